"""The drift over the whole region, by generalized least squares, for local systems to lean on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import linalg, sparse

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
    """Local systems krige what this drift leaves, and may stray from its coefficients only within a leeway."""

    def __init__(self, data: Data, deviation: float, with_mean: bool) -> None:
        self.deviation, self._functions = deviation, data.points.exact
        count = len(data.error)
        self.slopes = slope_estimator(data) if len(self._functions) > 1 else (np.empty((0, count)), np.empty((0, 0)))
        # The matrix (function, sample) that gives the coefficients, of all functions from `_first` on.
        self._first, self._estimator = int(not with_mean), self.slopes[0]
        self._leeway = np.full((len(self._estimator) + with_mean, 1), _LEEWAY * deviation)
        if with_mean:
            mean, variance = _mean_estimator(data)
            self._estimator = np.vstack([mean - (self._functions[1:] @ mean) @ self.slopes[0], self.slopes[0]])
            # Twice the standard error, since a patch's own samples are among those that gave the mean.
            self._leeway[0] = np.sqrt(self._leeway[0] ** 2 + 4 * variance)
        self._coefficients = data.values @ self._estimator.T
        residuals = data.values - self._coefficients @ self._functions[self._first :]
        self.data = replace(data, points=self.loosened(data.points), values=residuals)

    def loosened(self, points: Points) -> Points:
        return Points(points.coordinates, points.exact[: self._first], points.exact[self._first :] * self._leeway)

    def restored(self, estimate: Estimate, points: Points) -> Estimate:
        """A local estimate of the residuals, with this drift added."""
        estimate.mean[:] += self._coefficients @ points.exact[self._first :]
        return estimate

    def weights(self, wanted: Floats, local: sparse.csr_matrix) -> sparse.csr_matrix:
        """The weights that samples get through this drift, for what local weights leave of the `wanted` functions."""
        left = (wanted - local @ self._functions.T)[:, self._first :]
        return sparse.csr_matrix(left) @ sparse.csr_matrix(self._estimator)


def _mean_estimator(data: Data) -> tuple[Floats, float]:
    """The weights of the mean, on samples spread over the region, and its variance."""
    block = shuffled(data.points.coordinates.T)[:_FOR_THE_MEAN]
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


def slope_estimator(data: Data) -> tuple[Floats, Floats]:
    """The matrix (function, sample) that gives the coefficients after the constant, and their covariance matrix.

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
    covariance = linalg.pinvh(weighted @ functions.T)
    return covariance @ weighted, covariance
