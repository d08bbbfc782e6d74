"""Scores on samples that the model has not seen: left out one by one, in folds or blocks, or from another layer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from ..errors import InputError, OptionError, counted
from ..feedback import checkpoint, notify
from ..kriging.distributions import Distribution
from ..space.arrays import Array, Floats, Ints, diameter, distinct_rows, shuffled
from ..space.crs import Crs
from ..space.samples import Samples
from .inputs.fields import find_field
from .inputs.places import read_places
from .inputs.survey import measured
from .model import FittedModel
from .options import ReadOptions, ValidationOptions
from .targets import sites_at
from .threads import one_blas_thread

LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
_BLOCK_FOLDS = 10
_IDW_NEIGHBORS = 12


@dataclass(frozen=True, eq=False)
class Validation:
    scheme: str
    crs: Crs | None
    positions: Floats
    # A row per held-out sample: label, observed, prediction, variance, residual, z, suspect.
    table: dict[str, Array]
    scores: dict[str, float]
    # The share of samples inside the central interval of each of `LEVELS`.
    coverage: Floats
    # For each threshold, the predicted probability that each sample is above it.
    probabilities: dict[float, Floats]

    def to_json(self) -> dict[str, object]:
        scores = {name: value if np.isfinite(value) else None for name, value in self.scores.items()}
        return {
            "scheme": self.scheme,
            "count": len(self.positions),
            **scores,
            "suspects": int(self.table["suspect"].sum()),
        }


@dataclass(frozen=True, eq=False)
class _Trial:
    """Held-out samples, what the model says of them, and the samples that it had."""

    held_out: Samples
    distribution: Distribution
    training: Samples
    # Where the held-out samples stand among the training samples, if each was left out in turn.
    rows: Ints | None = None


def validate(
    model: FittedModel, options: ValidationOptions, thresholds: tuple[float, ...] = (), most: int | None = None
) -> Validation:
    """The variogram stays as it was fitted. With `most`, leave-one-out takes a seeded subset of that size."""
    samples, crs = model.survey.samples, model.survey.frame.crs
    with one_blas_thread():
        if options.test is not None:
            if options.folds is not None or options.blocks:
                raise OptionError("A `test` layer is scored as a whole, so `folds` and `blocks` would be ignored.")
            held_out, crs = _test_samples(model, options.test)
            scheme, trials = "test layer", [_Trial(held_out, model.predict(held_out), samples)]
            order = np.arange(len(held_out))
        elif options.folds is not None or options.blocks:
            fold = _folds(samples, options)
            scheme = f"{fold.max() + 1} folds" + (" of spatial blocks" if options.blocks else "")
            trials, order = list(_fold_trials(model, fold)), np.argsort(np.argsort(fold, kind="stable"))
        else:
            rows = np.sort(shuffled(samples.coordinates)[:most])
            scheme, trials = "leave-one-out", [_Trial(samples.take(rows), model.leave_one_out(rows), samples, rows)]
            order = np.arange(len(rows))
        parts = [_columns(trial, thresholds) for trial in trials]
    columns = {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
    return _scored(scheme, crs, columns, thresholds)


def _folds(samples: Samples, options: ValidationOptions) -> Ints:
    points = samples.coordinates
    group: Ints = np.arange(len(samples))
    if options.blocks:
        group = distinct_rows(np.floor((points - points.min(axis=0)) / options.blocks))[1]
        if not group.any():
            raise OptionError(
                f"Blocks of {options.blocks:g} hold all samples in one, as they span {diameter(points):g}. Use smaller ones."
            )
    groups = int(group.max()) + 1
    folds = min(groups, _BLOCK_FOLDS) if options.folds is None else options.folds
    if not 2 <= folds <= groups:
        raise OptionError(
            f"`folds` must be from 2 to the number of {'blocks' if options.blocks else 'samples'}, {groups}."
        )
    turn = np.random.default_rng(0).permutation(groups) if options.blocks else np.argsort(shuffled(points))
    return turn[group] % folds


def _fold_trials(model: FittedModel, fold: Ints) -> Iterator[_Trial]:
    samples = model.survey.samples
    for number in range(fold.max() + 1):
        checkpoint()
        training, held_out = samples.take(fold != number), samples.take(fold == number)
        try:
            yield _Trial(held_out, model.with_samples(training).predict(held_out), training)
        except InputError as error:
            raise OptionError(
                f"Without fold {number + 1} the model cannot be made. Use more `folds`. {error}"
            ) from None


def _test_samples(model: FittedModel, source: object) -> tuple[Samples, Crs | None]:
    survey = model.survey
    places = read_places(survey.gis, source, ReadOptions())
    places, values = measured(places, find_field(places.layer, survey.field))
    sites, known = sites_at(survey, places, as_samples=True)
    samples = replace(
        Samples.at(sites, values), positions=np.column_stack([places.x, places.y]), labels=places.labels()
    )
    if not known.any():
        raise InputError(
            f"{places.layer.name} has no point with a value of {survey.field} and of every auxiliary source."
        )
    if not known.all():
        count = int((~known).sum())
        notify("uncovered", f"Skipped {counted(count, 'test point')} where an auxiliary source has no value.", count)
    return samples.take(known), places.crs or survey.frame.crs


def _columns(trial: _Trial, thresholds: tuple[float, ...]) -> dict[str, Array]:
    samples, distribution, training = trial.held_out, trial.distribution, trial.training
    observed = samples.values
    left_out = trial.rows is not None
    slack = 1e-9 * np.abs(observed)
    inside = [
        (distribution.quantile((1 - level) / 2) - slack <= observed)
        & (observed <= distribution.quantile((1 + level) / 2) + slack)
        for level in LEVELS
    ]
    return {
        "positions": samples.positions,
        "label": samples.labels,
        "observed": observed,
        "prediction": distribution.mean,
        "variance": distribution.variance,
        "z": distribution.z(observed),
        "crps": distribution.crps(observed),
        "inside": np.column_stack(inside),
        "above": np.column_stack([*map(distribution.exceedance, thresholds), observed])[:, :-1],
        "by_mean": (training.values.sum() - observed * left_out) / (len(training) - left_out),
        "by_distance": _inverse_distance(training, samples.coordinates, left_out),
    }


def _inverse_distance(training: Samples, targets: Floats, skip_nearest: bool) -> Floats:
    count = min(_IDW_NEIGHBORS + skip_nearest, len(training))
    found = cKDTree(training.coordinates, balanced_tree=False).query(targets, list(range(1 + skip_nearest, count + 1)))
    weights = 1 / np.maximum(found[0], 1e-100) ** 2
    return (weights * training.values[found[1]]).sum(axis=1) / weights.sum(axis=1)


def _scored(scheme: str, crs: Crs | None, columns: dict[str, Array], thresholds: tuple[float, ...]) -> Validation:
    scored = np.isfinite(columns["prediction"])
    if not scored.any():
        raise OptionError("No held-out sample has enough neighbours within the search radius. Widen it.")
    if not scored.all():
        count = int((~scored).sum())
        notify(
            "not-validated",
            f"Could not predict {counted(count, 'sample')} from the others; the scores omit them.",
            count,
        )
    columns = {name: column[scored] for name, column in columns.items()}
    observed, z = columns["observed"], columns["z"]
    residual = observed - columns["prediction"]
    rmse, coverage = _rms(residual), columns["inside"].mean(axis=0)

    def gain(other: str) -> float:
        baseline = _rms(observed - columns[other])
        return 1 - rmse / baseline if baseline > 1e-12 * np.abs(observed).max() else 0.0

    scores = {
        "rmse": rmse,
        "mae": np.abs(residual).mean(),
        "bias": -residual.mean(),
        "mean_squared_z": _rms(z[np.isfinite(z)]) ** 2,
        "crps": np.nan_to_num(columns["crps"], nan=np.abs(residual)).mean(),
        "coverage50": coverage[LEVELS.index(0.5)],
        "coverage90": coverage[LEVELS.index(0.9)],
        "gain_over_mean": gain("by_mean"),
        "gain_over_idw": gain("by_distance"),
    }
    # At least 3 standard deviations, and so far out that a sound set of this size has one such sample in two at most.
    limit = max(3.0, -special.ndtri(0.25 / len(z)))
    table = {name: columns[name] for name in ("label", "observed", "prediction", "variance")}
    table |= {"residual": residual, "z": z, "suspect": np.abs(z) > limit}
    probabilities = dict(zip(thresholds, columns["above"].T, strict=True))
    return Validation(
        scheme, crs, columns["positions"], table, {k: float(v) for k, v in scores.items()}, coverage, probabilities
    )


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan
