"""Leave one station out: scores, stations that disagree for long, and the table with its gaps filled."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, counted, listed
from ..feedback import notify
from ..selection.scores import Columns, error_scores, gain_over, mean_of, scores_json
from ..space.arrays import Flags, Floats, Ints
from ..threads import one_blas_thread
from ..variogram.automatic import FEW
from .disagreements import Disagreement, blocked_gauges, find_disagreements
from .model import FittedSeries
from .record import Record
from .targets import Fields, Targets
from .timeline import texts_of

_STEPS_AT_ONCE = 256
_SPIKE = 12


@dataclass(frozen=True, eq=False)
class SeriesValidation:
    series: FittedSeries
    # Each as (step, place), with NaN where nothing was validated.
    prediction: Floats
    variance: Floats
    z: Floats
    # Whether each reading lies between the quantiles at 5% and 95%.
    inside: Flags
    disagreements: tuple[Disagreement, ...]

    @property
    def scored(self) -> Flags:
        return np.isfinite(self.prediction - self.series.record.values)

    @cached_property
    def judged(self) -> Flags:
        """The readings on which the variances are judged: for rain, the wet ones."""
        wet = self.series.record.values > 0 if self.series.is_precipitation else True
        return np.isfinite(self.z) & (self.variance > 0) & wet

    @property
    def spikes(self) -> tuple[Ints, Ints]:
        """The step and place of a step's worst reading, if it is far beyond nearly all other errors."""
        record = self.series.record
        sizes = np.nan_to_num(np.abs(record.values - self.prediction))
        usual = np.quantile(sizes[sizes > 0], 0.98 if record.present.sum() > 3000 else 0.9) if sizes.any() else np.inf
        steps = np.argsort(-sizes.max(axis=1))[: np.count_nonzero(sizes.max(axis=1) > _SPIKE * usual)]
        return steps, sizes[steps].argmax(axis=1)

    @property
    def scores(self) -> dict[str, float]:
        scored, values = self.scored, self.series.record.values
        found = self._scores(scored)
        # The other stations' mean at that step is the map that takes no skill.
        counts = np.isfinite(values).sum(axis=1, keepdims=True)
        by_mean = (np.nansum(values, axis=1, keepdims=True) - values) / np.maximum(counts - 1, 1)
        by_mean = np.where(counts > 1, by_mean, np.nanmean(values))
        found["gain_over_mean"] = gain_over(
            (values - by_mean)[scored], values[scored], (values - self.prediction)[scored]
        )
        if self.series.is_precipitation:
            found["wet_or_dry_right"] = float(np.mean((self.prediction[scored] > 0) == (values[scored] > 0)))
        return found

    def by_station(self) -> Columns:
        scored, labels = self.scored, self.series.record.survey.samples.labels
        flagged = np.isin(np.arange(len(labels)), [period.place for period in self.disagreements])
        rows = [self._scores(np.flatnonzero(scored[:, place]), place) for place in range(len(labels))]
        return {"id": labels, **_columns(rows), "flagged": flagged}

    def by_month(self) -> Columns:
        scored, months = self.scored, self.series.record.timeline.months
        found = np.unique(months[scored.any(axis=1)])
        return {"month": found, **_columns([self._scores(scored & (months == month)[:, None]) for month in found])}

    def flags(self) -> Columns:
        record, disagreements = self.series.record, self.disagreements
        return {
            "id": record.survey.samples.labels[[period.place for period in disagreements]],
            "start": record.timeline.timestamps[[period.first for period in disagreements]],
            "end": record.timeline.timestamps[[period.last for period in disagreements]],
            "residual": np.array([period.residual for period in disagreements]),
            "z": np.array([period.z for period in disagreements]),
        }

    def table(self) -> Columns:
        record, (step, place) = self.series.record, np.nonzero(self.scored)
        observed, predicted = record.values[step, place], self.prediction[step, place]
        named = {
            "id": record.survey.samples.labels[place],
            "time": record.timeline.timestamps[step],
            "observed": observed,
        }
        return {
            **named,
            "prediction": predicted,
            "variance": self.variance[step, place],
            "residual": observed - predicted,
            "z": self.z[step, place],
        }

    def to_json(self) -> dict[str, Any]:
        return {
            "scheme": "leave one station out",
            **scores_json(self.scores),
            "months": _rows(self.by_month()),
            "stations": _rows(self.by_station()),
            "flags": _rows(self.flags()),
        }

    def _scores(self, *where: Any) -> dict[str, float]:
        observed = self.series.record.values[where]
        residual = observed - self.prediction[where]
        judged = self.judged[where]
        # Wet readings are the high ones, and no interval can hold its share of those. Wet predictions are a fair choice.
        is_wet = self.prediction[where] > 0 if self.series.is_precipitation else True
        coverage = mean_of(self.inside[where][np.isfinite(residual) & (self.variance[where] > 0) & is_wet])
        scores = {"count": len(residual), **error_scores(residual, self.z[where][judged]), "coverage90": coverage}
        if self.series.is_precipitation:
            scores["volume_bias"] = float(-residual.sum() / observed.sum()) if observed.any() else np.nan
        return scores


