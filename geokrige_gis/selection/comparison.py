"""Rank the methods and transformations that the inputs allow, and choose among them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import GeoKrigeError, OptionError
from ..feedback import Notice, listener, notify, recording
from ..inputs.survey import Survey
from ..kriging.choosing import first_near_best, joint_losses
from ..kriging.marginal import Marginal
from ..methods.candidates import candidates_for, label_of, screening
from ..methods.choice import PARTICULAR
from ..methods.indicator import require_known
from ..methods.preparation import prepare
from ..methods.shrinking import can_shrink
from ..methods.table import METHODS
from ..options.model import CompareOptions, FitOptions, ValidationOptions
from ..prediction.effects import effects_of
from ..prediction.model import FittedModel
from ..space.protocols import Gis
from ..threads import one_blas_thread
from .scores import quartiles
from .validation import Validation, validate

_MOST_VALIDATED = 3000


@dataclass(frozen=True, eq=False)
class Candidate:
    label: str
    # The options that ask for just this.
    options: FitOptions
    model: FittedModel
    notices: tuple[Notice, ...]
    validation: Validation
    # Whether its variogram is only a rough one.
    is_screened: bool = False

    def to_json(self) -> dict[str, Any]:
        scores, parameters = self.validation.to_json(), self.model.parameters
        named = {"label": self.label, "method": parameters.method, "transformation": parameters.transformation}
        return {
            **named,
            **{key: scores.get(key) for key in ("rmse", "crps", "brier", "mae", "mean_squared_z", "coverage90")},
        }


@dataclass(frozen=True, eq=False)
class Comparison:
    # From the simplest to the most involved.
    candidates: tuple[Candidate, ...]
    chosen: Candidate
    thresholds: tuple[float, ...]

    def to_json(self) -> dict[str, Any]:
        simplest = self.candidates[0]
        ranked = sorted(self.candidates, key=lambda one: one.validation.scores["crps"])
        return {
            "scheme": simplest.validation.scheme,
            "thresholds": list(self.thresholds),
            "simplest": simplest.label,
            "chosen": self.chosen.label,
            **{f"{score}_gain": _gain(self.chosen, simplest, score) for score in ("rmse", "crps")},
            "ranking": [{**one.to_json(), "chosen": one is self.chosen} for one in ranked],
        }


def compare(
    survey: Survey,
    options: FitOptions,
    folds: ValidationOptions,
    thresholds: tuple[float, ...] = (),
    *,
    every: bool = False,
) -> Comparison:
    """With `every`, also the candidates that `auto` does not spend time on."""
    if survey.categories:
        raise OptionError(
            'A categorical field has one method, so there is nothing to compare. Use `method="indicator"`.'
        )
    require_known(thresholds, Marginal.of(survey.samples.values, survey.samples.limits).floor)
    asked, thresholds = thresholds, thresholds or options.thresholds or quartiles(survey.samples)
    folds = folds if folds.given().keys() - {"exceed"} else replace(folds, spatial=True)
    plans = list(candidates_for(survey, options, every))
    for name in options.given().keys() & PARTICULAR:
        if not any(name in plan.given() for plan in plans):
            raise OptionError(f"None of the methods that these inputs allow would use `{name}`. Leave it out.")
    candidates = []
    # The updating methods seldom beat the model with effects, so they get their full fit only if they do.
    screens = not every and can_shrink(options) and bool(plans[0].classes) and not METHODS[str(plans[0].method)].updates
    for number, plan in enumerate(plans, 1):
        listener().step(f"Fitting {label_of(plan)}, {number} of {len(plans)}")
        is_screened = screens and METHODS[str(plan.method)].updates
        try:
            tried = _tried(survey, screening(survey, plan) if is_screened else plan, folds, thresholds, asked)
            tried = replace(tried, options=plan, is_screened=is_screened)
            candidates.append(
                tried if plan.variogram is options.variogram else replace(tried, label=str(plan.variogram))
            )
        except GeoKrigeError as error:
            # Only the first of each kind of input can show that the input itself is unusable.
            if not candidates or (
                plan.classes
                and not any(one.options.classes for one in candidates)
                and not survey.covariates.has_continuous_classes
            ):
                raise
            notify("candidate-skipped", f"Could not try {label_of(plan)}. {error}")
    # A drift that the user gave is kept, unless something else beats it clearly.
    candidates.sort(
        key=lambda one: bool(options.drift or options.trend) and not (one.options.drift or one.options.trend)
    )
    best = _first_near_best(candidates)
    while candidates[best].is_screened:
        listener().step(f"Fitting {candidates[best].label} in full")
        candidates[best] = _tried(survey, candidates[best].options, folds, thresholds, asked)
        best = _first_near_best(candidates)
    return Comparison(tuple(candidates), candidates[best], thresholds)


def rank(gis: Gis, points: Any, field: str, fitting: FitOptions, scoring: CompareOptions) -> Comparison:
    """Every candidate, for a user who asks to see them."""
    if fitting.method and not fitting.chooses_method and not isinstance(fitting.variogram, list | tuple):
        raise OptionError("A comparison tries every method, so `method` would be ignored. Leave it out.")
    with one_blas_thread():
        return compare(prepare(gis, points, field, fitting)[0], fitting, scoring, scoring.exceed, every=True)


def choose(survey: Survey, options: FitOptions) -> FittedModel:
    """The model of `method="auto"`."""
    comparison = compare(survey, options, ValidationOptions())
    for notice in comparison.chosen.notices:
        listener().notice(notice)
    found = comparison.to_json()
    notify("method-chosen", choice_in_words(found))
    simplest = comparison.candidates[0]
    if comparison.chosen is not simplest and not effects_of(comparison.chosen.model):
        found["effects"] = effects_of(simplest.model)
    return comparison.chosen.model.described(comparison=found)


def choice_in_words(found: dict[str, Any]) -> str:
    tried = f"Of {len(found['ranking'])} candidates in cross-validation"
    if found["chosen"] == found["simplest"]:
        return f"{tried}, none was clearly better than the default for these inputs, {found['simplest']}, so that is the choice."
    changes = [
        f"{abs(found[key + '_gain']):.0%} {'lower' if found[key + '_gain'] >= 0 else 'higher'}"
        for key in ("rmse", "crps")
    ]
    against = f"Against the simplest, {found['simplest']}, its RMSE is {changes[0]} and its CRPS {changes[1]}."
    return f"{tried}, {found['chosen']} won. {against}"


def _tried(
    survey: Survey, plan: FitOptions, folds: ValidationOptions, thresholds: tuple[float, ...], asked: tuple[float, ...]
) -> Candidate:
    with recording(forward=False) as notices:
        model = FittedModel.fit(survey, plan).with_thresholds(asked)
    with recording(forward=False):
        validation = validate(model, folds, thresholds, _MOST_VALIDATED)
    return Candidate(label_of(plan), plan, model, tuple(notices), validation)


def _gain(candidate: Candidate, other: Candidate, score: str) -> float:
    baseline = other.validation.scores[score]
    return 1 - candidate.validation.scores[score] / baseline if baseline > 0 else 0.0


def _first_near_best(candidates: list[Candidate]) -> int:
    """A candidate that cannot predict some samples is compared on the rest."""
    count = 1 + max(int(candidate.validation.rows.max()) for candidate in candidates)
    crps, errors = np.full((2, len(candidates), count), np.nan)
    groups = np.zeros(count, np.int64)
    for number, candidate in enumerate(candidates):
        validation = candidate.validation
        crps[number, validation.rows] = validation.crps
        errors[number, validation.rows] = validation.table["residual"]
        groups[validation.rows] = validation.columns["group"]
    return first_near_best(joint_losses(crps, errors), groups)
