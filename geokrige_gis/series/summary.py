"""A fitted series in plain values, and its experimental variogram."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..inputs.dates import zone_text
from ..outputs.summary import SUMMARY_FORMAT, tags_of
from ..space.arrays import Array
from ..variogram.correlation import Correlations
from ..variogram.experimental import Lags, default_edges
from ..variogram.space_time import experimental_space_time
from ..version import __version__
from .model import FittedSeries
from .space_time import SpaceTimePredictor
from .stepwise import StepPredictor

_PLOTTED_STEPS, _PLOTTED_STATIONS = 400, 300


def series_summary(series: FittedSeries) -> dict[str, Any]:
    record, parameters = series.record, series.parameters
    survey, timeline = record.survey, record.timeline
    first, last = timeline.take(np.array([0, -1])).texts().tolist()
    is_calibrated = np.isfinite(series.effective_size) or (parameters.calibrated and not series.predictor.across_time)
    return {
        "format_version": SUMMARY_FORMAT,
        "geokrige_version": __version__,
        "kind": "series",
        "points": survey.name,
        "table": record.table_name,
        "field": survey.field,
        "stations": len(record.ids),
        "readings": int(np.isfinite(record.readings).sum()),
        "steps": len(timeline),
        "step": timeline.step and str(timeline.step),
        "start": first,
        "end": last,
        "time_zone": None if timeline.zone is None else zone_text(timeline.zone),
        **{name: series.options.get(name) for name in ("variable", "units", "stamp")},
        "crs": survey.frame.crs and survey.frame.crs.name,
        "frame": survey.frame.kind,
        "method": parameters.method,
        "variogram": str(series.predictor.variogram),
        "variogram_fitted": parameters.fitted,
        **{name: getattr(parameters, name) for name in ("trend", "transformation", "minimum", "maximum")},
        "uncertainty": "calibrated" if is_calibrated else "model",
        "validation_without_stacks": series.without_stacks,
        **series.predictor.details(),
        "options": series.options,
    }


def series_tags(series: FittedSeries) -> dict[str, str]:
    survey, predictor = series.record.survey, series.predictor
    own = {
        "method": series.parameters.method,
        "variogram": predictor.variogram,
        "pooling": predictor.details().get("pooling", ""),
    }
    return tags_of(
        {"field": survey.field, **own, "frame": survey.frame.kind, "drift": "; ".join(predictor.design.drift.names)}
    )


def pooled_lags(predictor: StepPredictor) -> Lags:
    """Of the residuals, each step brought to the average variance."""
    steps, rng = predictor.steps, np.random.default_rng(0)
    points = steps.stations.coordinates
    edges = default_edges(points[:, :3], 15 if len(points) > 30 else 8) * (1 if len(points) > 30 else 1.6)
    pairs, distances, sums = np.zeros((3, len(edges) + 1))
    for step in rng.permutation(np.flatnonzero(steps.carried & (steps.variance > 0)))[:_PLOTTED_STEPS]:
        own = steps.observations(np.array([step]))
        first, second = rng.permutation(len(own))[:_PLOTTED_STATIONS][
            np.array(np.triu_indices(min(len(own), _PLOTTED_STATIONS), 1))
        ]
        distance = np.linalg.norm(own.points[first] - own.points[second], axis=1)
        lag = np.searchsorted(edges, distance)
        for total, weights in (
            (pairs, None),
            (distances, distance),
            (sums, (own.values[first] - own.values[second]) ** 2 / 2),
        ):
            total += np.bincount(lag, weights, len(total))
    count, known = np.where(pairs > 0, pairs, np.nan)[1:-1], steps.freedom > 0
    variance = steps.variance[known].mean() if known.any() else 0.0
    return Lags(edges, pairs[1:-1].astype(np.int64), distances[1:-1] / count, sums[1:-1] / count * variance)


def experimental_table(series: FittedSeries) -> dict[str, Array]:
    predictor = series.predictor
    if isinstance(predictor, SpaceTimePredictor):
        observations = predictor.observations
        found = experimental_space_time(observations.points[:, :2], predictor.days, observations.residuals())
        columns = {"time_lag": np.indices(found.pairs.shape)[0], "days": found.days, "distance": found.distance}
        columns |= {"pairs": found.pairs.astype(np.int64), "semivariance": found.semivariance}
        return {name: values[found.pairs > 0] for name, values in columns.items()}
    assert isinstance(predictor, StepPredictor)
    lags = pooled_lags(predictor)
    columns = {"lower": lags.edges[:-1], "upper": lags.edges[1:], "pairs": lags.pairs, "distance": lags.distance}
    return {name: values[lags.pairs > 0] for name, values in {**columns, "semivariance": lags.semivariance}.items()}


def correlation_table(series: FittedSeries) -> dict[str, Array]:
    pairs, stations = Correlations.of(series.record.values), series.predictor.design.samples
    return {
        "first": stations.labels[pairs.first],
        "second": stations.labels[pairs.second],
        "distance": np.linalg.norm(stations.coordinates[pairs.first] - stations.coordinates[pairs.second], axis=1),
        "steps": pairs.steps.astype(np.int64),
        "correlation": pairs.correlation,
    }
