"""The protocols of the core, implemented with QGIS and osgeo."""
