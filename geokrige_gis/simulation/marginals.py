"""Give Gaussian realizations the distribution that the map has at each place."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..kriging.calibration import redrawn
from ..kriging.distributions import Distribution
from ..space.arrays import Floats
from .randomness import generator

_RAREST = 1e-9


def on_marginals(
    values: Floats,
    kriged: Floats,
    variance: Floats,
    marginals: Distribution,
    effective_size: float,
    seed: int,
    numbers: range,
) -> Floats:
    """Turn each error (realization, place), in standard deviations, into that quantile of the place's distribution.

    With a calibration on `effective_size` errors, each realization draws a calibration of its own.
    """
    spread = np.sqrt(np.where(variance == 0, np.inf, variance))
    result = np.empty(values.shape)
    for row, number in enumerate(numbers):
        probabilities = special.ndtr((values[row] - kriged) / spread)
        if np.isfinite(effective_size):
            probabilities = redrawn(probabilities, effective_size, generator(seed, number, "calibration"))
        known = np.clip(np.nan_to_num(probabilities, nan=0.5), _RAREST, 1 - _RAREST)
        result[row] = np.where(np.isnan(probabilities), np.nan, marginals.quantile(known))
    return result
