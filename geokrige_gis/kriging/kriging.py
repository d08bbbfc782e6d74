"""Linear kriging: a variogram, a drift and a neighbourhood, put together for a set of samples."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..space.arrays import Flags, Floats, Ints, unbent
from ..space.coincidence import Coincidences
from ..space.holdout import HoldOut
from ..space.samples import Samples, Sites
from ..threads import in_threads
from ..variogram.covariance import Covariance
from ..variogram.model import Variogram
from ..variogram.terms import Nugget
from .areal import Areas, error_variance, within_area
from .drift import Drift
from .dual.prediction import Dual, dual_of
from .estimate import Estimate
from .neighborhoods.blending import BlendedPatches
from .neighborhoods.choice import Neighbors, bind
from .neighborhoods.everything import AllSamples
from .neighborhoods.groups import Groups, Neighborhood
from .neighborhoods.rule import Nearest
from .neighborhoods.sectors import around
from .overall import OverallDrift, slope_estimator
from .precision import precision_for
from .support import corners_in, look_like_points, within_cells
from .system import Data, Points

# Beyond this leverage, or this many times the residuals' variance, the nearest samples cannot carry the drift.
_MOST_LEVERAGE = 2.0
_MOST_VARIANCE = 2.0
_VALIDATED_AT_ONCE, _MANY, _STRIPS = 100_000, 5000, 2

# Solves for some of the targets, which it is given both as row numbers and as points.
Solver = Callable[[Neighborhood, Data, Ints, Points], Estimate]


class Kriging:
    """Predicts one or several columns of values that share a variogram.

    With `power`, the correlation is raised to it, as for a Hermite polynomial of that order. With `rigid`, a local
    neighbourhood takes the overall drift as it is, which is residual kriging. `own_nuggets` take weight from single
    samples, through which the map still passes. A `twin` has the same system, for other values.

    Under `seamless` the prediction is that of all samples, and only the variance comes from the patches.
    """

    def __init__(
        self,
        samples: Samples,
        variogram: Variogram,
        drift: Drift,
        neighbors: Neighbors,
        values: Floats | None = None,
        *,
        power: int = 1,
        rigid: bool = False,
        own_nuggets: Floats | float = 0.0,
        twin: Kriging | None = None,
    ) -> None:
        self.samples, self.variogram, self.drift, self.neighbors = samples, variogram, drift, neighbors
        self._is_rigid, self.own_nuggets = rigid, np.broadcast_to(own_nuggets, len(samples))
        self._values, self._power = samples.values[None] if values is None else values, power
        # Values that the drift explains in full have no variance, and any model gives the same weights.
        self._certain = variogram.sill == 0 and not samples.error.any()
        model = (
            variogram if variogram.sill else Variogram((Nugget(1.0 if self._certain else 1e-6 * samples.error.max()),))
        )
        # Taking out a typical value keeps digits, and keeps a constant exactly constant.
        self._level = np.median(self._values - samples.mean, axis=1, keepdims=True) * drift.constant
        # One system of all samples takes the priors of a drift itself. Local ones lean on the overall drift, which does.
        self._has_priors_in_system = bool(drift.priors) and neighbors == "all"
        self._data = self._gathered(model)
        self._dual: Dual | None = None
        self._overall: OverallDrift | None = None
        if neighbors == "seamless" and (twin is None or twin._dual):
            # The dual prediction is of all samples, so it takes the slopes of all samples too.
            self._dual = dual_of(
                self._data,
                model,
                twin._dual if twin else None,
                self._slopes[0][-len(drift.priors) :] if drift.priors else None,
            )
        shares_patches = twin is not None and neighbors != "all" and bool(twin._dual) == bool(self._dual)
        self._neighborhood: Neighborhood = (
            twin._neighborhood
            if twin and shares_patches
            else bind(neighbors, self._data.points, self._data.covariance.metric, bool(self._dual))
        )
        self.coincidences: Coincidences = twin.coincidences if twin else Coincidences(samples.tree)

        # A generalized covariance holds only where the weights filter its polynomial exactly.
        if neighbors != "all" and drift.constant and not model._order and not len(self._data.points.tags):
            # Patches that each estimated the mean by themselves would disagree across a void, and show their edges.
            with_mean = rigid or (isinstance(neighbors, str) and bool(np.isfinite(model.sill)))
            if with_mean or len(self._data.points.exact) > 1:
                self._overall = OverallDrift(
                    self._data,
                    0.0 if rigid else _deviation(model, samples.coordinates),
                    with_mean,
                    strays=not (self._dual or drift.priors),
                    precisions=drift.prior_precisions,
                )
        self._checks_drift = (
            isinstance(neighbors, Nearest) and not (rigid or drift.priors) and bool(self._overall or model._order)
        )

    @property
    def values(self) -> Floats:
        """The columns that are kriged, a row each."""
        return self._values

    def with_values(self, values: Floats) -> Kriging:
        """The same system for other columns of values."""
        return Kriging(
            self.samples,
            self.variogram,
            self.drift,
            self.neighbors,
            values,
            power=self._power,
            rigid=self._is_rigid,
            own_nuggets=self.own_nuggets,
            twin=self,
        )

    def predict(self, targets: Sites, edges: Floats | None = None) -> Estimate:
        """At points, or with `edges`, the means over cells. NaN where a search radius leaves a target without neighbours."""
        if not len(targets):
            return Estimate.empty(len(self._values), 0)
        points = self._points(targets, spread=edges is not None)
        estimate = self._at_points(points) if edges is None else self._over_cells(targets, points, edges)
        if self._dual and edges is None:
            estimate = replace(estimate, mean=self._dual.at(points, precision_for(self._data.covariance)))
        self._finish(estimate, targets.mean)
        if edges is None:
            self._honor_samples(estimate, targets)
        return estimate

    def means(self, targets: Sites) -> Floats:
        """As `predict` gives them, and quicker where the variances can be left out."""
        if self._dual is None:
            return self.predict(targets).mean
        estimate = replace(Estimate.empty(0, len(targets)), mean=self._dual.at(self._points(targets)))
        self._finish(estimate, targets.mean)
        self._honor_samples(estimate, targets)
        return estimate.mean

    def predict_areas(self, areas: Areas) -> Estimate:
        """The mean of the predictions over each area, with the variance of that mean's error."""
        data, points, each = self._data, self._points(areas.sites, spread=True), areas.each()
        own = np.array([within_area(data.covariance, *area) for area in each])
        if isinstance(self._neighborhood, AllSamples):
            estimate = self._neighborhood.predict_sums(data, points, areas.shares, own)
        else:
            local, left = self._weights(areas, points)
            estimate = Estimate.empty(len(self._values), len(each))
            estimate.mean[:] = (local @ data.values.T).T
            rows = (local[number] for number in range(len(each)))
            estimate.variance[:] = own + [
                error_variance(data, row.indices, row.data, *area) for row, area in zip(rows, each, strict=True)
            ]
            if self._overall:
                self._overall.add(estimate, left.T)
            if self._dual:
                estimate.mean[:] = (areas.shares @ self._dual.at(points).T).T
            if isinstance(self.neighbors, Nearest) and self.neighbors.radius:
                for part in estimate.parts[:2]:
                    part += areas.shares @ (0 * self.predict(areas.sites).variance)
        self._finish(estimate, areas.shares @ areas.sites.mean)
        return estimate

    def weights(self, areas: Areas, *, at_points: bool = False) -> Floats:
        """Each sample's weight (a column each) in each area's mean. With `at_points`, each area is one point."""
        points = self._points(areas.sites, spread=not at_points)
        if self._dual:
            weights = self._dual.sample_weights(points, areas.shares)
        else:
            local, left = self._weights(areas, points)
            weights = local.toarray() + (self._overall.weights(left) if self._overall else 0)
        if at_points and not len(self._data.points.tags):
            target, sample = self.coincidences.find(areas.sites.coordinates)
            doubt = self._doubt(sample)
            weights[target] *= doubt[:, None]
            weights[target, sample] += 1 - doubt
        return self.in_own_units(weights)

    def in_own_units(self, weights: Floats) -> Floats:
        return weights

    def leave_one_out(self, samples: Ints | None = None) -> Estimate:
        """The measurement of each of these samples, from all other places. The variance includes its measurement error."""
        samples = np.arange(len(self.samples)) if samples is None else samples
        estimate = Estimate.empty(len(self._values), len(samples))
        order = np.argsort(self.samples.coordinates[samples, 1], kind="stable")
        # Strips of a large set share few local systems, so threads can take one each.
        in_strips = self.neighbors != "all" and len(self.samples) > _MANY and len(samples) >= _STRIPS
        parts = np.array_split(order, max(-(-len(samples) // _VALIDATED_AT_ONCE), _STRIPS * in_strips))
        found = (in_threads if in_strips else map)(lambda part: self._left_out(samples[part]), parts)
        for part, own in zip(parts, found, strict=True):
            estimate.put(part, own)
        self._finish(estimate, self.samples.mean[samples])
        return estimate

    def hold_out(self, held: HoldOut) -> Estimate:
        """As `leave_one_out`, and with radii, without the samples within them."""
        if held.radii is None:
            return self.leave_one_out(held.samples)
        data, samples = self._data, held.samples
        if isinstance(self._neighborhood, AllSamples):
            estimate = self._neighborhood.systems(data).leave_sets_out(samples, held.hidden(data.points.coordinates.T))
        else:
            members, empty = around(data, held, self.neighbors if isinstance(self.neighbors, Nearest) else None)

            def solve(_: Neighborhood, data: Data, rows: Ints, points: Points) -> Estimate:
                return Groups(members[rows], np.ones(len(rows), np.int64), np.arange(len(rows))).krige(data, points)

            estimate = self._solved(data.points.take(samples), solve)
            estimate.variance[:] += data.error[samples]
            estimate.mean[:, empty] = estimate.variance[empty] = np.nan
        self._finish(estimate, self.samples.mean[samples])
        return estimate

    def widened(self, estimate: Estimate) -> Flags:
        """Where the nearest samples could not carry the drift."""
        return (estimate.leverage > _MOST_LEVERAGE) & self._checks_drift

    def coefficients(self) -> tuple[Floats, Floats]:
        """The coefficient of each external drift for the first column of values, and its standard error."""
        slopes, covariance = self.coefficients_with_covariance()
        return slopes, np.sqrt(covariance.diagonal())

    def coefficients_with_covariance(self) -> tuple[Floats, Floats]:
        """Those coefficients, per unit of their drifts, and their covariance matrix."""
        if not self.drift.names:
            return np.empty(0), np.empty((0, 0))
        external, spread = slice(self.drift.polynomial_count, None), self.drift.spread
        slopes = self._slopes[0] @ self._data.values[0] / spread
        covariance = self._slopes[1] / np.outer(spread, spread) * (not self._certain)
        return slopes[external], covariance[external, external]

    def trend_terms(self) -> list[tuple[str, float, float]]:
        """For the constant and each power of the trend: its name, its coefficient and that one's standard error."""
        terms, basis = self.drift.terms(self.samples), self.drift.basis(self.samples)
        plain = np.array(list(terms.values()))
        sizes = np.abs(plain).max(axis=1, keepdims=True) + 1e-300
        solver = np.linalg.pinv((plain / sizes).T, 1e-6) / sizes
        turn = solver @ basis[1:].T
        errors = np.sqrt(np.einsum("ta,ab,tb->t", turn, self._slopes[1], turn)) * (not self._certain)
        rows = zip(terms, (solver @ self.trend(self.samples)).tolist(), [np.nan, *errors[1:].tolist()], strict=True)
        return list(rows)[: len(terms) - len(self.drift.names)]

    def column_coefficients(self) -> Floats:
        """The coefficient of each external drift (a column each), for every column of values."""
        if not self.drift.names:
            return np.empty((len(self._values), 0))
        return (self._data.values @ self._slopes[0].T / self.drift.spread)[:, self.drift.polynomial_count :]

    def precision(self) -> Floats:
        """With all samples in one system: their block of the inverse kriging matrix."""
        assert isinstance(self._neighborhood, AllSamples)
        return self._neighborhood.systems(self._data).precision()[0]

    def residuals(self) -> Floats:
        """What the drift leaves of the first column of values, but for a constant."""
        values, functions = self._data.values[0], self._with_all_functions.points.exact[1:]
        return values - (self._slopes[0] @ values) @ functions if len(functions) else values

    def trend(self, targets: Sites) -> Floats:
        """The overall drift of the first column of values, by generalized least squares."""
        return self._level[0] + self._rigid.coefficients[0] @ self.drift.basis(targets)

    @cached_property
    def _rigid(self) -> OverallDrift:
        return (
            self._overall
            if self._overall and self._overall.with_mean
            else OverallDrift(self._with_all_functions, 0.0, with_mean=True, precisions=self.drift.prior_precisions)
        )

    @cached_property
    def _slopes(self) -> tuple[Floats, Floats]:
        return (
            self._overall.slopes
            if self._overall
            else slope_estimator(self._with_all_functions, self.drift.prior_precisions)
        )

    @property
    def _with_all_functions(self) -> Data:
        """The data, with every function of the drift among the exact ones."""
        if not self._has_priors_in_system:
            return self._data
        return replace(self._data, points=Points.of(self.samples.coordinates, self.drift.basis(self.samples)))

    @cached_property
    def _patches(self) -> Neighborhood:
        return bind("patches", self._data.points, self._data.covariance.metric)

    @cached_property
    def _tree(self) -> cKDTree:
        """Of the samples of all variables."""
        return cKDTree(self._data.points.coordinates.T)

    def _gathered(self, model: Variogram) -> Data:
        covariance = Covariance(model, self.samples.coordinates.shape[1], self._power)
        return Data(
            covariance,
            self._points(self.samples),
            self._values - self.samples.mean - self._level,
            self.samples.error + self.own_nuggets,
        )

    def _points(self, sites: Sites, *, spread: bool = False) -> Points:
        """`spread` says that the sites stand for cells or parts of areas."""
        points = Points.of(sites.coordinates, self.drift.basis(sites))
        if not self._has_priors_in_system:
            return points
        fixed = self.drift.fixed_count
        return replace(
            points, exact=points.exact[:fixed], loose=points.exact[fixed:] * self.drift.prior_spreads[:, None]
        )

    def _at_points(self, points: Points) -> Estimate:
        dtype = (
            precision_for(self._data.covariance)
            if isinstance(self._neighborhood, BlendedPatches) and not len(points.tags)
            else np.float64
        )

        def solve(neighborhood: Neighborhood, data: Data, _: Ints, some: Points) -> Estimate:
            return neighborhood.predict(data if dtype is np.float64 else replace(data, dtype=dtype), some)

        return self._solved(points, solve, means=not self._dual)

    def _over_cells(self, targets: Sites, points: Points, edges: Floats) -> Estimate:
        if len(edges) < 2 * len(points.coordinates):
            # A cell lies on its centre's side of any barrier.
            edges = np.pad(edges.reshape(2, 2, -1), ((0, 0), (0, len(points.coordinates) - 2), (0, 0))).reshape(
                -1, len(points)
            )
        if self.drift.order > 1:
            inside = [
                self.drift.basis(replace(targets, coordinates=targets.coordinates + one.T)) for one in corners_in(edges)
            ]
            points = replace(points, exact=np.mean(inside, axis=0)[: len(points.exact)])
        covariance, estimate = self._data.covariance, Estimate.empty(len(self._values) * (not self._dual), len(targets))
        plain = look_like_points(covariance, self._tree, points.coordinates, edges)
        for rows, own in ((np.flatnonzero(plain), points), (np.flatnonzero(~plain), replace(points, edges=edges))):
            if len(rows):
                estimate.put(rows, self._at_points(own.take(rows)))
        estimate.variance[:] += within_cells(covariance, edges) - covariance.at_zero
        return replace(estimate, mean=self._dual.over_cells(points, edges, self._tree)) if self._dual else estimate

    def _left_out(self, samples: Ints) -> Estimate:
        points = self._data.points.take(samples)
        found = self._solved(
            points,
            lambda neighborhood, data, rows, _: neighborhood.leave_one_out(data, samples[rows]),
            means=not self._dual,
        )
        if self._dual is None:
            return found
        # Without sample i, its error is αᵢ times its variance.
        return replace(found, mean=self._data.values[:, samples] - self._dual.weights[:, samples] * found.variance)

    def _solved(self, points: Points, solve: Solver, means: bool = True) -> Estimate:
        """With the drift estimated by the neighbours where that is sound, and from a wider set elsewhere."""
        rows, data, overall = np.arange(len(points)), self._data, self._overall
        if not means:
            data, overall = replace(data, values=data.values[:0]), overall and overall.for_variances()

        def widely(rows: Ints, points: Points) -> Estimate:
            if overall is None:
                return solve(self._patches, data, rows, points)
            return overall.restored(solve(self._neighborhood, overall.data, rows, overall.loosened(points)), points)

        if overall and not self._checks_drift:
            return widely(rows, points)
        estimate = solve(self._neighborhood, data, rows, points)
        if overall:
            estimate.leverage[estimate.variance > _MOST_VARIANCE * overall.deviation**2] = np.inf
        rows = np.flatnonzero(self.widened(estimate))
        if len(rows):
            estimate.put(rows, replace(widely(rows, points.take(rows)), leverage=estimate.leverage[rows]))
        return estimate

    def _weights(self, areas: Areas, points: Points) -> tuple[sparse.csr_matrix, Floats]:
        """The neighbours' weights, and how much of each drift function they leave to the overall drift."""
        overall = self._overall
        wide = self.widened(self.predict(areas.sites)) if self._checks_drift else np.full(len(points), bool(overall))
        local = sparse.csr_matrix((areas.shares.shape[0], len(self._data.error)))
        for widely in np.unique(wide):
            some, shares = points.take(np.flatnonzero(wide == widely)), areas.shares[:, wide == widely]
            if widely and overall:
                local += self._neighborhood.weights(overall.data, overall.loosened(some), shares)
            else:
                local += (self._patches if widely else self._neighborhood).weights(self._data, some, shares)
        return local, areas.shares @ points.exact.T - local @ self._data.points.exact.T

    def _finish(self, estimate: Estimate, known_mean: Floats) -> None:
        estimate.mean[:] += self._level + known_mean
        np.maximum(estimate.variance, 0, out=estimate.variance)
        if self._certain:
            estimate.variance[:] *= 0
            estimate.lagrange[:] = 0

    def _doubt(self, samples: Ints) -> Floats:
        """The share of a sample's own noise that is measurement error."""
        error = self.samples.error[samples]
        return error / np.where(error > 0, self._data.covariance.nugget + error, 1.0)

    def _honor_samples(self, estimate: Estimate, targets: Sites) -> None:
        """On a sample the nugget is no longer unknown: only the measurement error remains."""
        target, sample = self.coincidences.find(targets.coordinates)
        nugget, doubt, measured = self._data.covariance.nugget, self._doubt(sample), self._values[:, sample]
        mean, variance = estimate.mean[:, target], estimate.variance[target]
        estimate.mean[:, target] = np.where(doubt > 0, measured + doubt * (mean - measured), measured)
        estimate.variance[target] = np.where(doubt > 0, doubt**2 * (variance - nugget) + doubt * nugget, 0.0)
        estimate.lagrange[target] *= doubt


def _deviation(variogram: Variogram, coordinates: Floats) -> float:
    """The standard deviation that the model gives to values across the samples' region."""
    separations = np.diag([np.ptp(axis) for axis in unbent(coordinates).T]) / 2
    return float(np.sqrt(variogram._at(separations).max()))
