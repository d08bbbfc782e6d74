"""The prediction Σ αᵢ·C(x, xᵢ) plus the drift, at points and over cells."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...feedback import notify
from ...space.arrays import Floats
from ...variogram.model import Variogram
from ..support import gauss
from ..system import Data, Points
from .gmres import NotConverged
from .solver import DualSolver

MOST_SAMPLES = 250_000
# Gauss points on a side of a cell; and of one with a sample within its diagonal, where the prediction has a peak.
_PLAIN, _PEAKED = 2, 6


class Dual:
    """Of some columns of values.

    `shrunken` is the matrix (function, sample) that gives the coefficients of the drift's last functions, which have priors.
    The solver has the other functions, and kriges what those leave.
    """

    def __init__(self, solver: DualSolver, data: Data, shrunken: Floats) -> None:
        self.solver, self._shrunken = solver, shrunken
        self._fixed = len(data.points.exact) - len(shrunken)
        self._functions, self._values = data.points.exact[self._fixed :], data.values
        effects = data.values @ shrunken.T
        self.weights, coefficients = solver.solve(data.values - effects @ self._functions)
        self._coefficients = np.hstack([coefficients, effects])
        self._expansions = [one.expanded(self.weights) for one in solver.sums]

    def at(self, targets: Points, dtype: type = np.float64) -> Floats:
        """As (column, target)."""
        return self._sums(targets.coordinates, dtype) + self._coefficients @ targets.exact

    def over_cells(self, centers: Points, edges: Floats, samples: cKDTree) -> Floats:
        means, (across, down) = self._coefficients @ centers.exact, np.split(edges, 2)
        reach = np.linalg.norm(edges, axis=0)
        peaked = samples.query(centers.coordinates.T, distance_upper_bound=reach.max())[0] < reach
        for rows, count in ((np.flatnonzero(~peaked), _PLAIN), (np.flatnonzero(peaked), _PEAKED)):
            nodes, weights = gauss(count)
            for node, weight in zip(nodes, weights, strict=True) if len(rows) else ():
                places = (centers.coordinates + node * across)[:, rows, None] + down[:, rows, None] * nodes
                means[:, rows] += (
                    weight * self._sums(places.reshape(2, -1), np.float64).reshape(-1, len(rows), count) @ weights
                )
        return means

    def sample_weights(self, targets: Points, shares: sparse.csr_matrix) -> Floats:
        """What the solves' tolerance leaves is spread over them, so that they give the prediction to round-off."""
        weights = self.solver.weights(replace(targets, exact=targets.exact[: self._fixed]), shares)
        weights += (shares @ targets.exact[self._fixed :].T - weights @ self._functions.T) @ self._shrunken
        varying = self.solver.without_drift(self._values[0])
        missing = shares @ self.at(targets)[0] - weights @ self._values[0]
        if varying @ varying <= 1e-12 * self._values[0] @ self._values[0]:
            return weights
        return weights + np.outer(missing, varying / (varying @ varying))

    def _sums(self, points: Floats, dtype: type) -> Floats:
        parts = (
            one.at(expansion, points, dtype) for one, expansion in zip(self.solver.sums, self._expansions, strict=True)
        )
        return sum(parts, np.zeros((len(self.weights), points.shape[1])))


def dual_of(data: Data, variogram: Variogram, twin: Dual | None, shrunken: Floats | None = None) -> Dual | None:
    """None, with a notice, where patches must do. A `twin` has the same system."""
    if len(data.points.tags):
        reason = "With several variables,"
    elif len(data.points.coordinates) != 2:
        reason = "Around barriers, in depth or over the globe,"
    elif len(data.error) > MOST_SAMPLES:
        reason = f"With over {MOST_SAMPLES:,} samples,"
    else:
        shrunken = np.empty((0, len(data.error))) if shrunken is None else shrunken
        fixed = len(data.points.exact) - len(shrunken)
        values = data.values - data.values @ shrunken.T @ data.points.exact[fixed:]
        left = replace(data, points=replace(data.points, exact=data.points.exact[:fixed]), values=values)
        try:
            order = None if data.covariance.is_bounded else variogram._order
            return Dual(twin.solver if twin else DualSolver(left, order), data, shrunken)
        except NotConverged:
            reason = "With a variogram so smooth for its nugget, the solve did not converge, so"
    notify(
        "patches-used",
        f"{reason} each place is kriged from overlapping patches of the samples near it, and not from all. The map has no steps.",
    )
    return None
