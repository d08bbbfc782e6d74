"""The nearest N samples of each target. Targets with the same neighbours share one system."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...space.arrays import Floats, Ints
from ..estimate import Estimate
from ..system import Data, Points
from .groups import Groups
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

    def weights(self, data: Data, targets: Points, shares: sparse.csr_matrix) -> sparse.csr_matrix:
        return shares @ self._groups(targets, None).weights(data, targets)

    def _krige(self, data: Data, targets: Points, excluded: Ints | None) -> Estimate:
        result = Estimate.empty(len(data.values), len(targets))
        for start in range(0, len(targets), self._step):
            rows = slice(start, start + self._step)
            groups = self._groups(targets.take(rows), None if excluded is None else excluded[rows])
            result.put(start + groups.targets, groups.krige(data, targets.take(rows)))
        return result

    def _groups(self, targets: Points, excluded: Ints | None) -> Groups:
        members, group = self._search.groups(targets.coordinates, excluded)
        return Groups(members, np.bincount(group, minlength=len(members)), np.argsort(group))
