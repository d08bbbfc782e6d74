"""Linear kriging: a variogram, a drift and a neighbourhood, put together for a set of samples."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..space.arrays import Flags, Floats, Ints
from ..space.coincidence import Coincidences
from ..space.samples import Samples, Sites
from ..variogram.covariance import Covariance
from ..variogram.model import Variogram
from ..variogram.terms import Nugget
from .drift import Drift
from .estimate import Estimate
from .neighborhoods.choice import Neighbors, bind
from .neighborhoods.rule import Nearest
from .overall import OverallDrift, slope_estimator
from .system import Data, Points

# Beyond this leverage, or this many times the residuals' variance, the nearest samples cannot carry the drift.
_MOST_LEVERAGE = 2.0
_MOST_VARIANCE = 2.0
_VALIDATED_AT_ONCE = 100_000

# Solves for some of the targets, which it is given both as row numbers and as points.
Solver = Callable[[Data, Ints, Points], Estimate]


class Kriging:
    """Predicts one or several columns of values that share a variogram."""

    def __init__(
        self,
        samples: Samples,
        variogram: Variogram,
        drift: Drift,
        neighbors: Neighbors,
        values: Floats | None = None,
        power: int = 1,
    ) -> None:
        """With `power`, the correlation is raised to it, as for a Hermite polynomial of that order."""
        self.samples, self.variogram, self.drift, self.neighbors = samples, variogram, drift, neighbors
        self._values = samples.values[None] if values is None else values
        # Values that the drift explains in full have no variance, and any model gives the same weights.
        self._certain = variogram.sill == 0 and not samples.error.any()
        model = variogram
        if variogram.sill == 0:
            model = Variogram((Nugget(1.0 if self._certain else 1e-9 * samples.error.max()),))
        covariance = Covariance(model, samples.coordinates.shape[1], power)

        residuals = self._values - samples.mean
        # Taking out a typical value keeps digits, and keeps a constant exactly constant.
        self._level = np.median(residuals, axis=1, keepdims=True) * drift.constant
        points = self._points(samples)
        self._data = Data(covariance, points, residuals - self._level, samples.error)
        self._neighborhood = bind(neighbors, points.coordinates, covariance.metric)
        self.coincidences = Coincidences(samples.tree)

        self._overall: OverallDrift | None = None
        # Patches that each estimated the mean by themselves would disagree across a void, and show their edges.
        shares_mean = neighbors == "seamless" and drift.constant and np.isfinite(model.sill)
        if shares_mean or (neighbors != "all" and len(points.exact) > 1):
            self._overall = OverallDrift(self._data, _typical_deviation(model, samples.coordinates), shares_mean)

    @cached_property
    def _estimator(self) -> tuple[Floats, Floats]:
        return self._overall.slopes if self._overall else slope_estimator(self._data)

    def coefficients(self) -> tuple[Floats, Floats]:
        """The coefficient of each external drift for the first column of values, and its standard error."""
        if not self.drift.names:
            return np.empty(0), np.empty(0)
        slopes, covariance = self._estimator[0] @ self._data.values.T, self._estimator[1]
        errors = np.sqrt(covariance.diagonal()) * (not self._certain)
        external = slice(self.drift.polynomial_count, None)
        return (slopes[:, 0] / self.drift.spread)[external], (errors / self.drift.spread)[external]

    def residuals(self) -> Floats:
        """What the drift leaves of the first column of values, but for a constant."""
        values, functions = self._data.values[0], self._data.points.exact[1:]
        return values - (self._estimator[0] @ values) @ functions if len(functions) else values

    def predict(self, targets: Sites) -> Estimate:
        """NaN where a search radius leaves a target without neighbours."""
        if not len(targets):
            return Estimate.empty(len(self._values), 0)
        points = self._points(targets)
        estimate = self._solved(points, lambda data, rows, some: self._neighborhood.predict(data, some))
        self._finish(estimate, targets)
        self._honor_samples(estimate, targets)
        return estimate

    def weights(self, targets: Sites, shares: sparse.csr_matrix) -> sparse.csr_matrix:
        """Each sample's weight (a column each) in the weighted sums of targets that `shares` (sum, target) describes."""
        points, overall = self._points(targets), self._overall
        if overall is None:
            return self._neighborhood.weights(self._data, points, shares)
        wide = (
            self.widened(self.predict(targets)) if isinstance(self.neighbors, Nearest) else np.ones(len(targets), bool)
        )
        total = sparse.csr_matrix((shares.shape[0], len(self.samples)))
        if not wide.all():
            total += self._neighborhood.weights(self._data, points.take(np.flatnonzero(~wide)), shares[:, ~wide])
        if wide.any():
            points, shares = points.take(np.flatnonzero(wide)), shares[:, wide]
            local = self._neighborhood.weights(overall.data, overall.loosened(points), shares)
            total += local + overall.weights(shares @ points.exact.T, local)
        return total

    def leave_one_out(self, samples: Ints | None = None) -> Estimate:
        """The measurement of each of these samples, from all others. The variance includes its measurement error."""
        samples = np.arange(len(self.samples)) if samples is None else samples
        estimate = Estimate.empty(len(self._values), len(samples))
        order = np.argsort(self.samples.coordinates[samples, 1], kind="stable")
        for part in np.array_split(order, -(-len(samples) // _VALIDATED_AT_ONCE)):
            estimate.put(part, self._left_out(samples[part]))
        self._finish(estimate, self.samples.take(samples))
        return estimate

    def _left_out(self, samples: Ints) -> Estimate:
        points = self._data.points.take(samples)
        return self._solved(points, lambda data, rows, _: self._neighborhood.leave_one_out(data, samples[rows]))

    def _solved(self, points: Points, solve: Solver) -> Estimate:
        """Solve with the drift estimated locally where that is sound, and with the overall coefficients elsewhere."""
        rows = np.arange(len(points))
        overall = self._overall
        if overall is None:
            return solve(self._data, rows, points)
        if not isinstance(self.neighbors, Nearest):
            return overall.restored(solve(overall.data, rows, overall.loosened(points)), points)
        estimate = solve(self._data, rows, points)
        estimate.leverage[estimate.variance > _MOST_VARIANCE * overall.deviation**2] = np.inf
        rows = np.flatnonzero(self.widened(estimate))
        if len(rows):
            points = points.take(rows)
            wider = overall.restored(solve(overall.data, rows, overall.loosened(points)), points)
            estimate.put(rows, replace(wider, leverage=estimate.leverage[rows]))
        return estimate

    def widened(self, estimate: Estimate) -> Flags:
        """Where the nearest samples could not carry the drift."""
        return (estimate.leverage > _MOST_LEVERAGE) & isinstance(self.neighbors, Nearest)

    def _points(self, sites: Sites) -> Points:
        return Points(np.ascontiguousarray(sites.coordinates.T), self.drift.basis(sites), np.empty((0, len(sites))))

    def _finish(self, estimate: Estimate, sites: Sites) -> None:
        estimate.mean[:] += self._level + sites.mean
        np.maximum(estimate.variance, 0, out=estimate.variance)
        if self._certain:
            estimate.variance[:] *= 0
            estimate.lagrange[:] = 0

    def _honor_samples(self, estimate: Estimate, targets: Sites) -> None:
        """On a sample the nugget is no longer unknown: only the measurement error remains."""
        target, sample = self.coincidences.find(targets.coordinates)
        nugget, error = self._data.covariance.nugget, self.samples.error[sample]
        doubt = error / np.where(error > 0, nugget + error, 1.0)
        measured = self._values[:, sample]
        mean, variance = estimate.mean[:, target], estimate.variance[target]
        estimate.mean[:, target] = np.where(doubt > 0, measured + doubt * (mean - measured), measured)
        estimate.variance[target] = np.where(doubt > 0, doubt**2 * (variance - nugget) + doubt * nugget, 0.0)
        estimate.lagrange[target] *= doubt


def _typical_deviation(variogram: Variogram, coordinates: Floats) -> float:
    """The standard deviation that the model gives to values across the samples' region."""
    separations = np.diag(np.ptp(coordinates, axis=0)) / 2
    return float(np.sqrt(variogram._at(separations).max()))
