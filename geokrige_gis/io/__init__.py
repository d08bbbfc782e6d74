"""The protocols of the core, implemented with rasterio, geopandas, pyproj and xarray."""
