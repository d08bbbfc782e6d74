"""Samples so far from their neighbours' values that they would dominate a variogram."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..space.arrays import Flags, Floats
from .observations import Observations

_FEWEST = 12
_NEIGHBORS = 6
# In standard deviations of the other samples' departures. The tail of a skewed variable rarely gets this far.
FAR = 8.0


def find_outliers(observations: Observations) -> Flags:
    """Return the samples whose departures are `FAR` times all milder ones. Over a tenth are a part of the field."""
    count = len(observations)
    outliers = np.zeros(count, bool)
    if count < _FEWEST:
        return outliers
    values = observations.residuals()
    tree = cKDTree(observations.points, balanced_tree=False, compact_nodes=False)
    # Asked in the tree's own order, neighbouring queries share their memory.
    distances, neighbors = tree.query(tree.data[tree.indices], _NEIGHBORS + 1, workers=-1 if count > 10_000 else 1)
    nearby, reach = np.empty(count), np.empty(count)
    nearby[tree.indices] = np.median(values[neighbors[:, 1:]], axis=1)
    reach[tree.indices] = distances[:, -1]
    squared = (values - nearby) ** 2
    # A value that is known to be uncertain is no outlier for being off.
    excess = np.maximum(squared - FAR**2 * observations.error, 0)
    squared = np.maximum(excess, np.minimum(squared, np.median(observations.error)))
    order = np.argsort(-excess, kind="stable")
    # Samples that equal their neighbours, as in a dry area, say nothing of how far others may depart.
    varying = (squared[order] > 0) + 1e-9
    most = max(1, np.count_nonzero(squared) // 10)
    # Dense samples that agree, as along a shore, are no measure for sparse ones: those count by the area they stand for.
    areas = np.minimum(reach, np.partition(reach, -_NEIGHBORS)[-_NEIGHBORS]) ** 2
    # Each candidate is set against all milder departures, so that two outliers do not mask one another.
    milder = np.maximum(
        *(_later(squared[order] * weights) / _later(weights) for weights in (varying, varying * areas[order]))
    )[:most]
    standing_out = np.flatnonzero((excess[order[:most]] > FAR**2 * milder) & (milder > 1e-12 * squared.max()))
    if len(standing_out):
        outliers[order[: standing_out[-1] + 1]] = True
    return outliers


def _later(values: Floats) -> Floats:
    """For each but the last, the sum of those after it."""
    return np.cumsum(values[::-1])[::-1][1:]
