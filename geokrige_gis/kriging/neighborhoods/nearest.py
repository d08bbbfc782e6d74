"""The nearest N samples of each target. Targets with the same neighbours share one system."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...space.arrays import Floats, Ints, distinct_rows
from ..estimate import Estimate
from ..system import PADDING, Data, Points
from .groups import Groups
from .rule import Nearest
from .search import Search

_NEIGHBORS_AT_ONCE = 2_200_000


class NearestSamples:
    def __init__(self, samples: Points, variables: list[Ints], metric: Floats, rule: Nearest) -> None:
        self._searches = [(rows, Search(samples.coordinates[:, rows], metric, rule)) for rows in variables]
        self._place = samples.tags[1].astype(np.int64) if len(samples.tags) else np.arange(len(samples))
        self._step = max(1, _NEIGHBORS_AT_ONCE // min(rule.n * len(variables), len(samples)))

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
        found = [search.groups(targets.coordinates, self._mates(rows, excluded)) for rows, search in self._searches]
        members, group = found[0]
        if len(found) > 1:
            first, group = distinct_rows(np.column_stack([own for _, own in found]))
            parts = [
                np.append(rows, PADDING)[sets[own[first]]]
                for (rows, _), (sets, own) in zip(self._searches, found, strict=True)
            ]
            members = -np.sort(-np.hstack(parts), axis=1)
            # The other variables alone cannot tell the primary's level.
            members[parts[0][:, 0] == PADDING] = PADDING
        return Groups(members, np.bincount(group, minlength=len(members)), np.argsort(group))

    def _mates(self, rows: Ints, excluded: Ints | None) -> Ints | None:
        """Which of the rows lies at each excluded sample's place; -1 for none."""
        if excluded is None:
            return None
        at_place = np.full(self._place.max() + 1, -1)
        at_place[self._place[rows]] = np.arange(len(rows))
        return at_place[self._place[excluded]]
