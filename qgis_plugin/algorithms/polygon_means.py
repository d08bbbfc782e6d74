"""geokrige:polygonmeans"""

from __future__ import annotations

from ..toolbox import outputs
from ..toolbox.maps import DRIFT, LINES, MODEL, NONDETECTS, READING, SECONDARY
from ..toolbox.outputs import Output
from ..toolbox.targets import TargetAlgorithm

_LINEAR = "ordinary", "simple", "universal", "external-drift", "residual", "irf"


class PolygonMeans(TargetAlgorithm):
    ID = "polygonmeans"
    TITLE = "Polygon means"
    GROUP = "interpolate"
    TAGS = "block kriging, catchment, areal rainfall, zonal, thiessen, field average"
    HELP = (
        "Estimates the mean over each polygon or along each line, with its standard error.\n"
        "Zonal statistics of a kriged map give the same mean, but no valid error. The field area is in square metres "
        "on the ground.\n"
        "For example: rain gauges as the points, sub-catchments as the polygons and a DEM as drift give each "
        "sub-catchment's rain."
    )
    SHOWN = "input field at drift exceed minimum"
    ADVANCED = (
        f"{MODEL} method transformation quantiles median maximum error_variance outliers {DRIFT} classes "
        f"class_polygons class_field mean {NONDETECTS} {LINES} period class_bands classes_field {SECONDARY} "
        f"{READING}"
    )
    CHANGED = {
        "at": {"kind": "outlines", "label": "Polygons or lines", "help": "They get the new fields.", "required": True},
        "method": {"choices": (*_LINEAR, "indicator", "disjunctive", "simple-updating", "markov-bayes", "auto")},
    }
    OUTPUTS = (
        Output("shapes", "OUTPUT", "Means"),
        outputs.REPORT,
        outputs.SAVED_MODEL,
        outputs.VARIOGRAM_TEXT,
        *outputs.MAP_SCORES,
    )