def validate_series(series: FittedSeries) -> SeriesValidation:
    """The variograms and their scales stay as they were fitted."""
    record, predictor = series.record, series.predictor
    prediction, variance, z = np.full((3, *record.values.shape), np.nan)
    inside = np.zeros(record.values.shape, bool)
    with one_blas_thread():
        for start in range(0, len(predictor.validated), _STEPS_AT_ONCE):
            steps = predictor.validated[start : start + _STEPS_AT_ONCE]
            found, z[steps] = series.leave_out(steps)
            prediction[steps], variance[steps] = found.mean, found.variance
            inside[steps] = _inside(series, found, record.values[steps])
    residual = record.values - prediction
    if np.isnan(residual).all():
        raise InputError("No step has two stations within reach of each other, so none can be left out.")
    # Dry days agree whatever is wrong with a gauge.
    telling = (record.values > 0) | (prediction > 0) if series.is_precipitation else True
    blocked = blocked_gauges(record.values, prediction, z) if series.is_precipitation else []
    disagreements = find_disagreements(np.where(telling, z, np.nan), residual, record.survey.samples.tree, blocked)
    validation = SeriesValidation(series, prediction, variance, z, inside, disagreements)
    _note_spikes(record, *validation.spikes)
    _note_calibration(validation)
    announce_disagreements(validation)
    return validation


def _inside(series: FittedSeries, left_out: Fields, observed: Floats) -> Flags:
    """Return whether each reading lies in its 90% interval. Steps on one scale are taken as one."""
    if left_out.scaled:
        steps = [left_out.step(row) for row in range(len(observed))]
    else:
        steps = [Fields(left_out.mean.reshape(1, -1), left_out.variance.reshape(1, -1)).step(0)]
    distributions = [series.distribution(step) for step in steps]
    low, high = (
        np.reshape([distribution.quantile(probability) for distribution in distributions], observed.shape)
        for probability in (0.05, 0.95)
    )
    return (low <= observed) & (observed <= high)


def announce_disagreements(validation: SeriesValidation) -> None:
    if disagreements := validation.disagreements:
        flags = validation.flags()
        cases = zip(flags["id"], texts_of(flags["start"]), texts_of(flags["end"]), strict=True)
        notify(
            "station-disagrees",
            f"For {counted(disagreements, 'long period')} a station disagrees with its neighbours: "
            f"{listed((f'{name} from {start} to {end}' for name, start, end in cases), 4)}. "
            'Its readings were used. Check them, or give `outliers="drop"`.',
            len(disagreements),
            serious=True,
        )


def _note_calibration(validation: SeriesValidation) -> None:
    scores = validation.scores
    squared, covered, chance = scores["mean_squared_z"], scores["coverage90"], 2 / np.sqrt(validation.judged.sum() + 1)
    if (
        validation.judged.sum() > FEW
        and squared > 0
        and (abs(np.log(squared)) > np.log(2) + chance or covered < 0.8 - chance / 3)
    ):
        remedy = (
            'Try another `pooling`, or `outliers="drop"`.'
            if validation.series.parameters.calibrated
            else "Leave `variogram` and `uncertainty` out, to have them calibrated."
        )
        message = f"The variances do not match the errors: with each station left out, the squared errors are {squared:.3g} times the variances, "
        notify("variances-off", f"{message}and 90% intervals hold {covered:.0%}. {remedy}", serious=True)


def _note_spikes(record: Record, steps: Ints, places: Ints) -> None:
    if len(steps):
        cases = zip(
            record.survey.samples.labels[places],
            texts_of(record.timeline.timestamps[steps]),
            record.values[steps, places],
            strict=True,
        )
        notify(
            "wild-samples",
            f"Found {counted(steps, 'reading')} far from those nearby ({listed((f'{name} on {date}: {value:g}' for name, date, value in cases), 4)})."
            " They were used: check them.",
            len(steps),
            serious=True,
        )


def filled_table(series: FittedSeries) -> Columns:
    """A row for each step and station. A gap has the value that the other stations give there."""
    record = series.record
    survey, timestamps = record.survey, record.timeline.timestamps
    targets = Targets(series.predictor.design.sites(survey.samples), lambda source: source.at(survey.places))
    values, error = record.readings.copy(), np.zeros(record.readings.shape)
    gaps = np.isnan(values)
    steps = np.flatnonzero(gaps.any(axis=1))
    with one_blas_thread():
        for start in range(0, len(steps), _STEPS_AT_ONCE):
            some = steps[start : start + _STEPS_AT_ONCE]
            found = series.predict(timestamps[some], targets)
            values[some] = np.where(gaps[some], found.mean[:, record.places], values[some])
            error[some] = gaps[some] * np.sqrt(found.variance[:, record.places])
    named = {"id": np.tile(record.ids, len(timestamps)), "time": np.repeat(timestamps, len(record.ids))}
    return {
        **named,
        "value": values.ravel(),
        "standard_error": error.ravel(),
        "filled": (gaps & np.isfinite(values)).ravel(),
    }


def _columns(rows: list[dict[str, float]]) -> Columns:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _rows(columns: Columns) -> list[dict[str, Any]]:
    lists = [(texts_of(one) if one.dtype.kind == "M" else one).tolist() for one in columns.values()]
    return [
        {name: cell if cell == cell else None for name, cell in zip(columns, row, strict=True)}
        for row in zip(*lists, strict=True)
    ]
