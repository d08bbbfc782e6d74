"""A drift as distance: its rank among the samples is a further axis, so that places at one height are alike.

That lets the effect of height bend, and differ by region.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..space.arrays import Floats
from ..variogram.automatic import fit_automatically
from ..variogram.model import Variogram
from ..variogram.observations import Observations
from ..variogram.term import RangedTerm

# Ranks are interpolated between this many quantiles, so that they rise smoothly.
_KNOTS = 11
# The gain in log likelihood that an axis must bring, as anisotropy must.
_COST = 2.0


class DriftAxis(NamedTuple):
    # The number of the drift, the distance that its whole range of ranks counts as, and its quantiles at the samples.
    drift: int
    length: float
    knots: tuple[float, ...]
    # The text of the variogram that fits without this axis.
    in_plane: str = ""

    @classmethod
    def of(cls, drift: int, sampled: Floats) -> DriftAxis:
        knots = np.unique(np.quantile(sampled, np.linspace(0, 1, _KNOTS)))
        return cls(drift, 1.0, tuple(knots.tolist()))

    def lifted(self, coordinates: Floats, drifts: Floats) -> Floats:
        """Return the coordinates with this axis. Beyond the samples' range of the drift, it stays level."""
        ranks = np.interp(drifts[:, self.drift], self.knots, np.linspace(0, self.length, len(self.knots)))
        return np.column_stack([coordinates, ranks])


def likeliest_axis(observations: Observations, drifts: Floats, tried: list[int], evidence: float) -> DriftAxis | None:
    """Return the axis that gains most over a rough fit with this `evidence`, if any earns its place."""
    best, needed = None, evidence + _COST + math.log(max(len(tried), 1))
    for number in tried:
        axis = DriftAxis.of(number, drifts[:, number])
        lifted = replace(observations, points=axis.lifted(observations.points, drifts))
        fit = fit_automatically(lifted, depth=True, rough=True)
        if fit.evidence > needed:
            best, needed = axis, fit.evidence
    return best


def axis_length(variogram: Variogram) -> float:
    """Return the distance that all the ranks count as, from a fit that took them as vertical. Its terms share that ratio."""
    ranged = [term for term in variogram.terms if isinstance(term, RangedTerm) and term.vertical_range]
    length = ranged[0].range / (ranged[0].vertical_range or 1.0) if ranged else 0.0
    return float(f"{length:.6g}")


def without_vertical_ranges(variogram: Variogram) -> Variogram:
    terms = [replace(term, vertical_range=None) if isinstance(term, RangedTerm) else term for term in variogram.terms]
    return replace(variogram, terms=tuple(terms))
