"""Release 0.2.0's size and shape of the held-out errors on one scale."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from ..kriging.tabulated import NODES
from ..space.arrays import Flags, Floats, Ints

# A local factor reaches as far as this many groups, and leans on the overall one as if that were as many more;
_LOCAL = 8
# or as few as this, where that is more likely by so much in log likelihood.
_WEAK_PRIOR, _EVIDENCE = 1.0, 4.0
# The shape leans on the normal one as if that were this many errors.
_NORMAL_PRIOR = 50
# In root mean squares of the other errors: the most that one error counts for.
_LARGEST = 6.0


@dataclass(frozen=True, eq=False)
class Errors:
    """What the held-out samples say on one scale."""

    # Of each group of samples: its place and its mean squared z.
    tree: cKDTree
    squares: Floats
    # The quantiles of z over the root of the local factor, at `NODES`.
    shape: Floats
    prior: float = _LOCAL

    @classmethod
    def of(cls, z: Floats, sound: Flags, group: Ints, places: Floats) -> Errors:
        """`sound` marks the errors of samples that are no outliers, and `group` gives each one's row of `places`."""
        limit, count = _LARGEST * np.sqrt(np.mean(z[sound] ** 2)), len(places)
        z = np.clip(z, -limit, limit)
        errors = cls(cKDTree(places), np.bincount(group, z**2) / np.bincount(group), NODES)
        weak = replace(errors, prior=_WEAK_PRIOR)
        errors = weak if errors._misfit() - weak._misfit() > _EVIDENCE else errors
        scaled = np.sort(z / np.sqrt(errors.factor(places, others=True))[group])
        scores, spread = special.ndtri((np.arange(len(z)) + 0.5) / len(z)), np.sqrt(np.mean(scaled**2))
        seen = np.interp(NODES, scores, scaled) + spread * (NODES - np.clip(NODES, scores[0], scores[-1]))
        trust = count / (count + _NORMAL_PRIOR)
        # The variogram was fitted to these same samples, and their spread is itself uncertain.
        widening = np.sqrt((count + 4) / max(count - 4, 4))
        return replace(errors, shape=widening * (trust * seen + (1 - trust) * spread * NODES))

    def factor(self, places: Floats, *, others: bool = False) -> Floats:
        """The mean squared z about each place; with `others`, without the nearest group, which is its own."""
        distance, group = self.tree.query(places, range(1 + others, min(4 * _LOCAL, self.tree.n) + 1))
        width = np.maximum(distance[:, :_LOCAL][:, -1:], 1e-300)
        weights = np.exp(-np.square(distance / width) / 2)
        return ((weights * self.squares[group]).sum(axis=1) + self.prior * self.squares.mean()) / (
            weights.sum(axis=1) + self.prior
        )

    def _misfit(self) -> float:
        """Minus the log likelihood under Laplace's law, which a few large errors do not rule."""
        spread = np.sqrt(self.factor(self.tree.data, others=True))
        return np.log(spread).sum() + len(spread) * np.log(np.mean(np.sqrt(self.squares) / spread))


def from_power(scores: Floats, power: float, shift: float) -> Floats:
    """Undoes Box-Cox with a power of 1/2 or 0, and goes on below 0, so that the chance of 0 varies smoothly."""
    if not power:
        return np.exp(np.minimum(scores, 300)) - shift
    root = 1 + scores / 2
    return root * np.abs(root) - shift
