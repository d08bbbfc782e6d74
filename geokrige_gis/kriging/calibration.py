"""How held-out errors depart from those that the variogram predicts.

The kriging variance σ² depends on where the samples lie, and not on their values. Real errors grow with the value, differ
by region and are seldom normal. With z the held-out errors in units of σ, on the scale that is kriged,

    value(x) = back(kriged(x) + σ(x) · √local_variance(x) · e)

where the local variance is the mean z² about x, and e has the quantiles of z / √local_variance.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from ..space.arrays import Flags, Floats, Ints
from ..variogram.outliers import FAR
from .tabulated import NODES, WEIGHTS

# A local variance reaches as far as this many groups of errors, and leans on the overall one as if that were this many.
_NEIGHBORS = 8
_OVERALL_WEIGHT = 3
# The quantiles lean on the normal ones as if those were this many errors.
_NORMAL_WEIGHT = 50
# The variogram takes about this many degrees of freedom from the errors.
_FITTED = 4


@dataclass(frozen=True, eq=False)
class LocalVariance:
    """The mean z² of each group of held-out samples, at its place. It is smoothed with Gaussian weights."""

    places: Floats
    squares: Floats

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.places)

    def at(self, places: Floats, *, held_out: bool = False) -> Floats:
        """Return the factor of the kriging variance. A `held_out` sample's own group, the nearest, has no say in it."""
        count = len(self.squares)
        distances, groups = self._tree.query(places, range(1, min(4 * _NEIGHBORS, count) + 1))
        squares = self.squares[groups]
        overall = self.squares.mean()
        if held_out:
            overall = np.maximum(self.squares.sum() - squares[:, 0], 1e-12 * overall) / (count - 1)
            distances, squares = distances[:, 1:], squares[:, 1:]
        reach = np.maximum(distances[:, :_NEIGHBORS][:, -1:], 1e-300)
        weights = np.exp(-np.square(distances / reach) / 2)
        return ((weights * squares).sum(axis=1) + _OVERALL_WEIGHT * overall) / (weights.sum(axis=1) + _OVERALL_WEIGHT)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The size and the shape of the errors on one scale."""

    local_variance: LocalVariance
    # At `NODES`, with a mean of 0.
    error_quantiles: Floats

    @classmethod
    def of(cls, z: Floats, inliers: Flags, groups: Ints, places: Floats) -> Calibration:
        """Fit held-out errors. `groups` gives each one's row of `places`, which it shares with those that tell the same."""
        z = winsorized(z, inliers)
        local_variance = LocalVariance(places, np.bincount(groups, z**2) / np.bincount(groups))
        factors = local_variance.at(places, held_out=True)[groups]
        return cls(local_variance, error_quantiles(z / np.sqrt(factors), len(places)))

    @property
    def effective_size(self) -> int:
        """The number of independent errors that it rests on."""
        return len(self.local_variance.squares)

    @property
    def error_variance(self) -> float:
        """The variance of e."""
        return float(WEIGHTS @ self.error_quantiles**2)

    @property
    def variance_factor(self) -> float:
        """By how much it multiplies the kriging variance, on average."""
        return float(self.local_variance.squares.mean()) * self.error_variance

    def to_json(self) -> dict[str, Any]:
        return {
            "places": self.local_variance.places.tolist(),
            "mean_squared_z": self.local_variance.squares.tolist(),
            "error_quantiles": self.error_quantiles.tolist(),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Calibration:
        places = np.array(stored["places"], float)
        squares = np.array(stored["mean_squared_z"], float)
        if places.ndim != 2 or squares.shape != places.shape[:1] or len(squares) < 2:
            raise ValueError("its calibration is incomplete")
        if not (squares.min() >= 0 and 0 < squares.max() < np.inf):
            raise ValueError("its calibration has no variance")
        return cls(LocalVariance(places, squares), stored_quantiles(stored["error_quantiles"]))


def stored_quantiles(stored: list[float]) -> Floats:
    """Return the error quantiles of a saved file, or raise a ValueError."""
    quantiles = np.array(stored, float)
    if quantiles.shape != NODES.shape or not np.isfinite(quantiles).all() or (np.diff(quantiles) < 0).any():
        raise ValueError("its calibration is no distribution")
    return quantiles


def winsorized(z: Floats, inliers: Flags | slice = slice(None)) -> Floats:
    """Return the errors, none of them larger than an outlier's least."""
    limit = FAR * np.sqrt(np.mean(z[inliers] ** 2))
    return np.clip(z, -limit, limit)


def error_quantiles(z: Floats, effective_size: int) -> Floats:
    """Return the quantiles at `NODES`. The fewer the errors, the nearer to normal and the wider they are."""
    scores = special.ndtri((np.arange(len(z)) + 0.5) / len(z))
    size = np.sqrt(np.mean(z**2))
    beyond_errors = NODES - np.clip(NODES, scores[0], scores[-1])
    seen = np.interp(NODES, scores, np.sort(z)) + size * beyond_errors
    trust = effective_size / (effective_size + _NORMAL_WEIGHT)
    quantiles = trust * seen + (1 - trust) * size * NODES
    widening = np.sqrt((effective_size + _FITTED) / max(effective_size - _FITTED, _FITTED))
    # Kriging is unbiased, so a mean error is chance.
    return widening * (quantiles - WEIGHTS @ quantiles)


def redrawn(probabilities: Floats, effective_size: float, random: np.random.Generator) -> Floats:
    """Return the probabilities as another calibration, no less likely than the fitted one, would have them.

    A calibration rests on few errors, and its own error is the same at every place, so it does not average out over an area.
    This draws a distribution function G from a Dirichlet process about the uniform one, and gives G⁻¹(u). Over many draws
    the result is uniform again, so no point's distribution changes.
    """
    edges = np.concatenate([[0.0], special.ndtr(NODES), [1.0]])
    masses = random.gamma(effective_size * np.diff(edges))
    return np.interp(probabilities, np.append(0.0, np.cumsum(masses)) / masses.sum(), edges)
