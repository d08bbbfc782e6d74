"""The one rule of choice: the first candidate within one standard error of the best held-out score."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..space.arrays import Floats, Ints


def first_near_best(losses: Sequence[Floats], groups: Ints) -> int:
    """Return the number of the candidate to take, of those that are listed from the simplest on.

    Each has a loss for each held-out sample, and NaN where it has no prediction. The standard error is that of the
    paired differences. Samples of one of the `groups` tell the same, and so count as one in it.
    """
    table = np.array(losses)
    shared = np.isfinite(table).all(axis=0)
    if not shared.any():
        return 0
    table = table[:, shared]
    excess = table - table[np.argmin(table.mean(axis=1))]
    standard_error = excess.std(axis=1) / np.sqrt(len(np.unique(groups[shared])))
    round_off = 1e-9 * table.mean(axis=1)
    return int(np.argmax(excess.mean(axis=1) <= standard_error + round_off))
