"""What keeps a series of rain true to its gauges' total, though its dry areas are masked."""

from __future__ import annotations

import numpy as np

from ..space.arrays import Flags, Floats

_MOST_RETURNED = 3.0


def returned_share(amount: Floats, chance: Floats, wet: Flags) -> float:
    """Return k, such that wet places with `amount · (1 + k·(1 - chance))` hold as much rain as all did before the mask."""
    known = np.isfinite(amount + chance)
    kept = np.where(known & wet, np.maximum(amount, 0), 0)
    edge = float(np.sum(kept * (1 - np.clip(np.nan_to_num(chance), 0, 1))))
    return float(np.clip((amount[known].sum() - kept.sum()) / edge, 0, _MOST_RETURNED)) if edge else 0.0
