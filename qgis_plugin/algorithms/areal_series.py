"""geokrige:arealseries"""

from __future__ import annotations

from ..toolbox.maps import DRIFT, LINEAR, MODEL, READING
from ..toolbox.series import CHECKS, FILLED, FOLDER, SERIES, SERIES_FILE, TABLE, SeriesAlgorithm


class ArealSeries(SeriesAlgorithm):
    ID = "arealseries"
    TITLE = "Areal time series"
    TAGS = "catchment rainfall, daily, forcing, raven, swat, sub-basin, thiessen, gaps"
    HELP = (
        "Gives a time series of the mean over each polygon, or of the value at each point, with its standard error.\n"
        "Each step uses the stations that reported. For a hydrological model, choose it and a folder; units and "
        "timestamps are then required, and never guessed.\n"
        "For example: gauges as the stations, a table of daily rain, and sub-catchments give each one's daily rain."
    )
    SHOWN = "input table id value variable units stamp at drift preset"
    ADVANCED = (
        f"start end {TABLE} empty_steps pooling axes {MODEL} method minimum maximum {DRIFT} append "
        f"drift_fields {LINEAR} exceed quantiles median name error_variance classes {READING}"
    )
    CHANGED = {
        "input": {"label": "Stations", "help": "A point for each station, with its id."},
        "at": {"required": True, "help": "Polygons or points, each of which gets a series."},
        "method": {"choices": ("ordinary", "universal", "external-drift", "residual")},
        "preset": {"choices": ("raven", "swat+")},
    }
    OUTPUTS = (SERIES, SERIES_FILE, FOLDER, FILLED, *CHECKS)
