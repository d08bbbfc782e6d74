"""The distribution of an area's mean from those of its points, by the discrete Gaussian model.

If all errors in an area went together, its quantiles would be the means of the points' own. They are correlated by less,
and that one correlation narrows the distribution and makes it more symmetric, while its mean stays.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy import sparse

from ..space.arrays import Floats
from .tabulated import NODES, WEIGHTS, located

# Correlations from 1 to 0 are the squared cosines of this many even angles, between which the narrowing is interpolated.
_ANGLES = 65


def slopes(table: Floats) -> Floats:
    """Return by how much each value changes with its standardized error."""
    return np.maximum((WEIGHTS * NODES) @ table, 0)


def error_correlation(variance: Floats, mean_spread: Floats, effective_size: float = np.inf) -> Floats:
    """Return the variance of each area's mean error, over what it would be if all errors went together.

    A calibration on `effective_size` errors is itself off, and alike at all points, so that part never averages out.
    """
    correlation = np.clip(variance / np.maximum(mean_spread, 1e-150) ** 2, 0, 1)
    return correlation + (1 - correlation) / (effective_size + 1)


def mean_quantiles(table: Floats, shares: sparse.csr_matrix, correlation: Floats) -> Floats:
    """Return the table of the areas' means, from that of their points and the `error_correlation`.

    The model takes an area for countless parts, so that some part is always wet. It really has about 1 / correlation
    independent ones, and with the chance that those are all dry, its mean is exactly 0.
    """
    quantiles = _narrowed(table @ shares.T, correlation)
    if not (table == 0).any():
        return quantiles
    wet_share = _narrowed((table != 0) @ shares.T, correlation)
    parts = 1 / np.maximum(correlation, 1e-9)
    chance_dry = WEIGHTS @ np.clip(1 - wet_share, 0, 1) ** parts
    # An area is dry no more often than its wettest point.
    chance_dry = np.minimum(
        chance_dry, np.minimum.reduceat((WEIGHTS @ (table == 0))[shares.indices], shares.indptr[:-1])
    )
    is_dry = np.cumsum(WEIGHTS)[:, None] - WEIGHTS[:, None] / 2 < chance_dry
    return np.where(is_dry & (quantiles[0] >= 0), 0.0, quantiles)


def _narrowed(table: Floats, correlation: Floats) -> Floats:
    place = np.arccos(np.sqrt(np.nan_to_num(correlation))) / (np.pi / 2) * (_ANGLES - 1)
    angles = np.minimum(place.astype(np.int64), _ANGLES - 2)
    # Taking out the median keeps a constant exactly constant.
    median = table[len(NODES) // 2]
    result = np.empty(table.shape)
    for angle in np.unique(angles):
        areas = angles == angle
        share = place[areas] - angle
        departures = table[:, areas] - median[areas]
        result[:, areas] = (1 - share) * (_narrowing(angle) @ departures) + share * (_narrowing(angle + 1) @ departures)
    return np.clip(result + median, table[0], table[-1])


@cache
def _narrowing(angle: int) -> Floats:
    """Return the matrix that takes a table q to E[q(u·cos θ + v·sin θ)] at each node u, with v standard normal."""
    theta = angle / (_ANGLES - 1) * np.pi / 2
    nodes, shares = located(np.clip(NODES[:, None] * np.cos(theta) + NODES * np.sin(theta), NODES[0], NODES[-1]))
    rows = np.indices(nodes.shape)[0]
    matrix = np.zeros((len(NODES), len(NODES)))
    np.add.at(matrix, (rows, nodes), WEIGHTS * (1 - shares))
    np.add.at(matrix, (rows, nodes + 1), WEIGHTS * shares)
    return matrix
