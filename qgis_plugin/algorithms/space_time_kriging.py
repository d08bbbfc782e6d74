"""geokrige:spacetimekriging"""

from __future__ import annotations

from ..toolbox.maps import DRIFT, GRID, READING
from ..toolbox.series import CHECKS, HISTORIES, SERIES, STACK, TABLE, SeriesAlgorithm


class SpaceTimeKriging(SeriesAlgorithm):
    ID = "spacetimekriging"
    TITLE = "Space-time kriging"
    TAGS = "spatio-temporal, groundwater, heads, irregular dates, monitoring"
    HELP = (
        "Maps a slow variable at any date, from readings at irregular dates.\n"
        "It interpolates across time as well as space, which suits groundwater and is wrong for rain. Without dates, "
        "it maps the first of each month.\n"
        "For example: wells as the stations, a table of well, date and head, and 2020-04-01; 2020-10-01 as the dates."
    )
    SHOWN = "input table id value dates drift like cell mask"
    ADVANCED = (
        f"at start end space_time_model variogram units {TABLE} minimum maximum {DRIFT} {GRID} with_variance "
        f"exceed quantiles median realizations seed {READING} threads"
    )
    CHANGED = {
        "input": {"label": "Stations", "help": "A point for each station, with its id."},
        "dates": {"label": "Dates (separated by ;)", "help": "The dates to map, such as 2020-04-01; 2020-10-01."},
        "at": {"label": "Points or polygons, in place of maps"},
    }
    FIXED = {"method": "space-time"}
    OUTPUTS = (STACK, SERIES, *HISTORIES, *CHECKS)
