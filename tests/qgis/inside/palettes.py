"""A class map whose names are only in its layer's palette."""

from qgis.core import QgsPalettedRasterRenderer, QgsRasterLayer
from qgis.PyQt.QtGui import QColor
from running import run


def run_with_labels(parameters, path, labels):
    layer = QgsRasterLayer(str(path), "land use")
    classes = [QgsPalettedRasterRenderer.Class(code, QColor("green"), label) for code, label in labels]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
    return run("geokrige:krige", {**parameters, "CLASSES": [layer]})
