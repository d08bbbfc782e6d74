"""All samples in one system."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import OptionError
from ...memory import machine_memory
from ...space.arrays import Floats, Ints
from ..estimate import Estimate
from ..system import Data, Points, Systems
from .far_field import condensed_blocks
from .groups import pieces_of

# The matrix, its Cholesky factor, LAPACK's copy and the operator.
_BYTES_PER_ENTRY = 4 * 8


class AllSamples:
    """The system is factored when it is first needed, and kept."""

    def __init__(self, count: int) -> None:
        require_memory_for(count)
        self._count = count
        self._lock = threading.Lock()
        self._factored: tuple[Data, Systems] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return AllSamples, (self._count,)

    def systems(self, data: Data) -> Systems:
        with self._lock:
            if self._factored is None or self._factored[0] is not data:
                self._factored = data, Systems(data, np.arange(self._count)[None])
            return self._factored[1]

    def predict(self, data: Data, targets: Points) -> Estimate:
        systems = self.systems(data)
        result = Estimate.empty(len(data.values), len(targets))
        rest = np.ones(len(targets), bool)
        for rows, estimate in condensed_blocks(systems, data, targets):
            result.put(rows, estimate)
            rest[rows] = False
        if rest.any():
            rows = np.flatnonzero(rest)
            result.put(rows, systems.krige(targets.take(rows), pieces_of(systems, 0, len(rows))))
        return result

    def predict_sums(self, data: Data, targets: Points, shares: sparse.csr_matrix, own: Floats) -> Estimate:
        """The sums of targets that `shares` describes, whose own variances are `own`."""
        return self.systems(data).krige_sides(self._summed(data, targets, shares), own)

    def weights(self, data: Data, targets: Points, shares: sparse.csr_matrix) -> sparse.csr_matrix:
        return sparse.csr_matrix(
            self.systems(data).weights_of(slice(0, 1), self._summed(data, targets, shares)[None])[0].T
        )

    def _summed(self, data: Data, targets: Points, shares: sparse.csr_matrix) -> Floats:
        """Kriging is linear in the right-hand side, so a sum of targets needs one solve."""
        systems, by_target = self.systems(data), shares.tocsc()
        summed = np.zeros((len(targets.exact) + len(targets.loose) + self._count, shares.shape[0]))
        for _, run, sides in systems.sides(targets, pieces_of(systems, 0, len(targets))):
            entries = slice(by_target.indptr[run.start], by_target.indptr[run.stop])
            sums, which = np.unique(by_target.indices[entries], return_inverse=True)
            dense = np.zeros((sides.shape[2], len(sums)))
            dense[np.repeat(np.arange(len(dense)), np.diff(by_target.indptr[run.start : run.stop + 1])), which] = (
                by_target.data[entries]
            )
            summed[:, sums] += sides[0] @ dense
        return summed

    def leave_one_out(self, data: Data, samples: Ints) -> Estimate:
        return self.systems(data).leave_one_out().of_system(0).take(samples)


def require_memory_for(count: int) -> None:
    needed, memory = _BYTES_PER_ENTRY * count**2, machine_memory()
    if needed > 0.6 * memory:
        raise OptionError(
            f"One system of all {count:,} samples needs {needed / 1e9:,.0f} GB, and this machine has "
            f'{memory / 1e9:.0f} GB. Use `neighbors="seamless"`, which gives nearly the same map.'
        )
