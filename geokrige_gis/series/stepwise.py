"""Each step as a realisation of its own: nothing is interpolated across time."""

from __future__ import annotations

import threading
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..feedback import notify_about
from ..kriging.distributions import standardized
from ..kriging.drift import Drift
from ..kriging.estimate import Estimate
from ..kriging.neighborhoods.choice import Neighbors, choose
from ..kriging.neighborhoods.rule import Nearest
from ..kriging.transformations import BackTransformed
from ..methods.design import Design
from ..methods.diagnosis import diagnose_mean
from ..methods.parameters import Parameters
from ..methods.table import METHODS
from ..options.series import SeriesOptions
from ..prediction.checks import far_beyond, tally_of
from ..space.arrays import Array, Floats, Ints
from ..variogram.model import Variogram
from .calibration import calibrating_steps
from .pooling import Pooling, fit_pooling, pooled_variogram, with_least_scale
from .rain import returned_share
from .record import Record
from .steps import StationDesign, Steps, on_scale, transformation_at, without_empty_steps
from .systems import Kriged, Rules, StepSystems
from .targets import Fields, Scaled, Targets
from .timeline import texts_of

# A place is dry where the kriged chance of rain is below this.
_WET = 0.5
_KEPT_RUNS = 4


class StepPredictor:
    across_time = False

    def __init__(
        self, record: Record, parameters: Parameters, options: SeriesOptions, stored: dict[str, Any] | None = None
    ) -> None:
        """With what `to_json` gave as `stored`, nothing is fitted."""
        self._record, self._parameters = record, parameters
        self._values, self._added = without_empty_steps(record, options.empty_steps)
        self.validated: Ints = np.arange(len(self._values))
        rain, design = options.variable == "precipitation", StationDesign(record, parameters, len(options.axes))
        values = on_scale(design.samples, self._values, parameters)
        steps = Steps.of(design.samples, values, design.drift.basis(design.samples).T, record.stacked, steady=not rain)
        diagnose_mean(values, options)
        self._announce(steps, rain)
        self.pooling = pooling = (
            Pooling.from_json(stored)
            if stored
            else fit_pooling(record, design, steps, options, parameters.transformation)
        )
        self.variogram = pooling.variograms[0]
        self.design: Design = (
            StationDesign(record, parameters, len(options.axes), pooling.axis_scales) if options.axes else design
        )
        neighbors = partial(_neighbors, options.neighbors, bool(options.axes))
        self.steps = replace(steps, stations=self.design.samples)
        errors = self._errors if parameters.transformation else None
        rigid = METHODS[parameters.method].rigid
        self._amount = Rules(self.steps, self.design.drift, pooling, neighbors, rigid, errors)
        self._rain, self._occurrence = rain, self._occurrence_rules(neighbors, stored) if rain else None
        self._returned = float(stored["returned"]) if stored else 0.0
        self._forget()
        if not stored and (parameters.calibrated or self._occurrence):
            self._fit_to_errors()

    def to_json(self) -> dict[str, Any]:
        return {
            **self.pooling.to_json(),
            "occurrence": self.details()["occurrence_variogram"],
            "returned": self._returned,
        }

    def _fit_to_errors(self) -> None:
        """Fit the rain that the mask returns, and the least scale of a step. Dry readings agree too easily to show that."""
        steps = calibrating_steps(self.validated)
        amount, *occurrence = (one.leave_one_out() for one in self._systems(steps))
        observed = self._record.values[steps]
        found, z = self._in_units(amount, steps, observed)
        for wet in occurrence:
            self._returned = returned_share(found.mean + 0 * observed, wet.mean, wet.mean >= _WET)
        if self._parameters.calibrated:
            z = self.leave_out(steps)[1] if occurrence else z
            scales = with_least_scale(
                self.pooling.scales, np.where(observed > 0, z, np.nan) if self._rain else z, steps
            )
            self.pooling = replace(self.pooling, scales=scales)
            self._amount = replace(self._amount, pooling=self.pooling)
        self._forget()

    def _forget(self) -> None:
        self._lock = threading.Lock()
        self._runs: dict[bytes, list[StepSystems]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_lock", "_runs")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget()

    def predict(self, timestamps: Array, targets: Targets) -> Fields:
        numbers = np.searchsorted(self._record.timeline.timestamps, timestamps)
        amount, *occurrence = self._systems(numbers)
        extrapolated, widened = np.zeros(len(targets.sites), bool), np.zeros(len(targets), bool)

        def stacks_at(step: int) -> Floats:
            readers = (stack.of_step(step) for stack in self._record.stacks)
            stacked = np.column_stack([targets.read(one) for one in readers if one is not None])
            sampled = self.steps.stacked[step, self.steps.members(step)]
            if self._record.survey.covariates.limits is not None:
                stacked = np.clip(stacked, sampled.min(axis=0), sampled.max(axis=0))
            extrapolated[:] |= far_beyond(sampled, stacked)
            return stacked

        found = self._in_units(amount.predict(targets, stacks_at, widened), numbers)[0]
        if self._rain:
            plain = replace(
                targets, sites=targets.sites.changed(drift=targets.sites.drift[:, :0], mean=0 * targets.sites.mean)
            )
            # Over an area, the points' own occurrence counts, not that of their mean.
            self._dry(
                found, numbers, [one.predict(plain, stacks_at, widened) for one in occurrence if targets.shares is None]
            )
        if self._added[numbers].any():
            found.variance[:] += self._added[numbers, None]
            for row in np.flatnonzero(self._added[numbers]) if found.scaled else ():
                found.in_units(int(row))
        return replace(found, tally=tally_of({"drift-extrapolated": extrapolated, "widened": widened}))

    def leave_out(self, steps: Ints) -> tuple[Fields, Floats]:
        amount, *occurrence = self._systems(steps)
        found, z = self._in_units(amount.leave_one_out(), steps, self._record.values[steps])
        for wet in occurrence:
            self._mask(found.mean, wet.leave_one_out().mean)
        if self._rain:
            z = standardized(self._record.values[steps] - np.maximum(found.mean, 0), found.variance)
        return found, z

    def variogram_at(self, timestamp: Array) -> Variogram:
        step = int(np.searchsorted(self._record.timeline.timestamps, timestamp))
        return self.pooling.variograms[self.pooling.which[step]]._scaled(self.pooling.scales[step])

    @property
    def drift_names(self) -> list[str]:
        return [*self.design.drift.names, *(stack.first.name for stack in self._record.stacks)]

    def coefficients(self) -> Floats:
        """As (step, drift); NaN where a step has none of its own."""
        runs = np.array_split(self.validated, -(-len(self.validated) // 256))
        found = np.vstack(
            [StepSystems(self._amount, run).coefficients() for run in runs if self.drift_names]
            or [np.empty((len(self.validated), 0))]
        )
        return np.where(self._record.present.any(axis=1, keepdims=True), found, np.nan)

    def details(self) -> dict[str, Any]:
        axes = self._record.survey.drift_names[len(self._record.survey.drift_names) - len(self.pooling.axis_scales) :]
        return {
            "pooling": self.pooling.name,
            "axes": [
                {"name": name, "scale": scale} for name, scale in zip(axes, self.pooling.axis_scales, strict=True)
            ],
            "occurrence_variogram": self._occurrence and str(self._occurrence.pooling.variograms[0]),
        }

    def _systems(self, numbers: Ints) -> list[StepSystems]:
        """The tiles of a run of steps come one after another, and share its systems."""
        with self._lock:
            if (key := numbers.tobytes()) not in self._runs:
                if len(self._runs) >= _KEPT_RUNS:
                    del self._runs[next(iter(self._runs))]
                self._runs[key] = [StepSystems(rules, numbers) for rules in (self._amount, self._occurrence) if rules]
            return self._runs[key]

    def _in_units(self, kriged: Kriged, numbers: Ints, observed: Floats | None = None) -> tuple[Fields, Floats]:
        z = np.empty(0) if observed is None else standardized(observed - kriged.mean, kriged.variance)
        if kriged.lagrange is None:
            return Fields(kriged.mean, kriged.variance), z
        scaled = Scaled(kriged.mean, kriged.variance, [None] * len(numbers))
        fields = replace(Fields.empty(*kriged.mean.shape), scaled=scaled)
        for row in np.flatnonzero(np.isfinite(self._values[numbers]).any(axis=1)):
            transformation = transformation_at(self.steps.stations, self._values[numbers[row]], self._parameters)
            assert transformation is not None
            estimate = Estimate(
                kriged.mean[row, None], kriged.variance[row], kriged.lagrange[row], kriged.lagrange[row]
            )
            distribution = BackTransformed(estimate, transformation)
            if observed is not None:
                z[row] = distribution.z(observed[row])
            scaled.transformations[row] = transformation
            fields.mean[row], fields.variance[row] = distribution.mean, distribution.variance
        return fields, z

    def _errors(self, step: int) -> Floats:
        error, values = self.steps.stations.error, self._values[step]
        transformation = transformation_at(self.steps.stations, values, self._parameters) if error.any() else None
        return error if transformation is None else error * transformation.slope(values) ** 2

    def _mask(self, amount: Floats, chance: Floats) -> None:
        """What the dry places lose goes to the edges of the wet ones, and none to a gauge."""
        amount *= np.where(chance < _WET, 0, 1 + self._returned * (1 - np.minimum(np.nan_to_num(chance, nan=1.0), 1)))

    def _dry(self, found: Fields, numbers: Ints, occurrence: list[Kriged]) -> None:
        for wet in occurrence:
            self._mask(found.mean, wet.mean)
        dry = ~(self._values[numbers] > 0).any(axis=1)
        for part in (found.mean, found.variance):
            part[dry] = np.where(np.isnan(part[dry]), np.nan, 0.0)

    def _occurrence_rules(self, neighbors: Any, stored: dict[str, Any] | None) -> Rules | None:
        """Ordinary kriging of whether it rained, unless all stations always agree on that."""
        wet = np.where(np.isnan(self._values), np.nan, self._values > 0)
        stations = self.steps.stations
        stations = stations.changed(drift=stations.drift[:, :0], mean=0 * stations.mean, error=0 * stations.error)
        steps = Steps.of(stations, wet, np.ones((len(stations), 1)), self._record.stacked[..., :0])
        if not steps.variance.any():
            return None
        plane = replace(steps, stations=replace(stations, coordinates=self._record.survey.samples.coordinates))
        telling = (steps.variance >= steps.variance.max() / 2) & (steps.freedom >= 2)
        variogram = (
            Variogram.parse(stored["occurrence"])
            if stored
            else pooled_variogram(self._record.survey, plane, telling, 0.25, None, None, "indicator")
            if telling.any() and not self.pooling.axis_scales
            else self.variogram
        )
        return Rules(steps, Drift.of(stations), Pooling.fixed(variogram, len(wet)), neighbors)

    def _announce(self, steps: Steps, rain: bool) -> None:
        timestamps, filled = self._record.timeline.timestamps, self._record.present.any(axis=1)
        instead = "it was left out" if rain or not steps.carried.any() else "its usual effect was taken"
        message = f"The stations of <count> (<ids>) cannot determine the drift, so {instead} there."
        notify_about("drift-not-carried", texts_of(timestamps[filled & ~steps.carried]), "step", message)
        unused = (steps.variance > 0) & ~steps.with_stacks & bool(self._record.stacks)
        message = (
            "At <count> (<ids>) the drift stack is missing, or the same at all stations, so it was left out there."
        )
        notify_about("stack-unused", texts_of(timestamps[unused]), "step", message)
        lacking = np.isfinite(steps.values[steps.with_stacks]) & np.isnan(steps.stacked[steps.with_stacks]).any(axis=2)
        message = "The drift stack is nodata at <count>, which count only where it is nodata."
        notify_about("uncovered", lacking.sum(), "reading", message)


def _neighbors(given: Any, further_axes: bool, count: int) -> Neighbors:
    """As for a single map. Patches are made for at most three axes."""
    chosen = choose(given, count)
    return Nearest(64) if further_axes and chosen in ("seamless", "patches") else chosen
