"""Space-time kriging: a slow variable at any date, from the readings about that date."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import OptionError
from ..feedback import checkpoint
from ..kriging.distributions import Distribution, Normal
from ..kriging.estimate import Estimate
from ..kriging.kriging import Kriging
from ..kriging.neighborhoods.choice import choose, parse
from ..kriging.stability import stabilized
from ..kriging.transformations import BackTransformed
from ..methods.design import Design
from ..methods.diagnosis import diagnose_mean
from ..methods.parameters import Parameters
from ..methods.scale import transformation_of
from ..methods.variography import marked, observations_of, outlines_of, require_purpose
from ..options.series import SeriesOptions
from ..space.arrays import Array, Floats, Ints, diameter, spans
from ..variogram.model import Variogram
from ..variogram.observations import Observations
from ..variogram.space_time import MODELS, fit_space_time, in_days, lifted, on_third_axis
from ..variogram.template import fit_templates, has_unknowns
from .record import Record
from .steps import StationDesign
from .targets import Fields, Scaled, Targets
from .timeline import DAY

# Up to here all readings are used; beyond, about `_WINDOW`, each station giving those nearest to the date.
ALL_UP_TO, _WINDOW = 600, 400
_VALIDATED_DATES = 300


class SpaceTimePredictor:
    across_time = True

    def __init__(
        self, record: Record, parameters: Parameters, options: SeriesOptions, stored: dict[str, Any] | None = None
    ) -> None:
        _refuse_ignored(record, options)
        self._record, self._given = record, None if options.neighbors is None else parse(options.neighbors)
        design = StationDesign(record, parameters, 0)
        self.design: Design = design
        # By station, and then by time.
        self._place, self._step = np.nonzero(record.present.T)
        self.days = self._days(record.timeline.timestamps[self._step])
        self._per_day = diameter(design.samples.coordinates) / float(np.ptp(self.days))
        measured = design.samples.take(self._place).changed(values=record.values[self._step, self._place])
        self.transformation = scale = transformation_of(measured, parameters)
        if scale is not None:
            error = measured.error * scale.slope(measured.values) ** 2
            measured = measured.changed(values=scale.forward(measured.values), error=error)
        self._readings = replace(
            measured, coordinates=np.column_stack([measured.coordinates, self.days * self._per_day])
        )
        self.observations = observations_of(self._readings, design.drift)
        diagnose_mean(self.observations.values, options)
        self._name: str | None
        self._name, self.variogram = (
            (stored["name"], Variogram.parse(stored["variogram"]))
            if stored
            else self._fit(options, parameters.transformation)
        )
        dated = np.unique(self._step)
        whole = len(self._place) <= ALL_UP_TO or self._given == "all"
        self.validated: Ints = (
            dated if whole else np.sort(np.random.default_rng(0).permutation(dated)[:_VALIDATED_DATES])
        )
        self._whole = whole
        self._last: tuple[Ints, Kriging] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_last": None}

    def predict(self, timestamps: Array, targets: Targets) -> Fields:
        if targets.edges is not None:
            raise OptionError("Space-time kriging gives no means over cells. Leave `block` out, or use polygons.")
        found, sites = self._empty(len(timestamps), len(targets)), targets.sites
        for row, timestamp in enumerate(timestamps):
            checkpoint()
            kriging, time = self.system_at(timestamp)
            estimate = targets.solve(kriging, coordinates=sites.at_level(time).coordinates)
            estimate.mean[:] += targets.averaged(sites.mean)
            self._put(found, row, slice(None), estimate)
        return found

    def leave_out(self, steps: Ints) -> tuple[Fields, Floats]:
        """A station leaves with all of its readings."""
        found = self._empty(len(steps), self._record.values.shape[1])
        z, held_out = found.mean.copy(), None
        for row, step in enumerate(steps):
            checkpoint()
            rows = self._window(float(self._days(self._record.timeline.timestamps[step])))
            if held_out is None or not self._whole:
                held_out = self._without_stations(rows)
            now = self._step[rows] == step
            places = self._place[rows[now]]
            distribution = self._put(found, row, places, held_out.take(now))
            z[row, places] = distribution.z(self._record.values[step, places])
        return found, z

    def system_at(self, timestamp: Array) -> tuple[Kriging, float]:
        """The kriging of that date, about a mean of 0, and the date's place on its third axis."""
        day = float(self._days(timestamp))
        return self._kriging(day), day * self._per_day

    def variogram_at(self, timestamp: Array) -> Variogram:
        return self.variogram

    def details(self) -> dict[str, Any]:
        return {"space_time_model": self._name}

    def to_json(self) -> dict[str, Any]:
        return {"name": self._name, "variogram": str(self.variogram)}

    @cached_property
    def model(self) -> Variogram:
        return lifted(self.variogram, self._per_day)

    def _days(self, timestamps: Array) -> Floats:
        return (timestamps - self._record.timeline.timestamps[0]).astype(float) / DAY

    def _window(self, day: float) -> Ints:
        if self._whole:
            return np.arange(len(self._place))
        counts = np.bincount(self._place)
        each = np.minimum(counts, max(1, _WINDOW // len(counts), 2 * (2 * len(counts) <= ALL_UP_TO)))
        order = np.lexsort([np.abs(self.days - day), self._place])
        return np.sort(order[spans(np.cumsum(counts) - counts, each)])

    def _kriging(self, day: float) -> Kriging:
        rows, last = self._window(day), self._last
        if last is None or not np.array_equal(last[0], rows):
            self._last = last = rows, self._system(rows, self._given)
        return last[1]

    def _system(self, rows: Ints, given: Any) -> Kriging:
        readings = self._readings.take(rows)
        neighbors = "all" if given is None and len(rows) <= ALL_UP_TO else choose(given, len(rows))
        centered = readings.changed(values=readings.values - readings.mean, mean=0 * readings.mean)
        return Kriging(centered, self.model, self.design.drift, neighbors)

    def _without_stations(self, rows: Ints) -> Estimate:
        place = self._place[rows]
        if len(np.unique(place)) == len(place):
            estimate = self._system(rows, self._given).leave_one_out()
        else:
            kriging = self._system(rows, "all")
            values, precision = kriging.samples.values, kriging.precision()
            estimate, dual = Estimate.empty(1, len(rows)), precision @ values
            for own in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(place)) + 1):
                errors = np.linalg.pinv(precision[np.ix_(own, own)], hermitian=True)
                estimate.mean[0, own], estimate.variance[own] = values[own] - errors @ dual[own], errors.diagonal()
        estimate.mean[:] += self._readings.mean[rows]
        return estimate

    def fields_of(self, estimate: Estimate) -> Fields:
        """Return one step's estimate as `predict` does."""
        fields = self._empty(1, len(estimate.variance))
        self._put(fields, 0, slice(None), estimate)
        return fields

    def _empty(self, steps: int, targets: int) -> Fields:
        fields = Fields.empty(steps, targets)
        if self.transformation is None:
            return fields
        return replace(fields, scaled=Scaled(fields.mean.copy(), fields.mean.copy(), [self.transformation] * steps))

    def _put(self, fields: Fields, row: int, targets: Ints | slice, estimate: Estimate) -> Distribution:
        """Store an estimate in a step of the fields, and return its distribution."""
        distribution: Distribution = Normal(estimate.mean[0], estimate.variance)
        if self.transformation and fields.scaled:
            fields.scaled.mean[row, targets], fields.scaled.variance[row, targets] = estimate.mean[0], estimate.variance
            distribution = BackTransformed(estimate, self.transformation)
        fields.mean[row, targets], fields.variance[row, targets] = distribution.mean, distribution.variance
        return distribution

    def _fit(self, options: SeriesOptions, scale: str | None) -> tuple[str | None, Variogram]:
        survey, (outlines, purpose) = self._record.survey, outlines_of(options.variogram)
        require_purpose(purpose, survey, scale)
        observations: Observations = self.observations
        if not outlines:
            names = (options.space_time_model,) if options.space_time_model else tuple(MODELS)
            name, variogram = fit_space_time(observations, self._per_day, names)
            return name, marked(variogram, survey, scale)
        if options.space_time_model:
            raise OptionError("The `variogram` is given, so `space_time_model` would be ignored. Leave it out.")
        if not any("time_range" in arguments for _, arguments in outlines):
            raise OptionError(
                "In space-time kriging a term of the `variogram` needs a time_range, such as time_range=30d."
            )
        if has_unknowns(outlines):
            fitted = fit_templates(observations, [on_third_axis(outlines, self._per_day)], options.fitting or "reml")
            return None, marked(in_days(fitted, self._per_day), survey, scale)
        given = Variogram.parse(str(options.variogram))
        if given.nugget:
            return None, given
        # A pure sum is singular where the same stations report at the same times.
        nugget = stabilized(lifted(given, self._per_day), self._readings, observations).nugget
        return None, given._with_nugget(nugget) if nugget else given


def _refuse_ignored(record: Record, options: SeriesOptions) -> None:
    if options.variable == "precipitation":
        raise OptionError("Rain comes in events, and must not be interpolated across time. Leave `method` out.")
    for name in ("pooling", "axes", "empty_steps"):
        if getattr(options, name):
            raise OptionError(f"The method space-time would ignore `{name}`. Leave it out.")
    if options.fitting == "wls" or (options.fitting == "ml" and options.variogram is None):
        raise OptionError("A space-time variogram is fitted by REML, so this `fitting` would be ignored.")
    if record.stacks or record.survey.frame.kind == "chord":
        raise OptionError(
            "The method space-time takes no drift stack, and no stations over 3,500 km from their centre."
        )
    if record.present.any(axis=1).sum() < 3:
        raise OptionError("The method space-time needs readings at 3 or more dates. Leave `method` out.")
