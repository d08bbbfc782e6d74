"""A variogram as covariance matrices between batches of points."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ..space.arrays import Floats
from .model import Variogram

# A search ellipse is never narrower than this, so that a zonal term still has neighbours.
_NARROWEST = 0.05
# Keeps |a|² + |b|² - 2ab from falling below zero by round-off.
_MARGIN = 1 + 2e-15


class Covariance:
    """The (generalized) covariance of a variogram. Points have the shape (batch, axis, point)."""

    def __init__(self, variogram: Variogram, dimensions: int, power: int = 1) -> None:
        self._power = power
        self.nugget = variogram.nugget
        self._terms = [(term, _nonzero_rows(term._axes(dimensions))) for term in variogram._continuous]
        self.at_zero = self.nugget + sum(term._amplitude for term, _ in self._terms if term._bounded)
        if power > 1:
            self.nugget = self.at_zero * (1 - (1 - self.nugget / self.at_zero) ** power)
        main = variogram._main
        # The matrix that makes the main term isotropic and keeps distances along its major axis.
        self.metric = np.eye(dimensions) if main is None else _search_metric(main._axes(dimensions))

    def between(self, first: Floats, second: Floats, out: Floats) -> None:
        """Fill `out` (batch, first, second) with the covariances, without the nugget."""
        if not self._terms:
            out[:] = 0
        for number, (term, axes) in enumerate(self._terms):
            squared = _squared_distances(axes @ first, axes @ second, None if number else out)
            part = term._covariance(squared, term._amplitude)
            if number:
                out += part
            elif part is not out:
                out[:] = part
        self._raise(out)

    def within(self, points: Floats) -> Floats:
        """The covariance matrix of each batch, with the nugget."""
        batch, _, count = points.shape
        matrix = np.empty((batch, count, count))
        if batch == 1 and count > 256:
            self._within_large(points[0], matrix[0])
        else:
            self.between(points, points, matrix)
        diagonal(matrix)[:] = self.at_zero
        return matrix

    def _within_large(self, points: Floats, out: Floats) -> None:
        """By exact differences: over a wide region, close pairs need every digit."""
        out[:] = 0
        for term, axes in self._terms:
            reduced = (axes @ points).T
            for start in range(0, len(reduced), 256):
                rows = slice(start, start + 256)
                out[rows] += term._covariance(cdist(reduced[rows], reduced, "sqeuclidean"), term._amplitude)
        self._raise(out)

    def _raise(self, covariances: Floats) -> None:
        if self._power > 1:
            # Faint correlations would underflow, which is slow.
            correlations = np.maximum(covariances / self.at_zero, 1e-12)
            for _ in range(self._power - 1):
                covariances *= correlations


def diagonal(matrices: Floats) -> Floats:
    """A writable view of each matrix's diagonal."""
    return np.einsum("...ii->...i", matrices)


def _nonzero_rows(axes: Floats) -> Floats:
    return axes[axes.any(axis=1)]


def _search_metric(axes: Floats) -> Floats:
    across, along = np.linalg.norm(axes[:2], axis=1)
    metric = axes.copy()
    scale = max(along, across * _NARROWEST)
    metric[1, :2] = np.array([-axes[0, 1], axes[0, 0]]) / across * scale
    return metric / scale


def _squared_distances(first: Floats, second: Floats, out: Floats | None) -> Floats:
    """As one matrix product, which is several times as fast as differences. Points must lie about the origin."""
    if first.shape[1] == 1:
        # Distinct points can be at lag zero of a zonal term, where the product would lose half the digits.
        difference = np.subtract(first[:, 0, :, None], second[:, 0, None, :], out=out)
        return np.square(difference, out=difference)
    batch, axes, _ = first.shape
    left, right = np.empty((batch, axes + 2, first.shape[2])), np.empty((batch, axes + 2, second.shape[2]))
    np.multiply(first, -2.0, out=left[:, :axes])
    right[:, :axes] = second
    left[:, axes], right[:, axes + 1] = _MARGIN, _MARGIN
    np.einsum("bam,bam->bm", first, first, out=left[:, axes + 1])
    np.einsum("bat,bat->bt", second, second, out=right[:, axes])
    return np.matmul(left.swapaxes(1, 2), right, out=out)
