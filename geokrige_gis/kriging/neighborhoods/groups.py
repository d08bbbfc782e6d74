"""Krige groups of targets that each share a neighbourhood, in batches that keep Python's overhead small."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from ...feedback import checkpoint
from ...space.arrays import Floats, Ints, offsets, spans
from ..estimate import Estimate
from ..system import PADDING, Data, Points, Systems
from ..triangular import BLOCK

# Matrix entries per batch: enough to amortise a NumPy call, few enough to stay near the cache.
_FACTORED_AT_ONCE = 300_000
_APPLIED_AT_ONCE = 120_000


class Neighborhood(Protocol):
    """A rule for choosing neighbours, bound to the samples."""

    def predict(self, data: Data, targets: Points) -> Estimate: ...

    def leave_one_out(self, data: Data, samples: Ints) -> Estimate:
        """Predict the measurements of these samples, each from the others."""

    def weights(self, data: Data, targets: Points, shares: sparse.csr_matrix) -> sparse.csr_matrix:
        """Each sample's weight (a column each) in the sums of targets that `shares` (sum, target) describes."""


@dataclass(frozen=True, eq=False)
class Groups:
    """Group g has the samples `members[g]`, with padding last, and the next `counts[g]` of `targets`."""

    members: Ints
    counts: Ints
    targets: Ints

    def krige(self, data: Data, targets: Points) -> Estimate:
        """An estimate for each entry of `self.targets`."""
        result = Estimate.empty(len(data.values), len(self.targets))
        for systems, which, _, entries, sides in self._batches(data, targets):
            estimate = systems.apply(which, sides)
            result.put(entries, estimate.of_system(0) if isinstance(entries, slice) else estimate)
        return result

    def leave_out(self, data: Data, samples: Ints) -> Estimate:
        """As `krige`, where the targets are these samples, each a member that is left out of its group."""
        result = Estimate.empty(len(data.values), len(self.targets))
        starts = offsets(self.counts)
        for groups, systems in self._factored(data):
            entries = spans(starts[groups], self.counts[groups])
            system = np.repeat(np.arange(len(groups)), self.counts[groups])
            place = (self.members[groups[system]] == samples[self.targets[entries], None]).argmax(axis=1)
            result.put(entries, Estimate(*(part[..., system, place] for part in systems.leave_one_out().parts)))
        return result

    def weights(self, data: Data, targets: Points, blend: Floats | None = None) -> sparse.csr_matrix:
        """A row of the samples' weights for each target, its entries summed with the factors in `blend`."""
        width = self.members.shape[1] + BLOCK
        values, columns = np.zeros((len(self.targets), width)), np.zeros((len(self.targets), width), np.int64)
        for systems, which, groups, entries, sides in self._batches(data, targets):
            members = self.members[groups, None, : systems.size]
            found = systems.weights(which, sides).swapaxes(1, 2)[:, :, : members.shape[2]] * (members != PADDING)
            values[entries, : members.shape[2]], columns[entries, : members.shape[2]] = found, np.maximum(members, 0)
        values *= 1 if blend is None else blend[:, None]
        rows, kept = np.broadcast_to(self.targets[:, None], values.shape), values != 0
        return sparse.csr_matrix((values[kept], (rows[kept], columns[kept])), (len(targets), len(data.error)))

    def _batches(self, data: Data, targets: Points) -> Iterator[tuple[Systems, slice, Ints, Ints | slice, Floats]]:
        """Systems, which of them, their groups, the entries that they serve, and the right-hand sides."""
        counts, starts = self.counts, offsets(self.counts)
        targets = targets.take(self.targets)
        for groups, systems in self._factored(data):
            room = max(1, _APPLIED_AT_ONCE // systems.size)
            first = 0
            while first < len(groups):
                # Counts fall along the batch, so the first group sets the width for those that join it.
                width = int(counts[groups[first]])
                joining = groups[first : first + max(1, room // width)]
                joining = joining[counts[joining] >= 0.7 * width - 2]
                which = slice(first, first + len(joining))
                if len(joining) == 1:
                    for run, sides in runs(systems, which, targets, int(starts[joining[0]]), width):
                        yield systems, which, joining, run, sides
                else:
                    checkpoint()
                    entries = starts[joining, None] + np.minimum(np.arange(width), counts[joining, None] - 1)
                    yield systems, which, joining, entries, systems.sides(which, targets.take(entries))
                first += len(joining)

    def _factored(self, data: Data) -> Iterator[tuple[Ints, Systems]]:
        """Batches of groups of one padded size, the busiest first, with their systems."""
        sizes = -(-(self.members != PADDING).sum(axis=1) // BLOCK) * BLOCK
        members = np.pad(self.members, ((0, 0), (0, -self.members.shape[1] % BLOCK)), constant_values=PADDING)
        for size in np.unique(sizes[sizes > 0]):
            groups = np.flatnonzero(sizes == size)
            groups = groups[np.argsort(-self.counts[groups], kind="stable")]
            for batch in np.array_split(groups, min(len(groups), -(-len(groups) * size**2 // _FACTORED_AT_ONCE))):
                checkpoint()
                yield batch, Systems(data, members[batch, :size])


def runs(systems: Systems, which: slice, targets: Points, start: int, count: int) -> Iterator[tuple[slice, Floats]]:
    """A run of targets of one system, in pieces, with their right-hand sides."""
    pieces = -(-count // max(256, _APPLIED_AT_ONCE // systems.size))
    for piece in range(pieces):
        checkpoint()
        run = slice(start + count * piece // pieces, start + count * (piece + 1) // pieces)
        batch = Points(targets.coordinates[:, None, run], targets.exact[:, None, run], targets.loose[:, None, run])
        yield run, systems.sides(which, batch)
