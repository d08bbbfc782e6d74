"""The nearest N samples of each target. Targets with the same neighbours share one system."""

from __future__ import annotations

import numpy as np

from ...space.arrays import Floats, Ints
from ..estimate import Estimate
from ..system import Data, Points
from .groups import krige_groups
from .rule import Nearest
from .search import Search

_NEIGHBORS_AT_ONCE = 2_200_000


class NearestSamples:
    def __init__(self, coordinates: Floats, metric: Floats, rule: Nearest) -> None:
        self._search = Search(coordinates, metric, rule)
        self._step = max(1, _NEIGHBORS_AT_ONCE // min(rule.n, coordinates.shape[1]))

    def predict(self, data: Data, targets: Points) -> Estimate:
        return self._krige(data, targets, None)

    def leave_one_out(self, data: Data, samples: Ints) -> Estimate:
        estimate = self._krige(data, data.points.take(samples), samples)
        estimate.variance[:] += data.error[samples]
        return estimate

    def _krige(self, data: Data, targets: Points, excluded: Ints | None) -> Estimate:
        result = Estimate.empty(len(data.values), len(targets))
        for start in range(0, len(targets), self._step):
            rows = slice(start, start + self._step)
            part = targets.take(rows)
            members, group = self._search.groups(part.coordinates, None if excluded is None else excluded[rows])
            order = np.argsort(group)
            counts = np.bincount(group, minlength=len(members))
            result.put(start + order, krige_groups(data, members, counts, part.take(order)))
        return result
