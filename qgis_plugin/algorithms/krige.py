"""geokrige:krige"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputString,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingUtils,
)

from geokrige_gis.errors import OutputError
from geokrige_gis.report.map_report import render
from geokrige_gis.report.wording import verdict
from geokrige_gis.space.protocols import Gis, Layer
from geokrige_gis.workflow.fitting import fit
from geokrige_gis.workflow.maps.writing import write_map
from geokrige_gis.workflow.options import FitOptions, MapOptions

from ..parameters import is_given
from ..styles import style_on_completion
from .base import Algorithm, Parameters

_RASTERS = {
    "prediction": "Prediction",
    "variance": "Variance",
    "exceedance": "Exceedance probability",
    "quantiles": "Quantiles",
}
# Rasters that exist only if this option has values.
_NEEDS = {"exceedance": "exceed", "quantiles": "quantiles"}
# QUANTILES is the parameter with the levels.
_OUTPUT_IDS = {name: "QUANTILE_MAPS" if name == "quantiles" else name.upper() for name in _RASTERS}


class Krige(Algorithm):
    ID, TITLE, GROUP = "krige", "Krige", "Interpolate"
    TAGS = ("kriging", "interpolation", "interpolate", "ordinary", "universal", "external drift", "variogram")
    HELP = (
        "Makes a map from measurements at points, with a map of its uncertainty and a report on how far to trust it.\n"
        "Choose the points and the field; the rest is optional. The variogram is fitted for you, and distances are "
        "measured on the ground, so any CRS will do.\n"
        "For example: rain gauges as the points, a DEM as drift, your model's grid as the grid to match, and 20; 50 as "
        "thresholds give the rain, its variance, and the probabilities of more than 20 and 50 mm."
    )
    OPTION_GROUPS = (FitOptions, MapOptions)
    SHOWN = ("drift", "like", "cell", "mask", "exceed", "minimum")
    ADVANCED = (
        "extent",
        "output_crs",
        "quantiles",
        "maximum",
        "method",
        "transformation",
        "error_variance",
        "block",
        "variogram",
        "fitting",
        "mean",
        "trend",
        "neighbors",
        "frame",
        "crs",
        "decimal",
        "skip_uncovered",
        "threads",
    )

    def add_outputs(self) -> None:
        for name, label in _RASTERS.items():
            self.addParameter(QgsProcessingParameterRasterDestination(_OUTPUT_IDS[name], label, optional=True))
        self.addParameter(
            QgsProcessingParameterFileDestination("REPORT", "Report", "HTML files (*.html)", optional=True)
        )
        self.addOutput(QgsProcessingOutputString("VARIOGRAM_TEXT", "Variogram"))

    def work(
        self, gis: Gis, points: Layer, field: str, parameters: Parameters, context: Any, feedback: Any
    ) -> Parameters:
        mapping = MapOptions.of(self.keywords)
        paths = self._paths(mapping, parameters, context)
        feedback.setProgressText("Fitting the model")
        model = fit(gis, points, field, FitOptions.of(self.keywords), mapping)
        feedback.setProgressText("Mapping")
        # As with QGIS's own algorithms, choosing an existing file is the consent to replace it.
        run = write_map(model, mapping, paths, render, overwrite=True)
        judged = verdict(model.survey.field, run.validation, run.notices)
        feedback.pushInfo(f"Variogram: {run.summary['variogram']}")
        feedback.pushInfo(" ".join([judged.headline, *judged.sentences]))
        feedback.setProgress(100)
        style_on_completion(context, run, paths)
        outputs = {_OUTPUT_IDS.get(name, "REPORT"): str(path) for name, path in paths.items()}
        return {**outputs, "VARIOGRAM_TEXT": run.summary["variogram"]}

    def _paths(self, mapping: MapOptions, parameters: Parameters, context: Any) -> dict[str, Path]:
        paths = {}
        for name, key in _OUTPUT_IDS.items():
            if is_given(parameters, key) and (name not in _NEEDS or getattr(mapping, _NEEDS[name])):
                paths[name] = Path(self.parameterAsOutputLayer(parameters, key, context))
                if paths[name].suffix.lower() not in (".tif", ".tiff"):
                    raise OutputError(f"Rasters are written as GeoTIFF, so {paths[name].name} must end in .tif.")
        if is_given(parameters, "REPORT"):
            paths["report"] = Path(self.parameterAsFileOutput(parameters, "REPORT", context))
        return paths or {"prediction": Path(QgsProcessingUtils.generateTempFilename("prediction.tif"))}
