"""Photograph the Krige dialog in QGIS's desktop, with the plugin installed, from the repository's root:

xvfb-run -s "-screen 0 1400x1000x24" qgis --nologo --code docs/qgis_screenshot.py
"""

import os
from pathlib import Path

import processing
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer


def photograph() -> None:
    sample = Path("sample_gis").resolve()
    gauges = QgsVectorLayer(str(sample / "gauges.gpkg"), "gauges")
    elevation, grid = (QgsRasterLayer(str(sample / f"{name}.tif"), name) for name in ("elevation", "model_grid"))
    QgsProject.instance().addMapLayers([gauges, elevation, grid])
    chosen = {"INPUT": gauges, "FIELD": "rain_mm", "DRIFT": [elevation.id()], "LIKE": grid, "EXCEED": "50; 70"}
    dialog = processing.createAlgorithmDialog("geokrige:krige", chosen)
    dialog.resize(900, 900)
    dialog.show()

    def save() -> None:
        dialog.grab().save("docs/images/qgis_dialog.png")
        # Skips the question of saving the project.
        os._exit(0)

    QTimer.singleShot(2000, save)


QTimer.singleShot(1000, photograph)
