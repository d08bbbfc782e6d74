"""geokrige:variogram"""

from __future__ import annotations

from typing import Any

from geokrige_gis.core import FitOptions, VariogramOptions, explore, fit, has_unknowns, outlines_of, render_variogram
from geokrige_gis.core import Variogram as Model

from ..text import tr
from ..toolbox import outputs
from ..toolbox.algorithm import Algorithm
from ..toolbox.maps import LINES, NONDETECTS, READING
from ..toolbox.outputs import Output
from ..toolbox.run import Run
from ..toolbox.sinks import Rows


class Variogram(Algorithm):
    ID = "variogram"
    TITLE = "Variogram"
    GROUP = "explore"
    TAGS = "semivariogram, autocorrelation, anisotropy, range, sill, nugget, fit"
    HELP = (
        "Shows how much samples differ with the distance between them, and fits a model to that.\n"
        "The other algorithms fit it for you. Use this to look at it, or to hand one variogram to several steps of a "
        "model. To edit it by hand, press the button beside Variogram.\n"
        "For example: 0; 45; 90; 135 as directions show whether values stay alike for longer in one direction."
    )
    OPTIONS = (FitOptions, VariogramOptions)
    SHOWN = "input field drift transformation directions variogram"
    ADVANCED = (
        "lags lag_width max_distance tolerance bandwidth estimator trim threshold category z use_z dip fitting "
        f"drift_field interpolate trend {NONDETECTS} {LINES} secondary drift_fields drift_bands {READING}"
    )
    CHANGED = {"z": {"help": "Measure distances in three dimensions, with this field as z."}}
    OUTPUTS = (Output("table", "OUTPUT", "Lags"), outputs.REPORT, outputs.VARIOGRAM_TEXT)

    def work(self, run: Run) -> None:
        found, options = explore(run.gis, run.points, run.field, run.options(VariogramOptions)), run.options(FitOptions)
        curve: Any
        if found.indicated or (options.fitting == "wls" and found.others is None):
            given = options.variogram is not None and not has_unknowns(outlines_of(options.variogram)[0])
            curve = variogram = Model.parse(str(options.variogram)) if given else found.fitted(options.variogram)
        else:
            model = fit(run.gis, run.points, run.field, options)
            variogram = model.variogram
            # A model of indicators, or of two variables, has no curve through these points.
            curve = None if model.parameters.thresholds or found.others is not None or variogram._order else variogram
        run.write_rows(self.OUTPUTS[0], found.table(), Rows(), tr("{} variogram").format(found.survey.field))
        run.write_report(lambda: render_variogram(found, curve, run.notices))
        run.conclude(variogram)
