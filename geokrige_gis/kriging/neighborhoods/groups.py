"""Krige groups of targets that each share a neighbourhood, in batches that keep Python's overhead small."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from ...feedback import checkpoint
from ...space.arrays import Ints, offsets, spans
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


def krige_groups(data: Data, members: Ints, counts: Ints, targets: Points) -> Estimate:
    """Group g has the samples `members[g]`, with padding last, and the next `counts[g]` targets."""
    result = Estimate.empty(len(data.values), len(targets))
    starts = offsets(counts)
    for groups, systems in factored(data, members, counts):
        room = max(1, _APPLIED_AT_ONCE // systems.size)
        first = 0
        while first < len(groups):
            checkpoint()
            # Counts fall along the batch, so the first group sets the width for those that join it.
            width = int(counts[groups[first]])
            if 2 * width > room:
                apply_in_pieces(systems, first, targets, int(starts[groups[first]]), width, result)
                first += 1
                continue
            joining = groups[first : first + room // width]
            joining = joining[counts[joining] >= 0.7 * width - 2]
            step = np.minimum(np.arange(width), counts[joining, None] - 1)
            rows = starts[joining, None] + step
            result.put(rows, systems.apply(slice(first, first + len(joining)), targets.take(rows)))
            first += len(joining)
    return result


def apply_in_pieces(systems: Systems, system: int, targets: Points, start: int, count: int, result: Estimate) -> None:
    """Krige a run of targets in one system."""
    pieces = -(-count // max(256, _APPLIED_AT_ONCE // systems.size))
    for piece in range(pieces):
        checkpoint()
        rows = slice(start + count * piece // pieces, start + count * (piece + 1) // pieces)
        part = targets.take(rows)
        batch = Points(part.coordinates[:, None], part.exact[:, None], part.loose[:, None])
        result.put(rows, systems.apply(slice(system, system + 1), batch).of_system(0))


def leave_out_of_groups(data: Data, members: Ints, counts: Ints, samples: Ints) -> Estimate:
    """As `krige_groups`, where each target is a member that is left out of its group."""
    result = Estimate.empty(len(data.values), len(samples))
    starts = offsets(counts)
    for groups, systems in factored(data, members, counts):
        rows = spans(starts[groups], counts[groups])
        system = np.repeat(np.arange(len(groups)), counts[groups])
        place = (members[groups[system]] == samples[rows, None]).argmax(axis=1)
        result.put(rows, Estimate(*(part[..., system, place] for part in systems.leave_one_out().parts)))
    return result


def factored(data: Data, members: Ints, counts: Ints) -> Iterator[tuple[Ints, Systems]]:
    """Batches of groups of one padded size, the busiest first, with their systems."""
    sizes = -(-(members != PADDING).sum(axis=1) // BLOCK) * BLOCK
    members = np.pad(members, ((0, 0), (0, -members.shape[1] % BLOCK)), constant_values=PADDING)
    for size in np.unique(sizes[sizes > 0]):
        groups = np.flatnonzero(sizes == size)
        groups = groups[np.argsort(-counts[groups], kind="stable")]
        for batch in np.array_split(groups, min(len(groups), -(-len(groups) * size**2 // _FACTORED_AT_ONCE))):
            checkpoint()
            yield batch, Systems(data, members[batch, :size])
