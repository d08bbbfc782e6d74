"""geokrige:timeseriesstack"""

from __future__ import annotations

from ..toolbox.maps import DRIFT, GRID, LINEAR, MODEL, READING
from ..toolbox.series import CHECKS, FILLED, FOLDER, STACK, TABLE, SeriesAlgorithm


class TimeSeriesStack(SeriesAlgorithm):
    ID = "timeseriesstack"
    TITLE = "Time series to a stack"
    TAGS = "daily, rainfall, temperature, forcing, netcdf, wflow, mhm, lisflood, hec-hms, gaps"
    HELP = (
        "Makes a map for each time step from station readings with gaps.\n"
        "Each step uses the stations that reported. The stack follows the Temporal Controller. For a hydrological "
        "model, choose it and a folder; units and timestamps are then required, and never guessed.\n"
        "For example: gauges as the stations, a CSV file with a column of dates and a column for each gauge, "
        "precipitation in mm, and your model's grid as the grid to match."
    )
    SHOWN = "input table id value variable units stamp drift like cell mask preset"
    ADVANCED = (
        f"start end {TABLE} empty_steps pooling axes {MODEL} method transformation minimum maximum {DRIFT} "
        f"{GRID} block format with_variance compress append {LINEAR} exceed quantiles median name error_variance "
        f"classes standard_error {READING} threads"
    )
    CHANGED = {
        "input": {"label": "Stations", "help": "A point for each station, with its id."},
        "method": {"choices": ("ordinary", "universal", "external-drift", "residual")},
        "preset": {"choices": ("wflow", "mhm", "lisflood", "hec-hms")},
        "format": {"choices": ("geotiff", "ascii", "netcdf"), "help": "Of the files in the folder."},
    }
    OUTPUTS = (STACK, FOLDER, FILLED, *CHECKS)
