"""Samples that the model has not seen: left out one by one, in folds or blocks, or from another layer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import GeoKrigeError, InputError, OptionError
from ..feedback import checkpoint, notify, notify_about
from ..inputs.fields import find_field, folded
from ..inputs.places import open_layer
from ..inputs.reading import measured, samples_of
from ..inputs.survey import Survey
from ..options.model import FitOptions, ReadOptions, ValidationOptions
from ..prediction.layout import masked_places
from ..prediction.model import FittedModel
from ..prediction.targets import read_targets, sites_at
from ..space.arrays import Floats, Ints, diameter, distinct_rows, shuffled
from ..space.crs import Crs
from ..space.holdout import PLACES, HoldOut
from ..space.samples import Samples
from ..threads import one_blas_thread
from .scores import Columns, Trial, crps_of, quartiles, score_categories, score_values, scores_json

_BLOCK_FOLDS = 10
# More samples than this add nothing to the scores of a report.
_MOST_CHECKED = 10_000


@dataclass(frozen=True, eq=False)
class Validation:
    scheme: str
    crs: Crs | None
    scores: dict[str, float]
    # For the user, a row per held-out sample; and all that `Trial.columns` gave.
    table: Columns
    columns: Columns
    held: HoldOut | None = None

    @property
    def independent(self) -> int:
        """How many samples or tight groups of them were held out."""
        return len(np.unique(self.columns["group"]))

    @property
    def positions(self) -> Floats:
        return self.columns["positions"]

    @property
    def rows(self) -> Ints:
        """Which of the held-out samples could be predicted."""
        return self.columns["row"]

    @property
    def crps(self) -> Floats:
        return crps_of(self.columns)

    def to_json(self) -> dict[str, object]:
        scores = scores_json(self.scores)
        return {
            "scheme": self.scheme,
            "count": len(self.rows),
            **scores,
            "suspects": len(set(self.columns["group"][self.table["suspect"]])),
        }


def validate(
    model: FittedModel,
    options: ValidationOptions,
    thresholds: tuple[float, ...] = (),
    most: int | None = None,
    held: HoldOut | None = None,
) -> Validation:
    """The variogram stays as it was fitted. With `most`, leave-one-out takes a seeded subset of that size."""
    samples, crs = model.survey.samples, model.survey.frame.crs
    spatial = options.spatial or options.mask is not None
    if spatial and options.given().keys() - {"spatial", "mask", "exceed"}:
        raise OptionError(
            "`spatial` chooses the samples to hold out, so `folds`, `block_size` or `test` would be ignored."
        )
    with one_blas_thread():
        if options.test is not None:
            if options.folds is not None or options.block_size:
                raise OptionError("A `test` layer is scored as a whole, so `folds` and `block_size` would be ignored.")
            held_out, crs = _test_samples(model, options.test)
            scheme, trials = "test layer", [Trial(held_out, model.predict(held_out), samples)]
            order = np.arange(len(held_out))
        elif options.folds is not None or options.block_size:
            fold = _folds(samples, options)
            scheme = f"{fold.max() + 1} folds" + (" of spatial blocks" if options.block_size else "")
            trials, order = list(_fold_trials(model, fold)), np.argsort(np.argsort(fold, kind="stable"))
        else:
            held = (
                held
                or (_spatial(model.survey, options) if spatial else None)
                or HoldOut.each(samples.coordinates, most)
            )
            scheme, order = "leave-one-out" if held.radii is None else "spatial", np.arange(len(held))
            trials = [Trial(samples.take(held.samples), model.hold_out(held), samples, held)]
        parts = [trial.columns(thresholds or model.parameters.thresholds) for trial in trials]
    columns = {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
    groups = held.groups(samples.coordinates) if held else np.arange(len(order))
    columns = _predicted({**columns, "row": np.arange(len(order)), "group": groups})
    categories = model.survey.categories
    scores, table = score_categories(columns, categories) if categories else score_values(columns)
    if model.survey.period:
        table["observed"] = table["observed"] % model.survey.period
    return Validation(scheme, crs, scores, table, columns, held)


def checked(model: FittedModel, thresholds: tuple[float, ...], held: HoldOut | None = None) -> Validation | None:
    """The validation that goes with a result, which does not fail for want of one."""
    # The reliability diagram needs thresholds, also for a map that has none.
    thresholds = thresholds or model.parameters.thresholds or quartiles(model.survey.samples)
    try:
        return validate(model, ValidationOptions(), thresholds, _MOST_CHECKED, held)
    except GeoKrigeError as error:
        notify("not-validated", f"The map could not be cross-validated. {error}")
        return None


def _predicted(columns: Columns) -> Columns:
    kept = np.isfinite(columns["prediction"])
    if not kept.any():
        raise OptionError("No held-out sample has enough neighbours within the search radius. Widen it.")
    message = "Could not predict <count> from the others; the scores omit them."
    notify_about("not-validated", (~kept).sum(), "sample", message)
    return {name: column[kept] for name, column in columns.items()}


def _spatial(survey: Survey, options: ValidationOptions) -> HoldOut | None:
    if options.mask is None:
        return survey.spatial_hold_out
    return survey.matched(masked_places(survey, options.mask)[:PLACES])


def _folds(samples: Samples, options: ValidationOptions) -> Ints:
    points = samples.coordinates
    group: Ints = np.arange(len(samples))
    if options.block_size:
        group = distinct_rows(np.floor((points - points.min(axis=0)) / options.block_size))[1]
        if not group.any():
            raise OptionError(
                f"Blocks of {options.block_size:g} hold all samples in one, as they span {diameter(points):g}. Use smaller ones."
            )
    groups = int(group.max()) + 1
    folds = min(groups, _BLOCK_FOLDS) if options.folds is None else options.folds
    if not 2 <= folds <= groups:
        raise OptionError(
            f"`folds` must be from 2 to the number of {'blocks' if options.block_size else 'samples'}, {groups}."
        )
    turn = np.random.default_rng(0).permutation(groups) if options.block_size else np.argsort(shuffled(points))
    return turn[group] % folds


def _fold_trials(model: FittedModel, fold: Ints) -> Iterator[Trial]:
    samples = model.survey.samples
    for number in range(fold.max() + 1):
        checkpoint()
        survey = model.survey.without(fold == number)
        held_out = samples.take(fold == number)
        training = survey.samples
        try:
            if training.bounded.all() or min(map(len, [training, *dict(survey.secondary).values()])) < 2:
                raise InputError("Too few measured values are left.")
            yield Trial(held_out, model.without(fold == number).predict(held_out), training)
        except InputError as error:
            raise OptionError(
                f"Without fold {number + 1} the model cannot be made. Use more `folds`. {error}"
            ) from None


def _test_samples(model: FittedModel, source: object) -> tuple[Samples, Crs | None]:
    survey = model.survey
    places = read_targets(survey, model.options, open_layer(survey.gis, source, None), ReadOptions())
    # What said more of the samples' values says the same of these, where they have that field too.
    told = {name: model.options.get(name) for name in ("detection_limit", "nondetect", "error_variance")}
    fields = set(map(folded, places.layer.columns))
    options = FitOptions.of(
        {name: one for name, one in told.items() if not isinstance(one, str) or folded(one) in fields}
    )
    places, values = measured(places, find_field(places.layer, survey.field), options, survey.categories)
    sites, known = sites_at(survey, places, as_samples=True)
    samples = samples_of(places, sites, values)
    if not known.any():
        raise InputError(
            f"{places.layer.name} has no point with a value of {survey.field} and of every auxiliary source."
        )
    if new := values.categories[len(survey.categories) :]:
        raise InputError(
            f"{places.layer.name} has categories that the samples lack ({', '.join(new)}). Remove those points."
        )
    notify_about("uncovered", (~known).sum(), "test point", "Skipped <count> where an auxiliary source has no value.")
    return samples.take(known), places.crs or survey.frame.crs
