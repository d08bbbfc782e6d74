"""A fitted series."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import OptionError, listed
from ..feedback import Notice, checkpoint, notify
from ..inputs.dates import last_moment, parse_date
from ..kriging.change_of_support import error_correlation, mean_quantiles
from ..kriging.distributions import Bounded, Distribution, Normal
from ..kriging.tabulated import Tabulated, quantile_table, standardized_table
from ..kriging.transformations import BackTransformed
from ..methods.parameters import Parameters
from ..options.maps import ProductOptions
from ..options.series import PeriodOptions
from ..prediction.checks import tally_of, value_marks
from ..prediction.products import thresholds_and_levels, value_bands
from ..space.arrays import Array, Floats, Ints, seconds
from ..variogram.model import Variogram
from .calibration import StepCalibration
from .record import Record
from .targets import Fields, SeriesPredictor, StepField, Targets
from .timeline import DAY, MOST_STEPS, Step, Timeline, texts_of


class StepProducts(NamedTuple):
    """What to give for each step beside the prediction and its variance."""

    thresholds: tuple[float, ...] = ()
    levels: tuple[float, ...] = ()
    standard_error: bool = False
    median: bool = False

    @classmethod
    def of(cls, options: ProductOptions) -> StepProducts:
        return cls(*thresholds_and_levels(options, ()), options.standard_error, options.median)

    @property
    def names(self) -> list[str]:
        return ["standard_error", *self.of_distribution] if self.standard_error else self.of_distribution

    @property
    def of_distribution(self) -> list[str]:
        """The names of what takes more than a variance."""
        bands = value_bands("prediction", self.thresholds, self.levels, self.median)
        return [*bands["median"], *bands["exceedance"], *bands["quantiles"]]

    def put(self, products: dict[str, Floats], row: int, distribution: Distribution) -> None:
        """Store those at one step."""
        medians = [distribution.quantile(0.5)] if self.median else []
        values = *medians, *map(distribution.exceedance, self.thresholds), *map(distribution.quantile, self.levels)
        for name, own in zip(self.of_distribution, values, strict=True):
            products[name][row] = own


_NOTHING_MORE = StepProducts()
# Of the points of areas, at all steps that are predicted together.
_VALUES_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class FittedSeries:
    record: Record
    parameters: Parameters
    predictor: SeriesPredictor
    options: dict[str, Any] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    # With drift stacks: the scores of the same series without them.
    without_stacks: dict[str, Any] | None = None
    calibration: StepCalibration | None = None

    @property
    def is_precipitation(self) -> bool:
        return self.options.get("variable") == "precipitation"

    @cached_property
    def _extremes(self) -> tuple[float, float]:
        return float(np.nanmin(self.record.values)), float(np.nanmax(self.record.values))

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and the highest possible value."""
        low, high = self.parameters.range
        if self.parameters.box_cox or (self.calibration and self.calibration.stops_at_zero):
            low = min(max(low, 0.0), high)
        return low, high

    @property
    def effective_size(self) -> float:
        return self.calibration.effective_size if self.calibration else np.inf

    def variogram_at(self, timestamp: Array) -> Variogram:
        """Return the variogram that gives a step's variances."""
        return self.predictor.variogram_at(timestamp)._scaled(
            self.calibration.variance_factor if self.calibration else 1.0
        )

    def distribution(self, step: StepField) -> Distribution:
        """Return the distribution at the points of one step."""
        distribution: Distribution = Normal(step.mean, step.variance)
        if self.calibration:
            distribution = self.calibration.distribution(step, self.limits)
        elif step.transformation:
            distribution = BackTransformed(step.estimate, step.transformation)
        return Bounded(distribution, *self.limits)

    def leave_out(self, steps: Ints) -> tuple[Fields, Floats]:
        """Return each reading from the other stations, as (step, place), and its error in standard deviations."""
        fields, z = self.predictor.leave_out(steps)
        return self.finished(fields), z / np.sqrt(self.calibration.variance_factor if self.calibration else 1.0)

    def finished(self, fields: Fields) -> Fields:
        """Return the predictor's fields at points, calibrated and within the limits."""
        return self._bounded(self.calibration.calibrated(fields, self.limits) if self.calibration else fields)

    def predict(self, timestamps: Array, targets: Targets, asked: StepProducts = _NOTHING_MORE) -> Fields:
        found = self.finished(self.predictor.predict(timestamps, targets))
        found.products.update({name: np.empty(found.mean.shape) for name in asked.of_distribution})
        # Dry parts count as 0, so that an area agrees with the maps.
        averages_points = found.scaled is not None or (self.is_precipitation and not targets.is_one_point)
        if targets.is_areal and (averages_points or (found.products and self.calibration)):
            self._over_areas(timestamps, targets, found, asked, averages_points)
        elif found.products:
            for row in range(len(timestamps)):
                checkpoint()
                asked.put(found.products, row, self.distribution(found.step(row)))
        if asked.standard_error:
            found.products["standard_error"] = np.sqrt(found.variance)
        marks = value_marks(found.mean, *self._extremes)
        if targets.shares is None:
            marks["unsampled-class"] = self.predictor.design.unsampled(targets.sites)
        if "radius" in str(self.options.get("neighbors")):
            marks["beyond-radius"] = np.isnan(found.mean[np.isfinite(found.mean).any(axis=1)]).sum(axis=0) > 0
        if self.parameters.minimum is not None or "temperature" in self.options.get("variable", ""):
            del marks["negative"]
        return replace(found, tally=found.tally + tally_of(marks))

    def _over_areas(
        self, timestamps: Array, targets: Targets, areas: Fields, asked: StepProducts, averages_points: bool
    ) -> None:
        """Complete the areas' own kriging from the distributions at their points, as for a map."""
        points, shares = targets.as_points()
        at_once = max(1, _VALUES_AT_ONCE // len(points))
        for start in range(0, len(timestamps), at_once):
            fields = self.finished(self.predictor.predict(timestamps[start : start + at_once], points))
            if averages_points:
                areas.mean[start : start + at_once] = fields.mean @ shares.T
            for row in range(start, start + len(fields.mean)) if areas.scaled or areas.products else ():
                checkpoint()
                step, area = fields.step(row - start), areas.step(row)
                mean_spread = shares @ np.sqrt(step.kriged_variance)
                correlation = error_correlation(area.kriged_variance, mean_spread, self.effective_size)
                quantiles = mean_quantiles(quantile_table(self.distribution(step)), shares, correlation)
                if areas.scaled:
                    areas.variance[row] = Tabulated(area.mean, quantiles).variance
                if self.is_precipitation or not areas.scaled:
                    # A step's prediction is not its distribution's mean, so the points give the area only its shape.
                    quantiles = area.mean + np.sqrt(areas.variance[row]) * standardized_table(quantiles)
                asked.put(areas.products, row, Bounded(Tabulated(area.mean, quantiles), *self.limits))

    def _bounded(self, found: Fields) -> Fields:
        (low, high), mean = self.limits, found.mean
        for bound, beyond in ((low, np.less), (high, np.greater)):
            if np.isfinite(bound) and (outside := beyond(mean, bound)).any():
                # That rain is never negative goes without saying, and so does a floor that the readings show.
                if bound in self.parameters.range and not (bound == 0 and self.is_precipitation):
                    found.tally["clipped"] += int(outside.any(axis=0).sum())
                mean[outside] = bound
        return found

    def period(self, options: PeriodOptions) -> Timeline:
        """The steps that are asked for."""
        timeline = self.record.timeline
        timestamps, zone = timeline.timestamps, timeline.zone
        if options.dates:
            if options.start is not None or options.end is not None:
                raise OptionError("`dates` says which times to give, so `start` and `end` would be ignored.")
            return self._at_dates(np.unique([parse_date(one, "dates", zone) for one in options.dates]))
        start = timestamps[0] if options.start is None else parse_date(options.start, "start", zone)
        end = timestamps[-1] if options.end is None else last_moment(options.end, "end", zone)
        if self.predictor.across_time:
            timeline = self._lattice(start, end)
        elif start < timestamps[0] - seconds(DAY) or end > timestamps[-1] + seconds(DAY):
            notify(
                "period-cut",
                f"The table runs only from {' to '.join(texts_of(timestamps[[0, -1]]))}, and so does the output.",
            )
        chosen = timeline.take((timeline.timestamps >= start) & (timeline.timestamps <= end))
        if not len(chosen):
            raise OptionError(
                f"No step lies from `start` to `end`. The table runs from {' to '.join(texts_of(timestamps[[0, -1]]))}."
            )
        return chosen

    def _at_dates(self, dates: Array) -> Timeline:
        timeline = self.record.timeline
        if not self.predictor.across_time and len(absent := np.setdiff1d(dates, timeline.timestamps)):
            raise OptionError(
                f"The table has no step at {listed(texts_of(absent))}; its first is {timeline.texts()[0]}. "
                'Only `method="space-time"` interpolates across time.'
            )
        return replace(timeline, timestamps=dates)

    def _lattice(self, start: np.datetime64, end: np.datetime64) -> Timeline:
        """At the given step; else at the table's; and for irregular dates, on the first of each month."""
        timeline, given = self.record.timeline, self.options.get("step")
        if given == "irregular":
            return timeline
        regular = timeline.step if self.record.present.mean() > 0.3 else None
        step = Step.parse(given) if given else regular or Step(1, True)
        own = step == timeline.step
        origin = (
            timeline.timestamps[:1]
            if own
            else np.array([start]).astype("M8[M]" if step.monthly else "M8[D]").astype("M8[s]")
        )
        first, last = step.index(np.array([start, end]), origin)
        if last - first > MOST_STEPS:
            raise OptionError(
                f"That makes {last - first:,} steps, and the limit is {MOST_STEPS:,}. Use a longer `step`."
            )
        return replace(timeline, timestamps=step.after(origin, np.arange(first, last + 1)), step=step)
