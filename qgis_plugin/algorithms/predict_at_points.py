"""geokrige:predictatpoints"""

from __future__ import annotations

from ..toolbox import outputs
from ..toolbox.maps import DRIFT, LINEAR, LINES, MODEL, NONDETECTS, READING, SECONDARY
from ..toolbox.outputs import Output
from ..toolbox.targets import TargetAlgorithm


class PredictAtPoints(TargetAlgorithm):
    ID = "predictatpoints"
    TITLE = "Predict at points"
    GROUP = "interpolate"
    TAGS = "interpolation, estimate, sites, wells, sample"
    HELP = (
        "Estimates the value at other points, with its standard error, and adds both to their fields.\n"
        "No map is made, so this is exact at each point and quick.\n"
        "For example: soil samples as the points and planned wells as the points to predict at give each well a "
        "prediction, and with a threshold of 50 the probability of more than 50."
    )
    SHOWN = "input field at drift exceed minimum"
    ADVANCED = (
        f"{MODEL} {LINEAR} method transformation quantiles median maximum error_variance {DRIFT} classes "
        f"class_polygons class_field min_class_size mean z use_z categorical thresholds {NONDETECTS} {LINES} "
        f"period class_bands classes_field {SECONDARY} drift_fields {READING}"
    )
    CHANGED = {
        "at": {"kind": "points", "label": "Points to predict at", "help": "They get the new fields.", "required": True}
    }
    OUTPUTS = (
        Output("points", "OUTPUT", "Predictions"),
        outputs.REPORT,
        outputs.SAVED_MODEL,
        outputs.VARIOGRAM_TEXT,
        *outputs.MAP_SCORES,
    )
