"""Runs in QGIS's Python: what only a live project can show."""

import json
import os
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

application = QgsApplication([], True)
application.initQgis()

import geokrige  # noqa: E402
import processing  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402

Processing.initialize()
plugin = geokrige.classFactory(None)
plugin.initProcessing()
sample, folder = map(Path, sys.argv[1:])
gauges = QgsVectorLayer(str(sample / "gauges.gpkg"), "gauges")
QgsProject.instance().addMapLayer(gauges)
common = {"INPUT": gauges, "FIELD": "rain_mm"}
found = {}

found["required_only"] = Path(processing.run("geokrige:krige", common)["PREDICTION"]).exists()

gauges.selectByExpression("altitude < 900")
selected = QgsProcessingFeatureSourceDefinition(gauges.id(), True)
processing.run("geokrige:krige", {**common, "INPUT": selected, "CELL": 500, "PREDICTION": str(folder / "selected.tif")})

outputs = dict.fromkeys(("PREDICTION", "VARIANCE", "EXCEEDANCE"), "TEMPORARY_OUTPUT")
processing.runAndLoadResults("geokrige:krige", {**common, "CELL": 500, **outputs})
layers = [layer for layer in QgsProject.instance().mapLayers().values() if layer is not gauges]
found["loaded"] = {layer.name(): layer.renderer().type() for layer in layers}


def colors_drawn(layer):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(40, 30))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    colors = [job.renderedImage().pixelColor(x, y) for x in range(40) for y in range(30)]
    return len({color.rgb() for color in colors if color.saturation() > 50})


found["colors"] = min(map(colors_drawn, layers))

feedback = QgsProcessingFeedback()
progress, cancelled_at = [], []


def cancel_when_under_way(percent):
    progress.append(percent)
    if percent > 6 and not cancelled_at:
        cancelled_at.append(percent)
        feedback.cancel()


feedback.progressChanged.connect(cancel_when_under_way)
processing.run(
    "geokrige:krige", {**common, "CELL": 10, "PREDICTION": str(folder / "cancelled/map.tif")}, feedback=feedback
)
found["cancel"] = {"progress": max(progress), "asked": bool(cancelled_at), "left": (folder / "cancelled").exists()}

found["foreign"] = sorted({"rasterio", "pyproj", "geopandas", "xarray", "geokrige_gis"} & set(sys.modules))
plugin.unload()
found["unloaded"] = application.processingRegistry().algorithmById("geokrige:krige") is None
print(json.dumps(found), flush=True)
# QGIS 3.22 can crash while Python tears its objects down.
os._exit(0)
