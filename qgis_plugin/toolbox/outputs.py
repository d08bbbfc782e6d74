"""What algorithms make, and the Processing parameter or output for each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterRasterDestination,
)

from geokrige_gis.core import SCORES

from ..text import tr

_VALUES = {"number": QgsProcessingOutputNumber, "text": QgsProcessingOutputString, "page": QgsProcessingOutputHtml}
_SINKS = {
    "points": QgsProcessing.SourceType.TypeVectorPoint,
    "polygons": QgsProcessing.SourceType.TypeVectorPolygon,
    "shapes": QgsProcessing.SourceType.TypeVectorAnyGeometry,
    "table": QgsProcessing.SourceType.TypeVector,
}


@dataclass(frozen=True)
class Output:
    # raster, file, folder, or one of `_VALUES` or `_SINKS`.
    kind: str
    key: str
    label: str
    # What the file's name may end in.
    endings: tuple[str, ...] = (".tif", ".tiff")
    # Whether the dialog makes it unless told not to.
    usual: bool = True

    def add_to(self, algorithm: Any) -> None:
        key, label = self.key, tr(self.label)
        if self.kind in _VALUES:
            algorithm.addOutput(_VALUES[self.kind](key, label))
            return
        if self.kind == "raster":
            parameter = QgsProcessingParameterRasterDestination(key, label, optional=True)
        elif self.kind == "file":
            filters = ";;".join(f"{one[1:].upper()} files (*{one})" for one in self.endings)
            parameter = QgsProcessingParameterFileDestination(key, label, filters, optional=True)
        elif self.kind == "folder":
            parameter = QgsProcessingParameterFolderDestination(key, label, optional=True)
        else:
            parameter = QgsProcessingParameterFeatureSink(key, label, _SINKS[self.kind], optional=True)
        parameter.setCreateByDefault(self.usual)
        if not self.usual:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        algorithm.addParameter(parameter)


def scores(*names: str) -> tuple[Output, ...]:
    return tuple(Output("number", name.upper(), SCORES[name][0]) for name in names)


PREDICTION = Output("raster", "PREDICTION", "Prediction")
MEDIAN = Output("raster", "MEDIAN", "Median", usual=False)
STANDARD_ERROR = Output("raster", "STANDARD_ERROR", "Standard error")
VARIANCE = Output("raster", "VARIANCE", "Variance")
EXCEEDANCE = Output("raster", "EXCEEDANCE", "Exceedance probability")
# QUANTILES is the parameter with the levels.
QUANTILES = Output("raster", "QUANTILE_MAPS", "Quantiles")
CATEGORY = Output("raster", "CATEGORY", "Likeliest category")
PROBABILITY = Output("raster", "PROBABILITY", "Probability of each category")
REPORT = Output("file", "REPORT", "Report", (".html",))
SAVED_MODEL = Output("file", "SAVED_MODEL", "Model, to use again", (".gk",), usual=False)
VARIOGRAM_TEXT = Output("text", "VARIOGRAM_TEXT", "Variogram")
MAP_SCORES = scores("rmse", "bias", "mean_squared_z", "crps", "coverage90")
