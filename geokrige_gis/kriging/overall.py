"""The drift over the whole region, by generalized least squares, for local systems to lean on."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np
from scipy import linalg

from ..feedback import checkpoint
from ..space.arrays import Floats, Ints, shuffled
from ..variogram.blocks import likelihood_blocks
from ..variogram.covariance import diagonal
from .estimate import Estimate
from .system import Data, Points
from .triangular import whitening

_EXACT_UP_TO = 1200
_FOR_THE_MEAN = 400
# A local coefficient may stray from the overall one by this many standard deviations of the residuals, per standard
# deviation of its function. Where a drift is nearly constant, as on a valley floor, the overall one then prevails.
_LEEWAY = 0.125


class OverallDrift:
    """Local systems krige what this drift leaves, and may stray from its coefficients only within a leeway.

    The leeway follows `deviation`, that of the residuals. With 0 there is none, which is residual kriging. Where the
    prediction never `strays`, the systems give only its variance, and the slopes' leeway is their own error.
    """

    def __init__(
        self, data: Data, deviation: float, with_mean: bool, strays: bool = True, precisions: Floats | float = 0.0
    ) -> None:
        self.deviation, functions, self._columns = deviation, data.points.exact, len(data.values)
        self.slopes = (
            slope_estimator(data, precisions)
            if len(functions) > 1
            else (np.empty((0, len(data.error))), np.empty((0, 0)))
        )
        # The matrix (function, sample) that gives the coefficients of all functions from `_first` on; their covariances.
        self._estimator: Floats = self.slopes[0]
        self._covariance: Floats = self.slopes[1]
        self.with_mean, self._first = with_mean, int(not with_mean)
        self._leeway = _LEEWAY * deviation * np.eye(len(functions) - self._first)
        if with_mean:
            mean, variance = _mean_estimator(data, _FOR_THE_MEAN if deviation else _EXACT_UP_TO)
            # The weighted mean of the values is independent of the slopes; the constant is that mean less their share.
            change = np.eye(len(functions))
            change[0, 1:] = -functions[1:] @ mean
            self._estimator = change @ np.vstack([mean, self.slopes[0]])
            self._covariance = change @ linalg.block_diag(variance, self.slopes[1]) @ change.T
            # Twice the standard error, since a patch's own samples are among those that gave the mean.
            self._leeway[0, 0] = np.sqrt(self._leeway[0, 0] ** 2 + 4 * variance)
        if not strays and (count := len(self.slopes[1])):
            # A patch's own samples are among those that gave the slopes, and must not count twice.
            spreads, axes = np.linalg.eigh(2 * self.slopes[1])
            self._leeway[-count:, -count:] = np.sqrt(np.maximum(spreads, 0))[:, None] * axes.T
        self.coefficients = data.values @ self._estimator.T
        residuals = data.values - self.coefficients @ functions[self._first :]
        # Without leeway, kriging the functions too shows how much of them the weights leave to the coefficients.
        self.data = replace(
            data,
            points=self.loosened(data.points),
            values=residuals if deviation else np.vstack([residuals, functions]),
        )

    def for_variances(self) -> OverallDrift:
        """Without the columns of values."""
        bare = copy.copy(self)
        bare.data = replace(self.data, values=self.data.values[self._columns :])
        bare.coefficients, bare._columns = self.coefficients[:0], 0
        return bare

    def loosened(self, points: Points) -> Points:
        loose = self._leeway @ points.exact[self._first :] if self.deviation else points.loose
        return replace(points, exact=points.exact[: self._first], loose=loose)

    def restored(self, local: Estimate, points: Points) -> Estimate:
        """A local estimate of the residuals, with this drift added."""
        estimate = replace(local, mean=local.mean[: self._columns])
        estimate.mean[:] += self.coefficients @ points.exact[self._first :]
        if not self.deviation:
            estimate.variance[:] += self._variance(points.exact - local.mean[self._columns :])
        return estimate

    def add(self, estimate: Estimate, left: Floats) -> None:
        """Complete a local estimate of the values whose weights leave this much of each function (a row each)."""
        estimate.mean[:] += self.coefficients @ left[self._first :]
        estimate.variance[:] += self._variance(left[self._first :])

    def weights(self, left: Floats) -> Floats:
        """The weights that the samples get through this drift, a row for each row of `left`."""
        return left[:, self._first :] @ self._estimator

    def _variance(self, left: Floats) -> Floats:
        return np.einsum("ft,ft->t", left, self._covariance @ left)


def _mean_estimator(data: Data, most: int) -> tuple[Floats, float]:
    """The weights of the mean, on samples spread over the region, and its variance."""
    block = shuffled(data.points.coordinates.T)[:most]
    white = _whitened(_matrix(data, block))
    pulls = white.sum(axis=1) @ white
    weights = np.zeros(len(data.error))
    weights[block] = pulls / pulls.sum()
    return weights, float(1 / pulls.sum())


def _matrix(data: Data, block: Ints) -> Floats:
    points = data.points.coordinates[:, block]
    matrix = data.covariance.within((points - points.mean(axis=1, keepdims=True))[None])
    diagonal(matrix)[:] += data.error[block]
    return matrix


def _whitened(matrix: Floats) -> Floats:
    white = np.zeros(matrix.shape)
    whitening(matrix, white)
    return white[0]


def slope_estimator(data: Data, precisions: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """Return the matrix (function, sample) that gives the coefficients after the constant, and their covariance matrix.

    `precisions` are those of the coefficients' priors about 0.
    """
    weighted = drift_information(data)
    information = weighted @ data.points.exact[1:].T
    diagonal(information)[:] += precisions
    # At a unit diagonal, so that a tight prior does not make the other coefficients look like round-off.
    sizes = np.sqrt(np.maximum(information.diagonal(), 1e-300)) if np.any(precisions) else np.ones(len(information))
    covariance = linalg.pinvh(information / np.outer(sizes, sizes)) / np.outer(sizes, sizes)
    return covariance @ weighted, covariance


def drift_information(data: Data) -> Floats:
    """Return the functions after the constant, times the samples' precision.

    Large sets pool blocks of samples, each with a constant of its own.
    """
    coordinates, functions = data.points.coordinates, data.points.exact[1:]
    weighted = np.zeros(functions.shape)
    for block in likelihood_blocks(coordinates.T, exact_up_to=_EXACT_UP_TO, most=20_000, size=128, spread=600):
        checkpoint()
        matrix = _matrix(data, block)
        # Centring both ways removes the constant, which a model without a sill needs.
        matrix -= matrix.mean(axis=1, keepdims=True)
        matrix -= matrix.mean(axis=2, keepdims=True)
        matrix += diagonal(matrix).mean() / len(block)
        own, white = functions[:, block], _whitened(matrix)
        weighted[:, block] = (own - own.mean(axis=1, keepdims=True)) @ white.T @ white
    return weighted
