"""The one rule of choice: the first candidate within one standard error of the best held-out score."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..space.arrays import Floats, Ints


def joint_losses(crps: Sequence[Floats], errors: Sequence[Floats]) -> list[Floats]:
    """Return losses that judge a distribution and its prediction alike, by the relative changes of CRPS and RMSE."""
    usual_crps = np.nanmean(crps[0]) or 1.0
    usual_square = np.nanmean(errors[0] ** 2) or 1.0
    return [score / usual_crps + error**2 / (2 * usual_square) for score, error in zip(crps, errors, strict=True)]


def first_near_best(losses: Sequence[Floats], groups: Ints) -> int:
    """Return the number of the candidate to take, of those that are listed from the simplest on.

    Each has a loss for each held-out sample, and NaN where it has no prediction. The standard error is that of the
    paired differences. Samples of one of the `groups` tell the same, and so count as one in it.
    """
    table = np.array(losses)
    usable = np.flatnonzero(np.isfinite(table).any(axis=1))
    shared = np.isfinite(table[usable]).all(axis=0)
    if not (len(usable) and shared.any()):
        return 0
    table = table[np.ix_(usable, shared)]
    excess = table - table[np.argmin(table.mean(axis=1))]
    standard_error = excess.std(axis=1) / np.sqrt(len(np.unique(groups[shared])))
    round_off = 1e-9 * table.mean(axis=1)
    return int(usable[np.argmax(excess.mean(axis=1) <= standard_error + round_off)])
