"""krigekit: Fortran with OpenMP. Its range is the practical range."""

from __future__ import annotations

import numpy as np
from krigekit import ordinary_kriging

from ..harness.arrays import Arrays
from ..harness.machine import CORES
from ..harness.worker import Stopwatch


def krige(data: Arrays, stopwatch: Stopwatch, cache: int) -> Arrays:
    """`cache` is how many factored systems it keeps, for cells that have the same neighbours."""
    nugget, sill, reach = data["model"]
    model = {"vtype": "exp", "nugget": nugget, "sill": sill, "a_major": reach}
    points, targets = np.column_stack([data["x"], data["y"]]), np.column_stack([data["target_x"], data["target_y"]])
    with stopwatch:
        prediction, variance = ordinary_kriging(
            points, data["z"], targets, model, nmax=int(data["nearest"][0]), nthread=CORES, ncache=cache
        )
    return {"prediction": prediction, "variance": variance}
