"""geokrige:mapfrommodel, predictfrommodel, seriesfrommodel and simulatefrommodel"""

from __future__ import annotations

from ..toolbox import outputs
from ..toolbox.ensembles import ENSEMBLE, MEAN, RECORDS, SHARED_CHANGES, EnsembleAlgorithm
from ..toolbox.maps import GRID, MapAlgorithm
from ..toolbox.outputs import Output
from ..toolbox.series import CHECKS, FILLED, FOLDER, HISTORIES, SERIES, SERIES_FILE, STACK, SeriesAlgorithm
from ..toolbox.targets import TargetAlgorithm


class MapFromModel(MapAlgorithm):
    ID = "mapfrommodel"
    TITLE = "Map from a saved model"
    GROUP, HAS_WINDOW = "saved", False
    TAGS = "load, reuse, gk"
    HELP = (
        "Maps a model that was saved, on any grid, without fitting it again.\n"
        "For example: the model of last week's rain map, with finer cells."
    )
    SHOWN = "model like cell mask exceed"
    ADVANCED = f"{GRID} block quantiles levels thickness threads"
    OUTPUTS = (
        *(one for one in MapAlgorithm.OUTPUTS if one is not outputs.SAVED_MODEL),
        outputs.CATEGORY,
        outputs.PROBABILITY,
    )


class PredictFromModel(TargetAlgorithm):
    ID = "predictfrommodel"
    TITLE = "Predict from a saved model"
    GROUP, HAS_WINDOW = "saved", False
    TAGS = "load, reuse, gk"
    HELP = (
        "Gives a saved model's values at points, or its means along lines or over polygons.\n"
        "For example: the model of a nitrate map, and the groundwater bodies."
    )
    SHOWN = "model at exceed"
    ADVANCED = "quantiles median"
    CHANGED = {
        "at": {
            "kind": "shapes",
            "label": "Points, lines or polygons",
            "help": "They get the new fields.",
            "required": True,
        }
    }
    OUTPUTS = (Output("shapes", "OUTPUT", "Predictions"), outputs.REPORT, outputs.VARIOGRAM_TEXT, *outputs.MAP_SCORES)


class SeriesFromModel(SeriesAlgorithm):
    ID = "seriesfrommodel"
    TITLE = "Time series from a saved model"
    GROUP = "saved"
    TAGS = "load, reuse, gk, forcing"
    HELP = (
        "Gives a stack of maps, or a series for each catchment, from a series that was saved.\n"
        "For example: the saved model of daily rain, and another model's grid as the grid to match."
    )
    SHOWN = "model start end like cell mask at preset"
    ADVANCED = (
        f"dates {GRID} block exceed quantiles median standard_error name format with_variance compress append "
        "realizations seed threads"
    )
    OUTPUTS = (
        STACK,
        SERIES,
        SERIES_FILE,
        FOLDER,
        FILLED,
        *HISTORIES,
        *(one for one in CHECKS if one is not outputs.SAVED_MODEL),
    )


class SimulateFromModel(EnsembleAlgorithm):
    ID = "simulatefrommodel"
    TITLE = "Simulate from a saved model"
    GROUP, HAS_WINDOW = "saved", False
    TAGS = "load, reuse, gk, simulation"
    HELP = (
        "Draws maps that could be true from a model that was saved, whatever its method.\n"
        "For example: the model of a Markov-Bayes map, and 200 realizations."
    )
    SHOWN = "model like cell mask realizations exceed polygons"
    ADVANCED = f"seed algorithm {GRID} quantiles unconditional levels threads"
    CHANGED = SHARED_CHANGES
    OUTPUTS = (
        ENSEMBLE,
        MEAN,
        outputs.VARIANCE,
        outputs.EXCEEDANCE,
        outputs.QUANTILES,
        outputs.CATEGORY,
        outputs.PROBABILITY,
        *RECORDS,
    )
