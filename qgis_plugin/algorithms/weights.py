"""geokrige:weights"""

from __future__ import annotations

from geokrige_gis.core import FitOptions, ForcingOptions, TargetOptions, targets_of, weights_at

from ..text import tr
from ..toolbox import outputs, styles
from ..toolbox.algorithm import Algorithm
from ..toolbox.maps import DRIFT, LINES, MODEL, READING, SECONDARY
from ..toolbox.outputs import Output
from ..toolbox.run import Run
from ..toolbox.sinks import Rows


class Weights(Algorithm):
    ID = "weights"
    TITLE = "Kriging weights"
    GROUP = "explore"
    TAGS = "weights, thiessen, gauge weights, influence"
    HELP = (
        "Gives each sample's weight in the prediction at a point, or in the mean over a polygon.\n"
        "For example: rain gauges as the points and a catchment as the target give the gauges' weights for a lumped model."
    )
    OPTIONS = (ForcingOptions, FitOptions)
    SHOWN = "input field at drift"
    ADVANCED = f"{MODEL} method mean error_variance {DRIFT} drift_fields {SECONDARY} z use_z {LINES} {READING}"
    CHANGED = {
        "at": {
            "label": "Points or polygons to predict at",
            "help": "Each gets a row for each sample.",
            "required": True,
        },
        "method": {"choices": ("ordinary", "simple", "universal", "external-drift", "irf", "cokriging")},
    }
    OUTPUTS = (Output("points", "OUTPUT", "Weights"), outputs.VARIOGRAM_TEXT)

    def work(self, run: Run) -> None:
        model = run.model()
        survey = model.survey
        columns, positions = weights_at(model, targets_of(survey, model.options, run.keywords["at"], TargetOptions()))
        name, style = tr("{} weights").format(survey.field), styles.graduated("weight", columns["weight"])
        run.write_rows(self.OUTPUTS[0], columns, Rows.at(positions, survey.frame.crs), name, style)
        run.conclude(model.variogram)
