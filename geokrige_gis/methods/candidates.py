"""The methods and transformations that are worth trying on a survey."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import OptionError
from ..inputs.survey import Survey
from ..kriging.neighborhoods.choice import choose, for_fitting
from ..options.model import FitOptions
from .choice import PARTICULAR, with_method
from .indicator import is_called_for
from .shrinking import can_shrink
from .table import METHODS

_SKEW, _MOST_VARIOGRAMS = 0.75, 30


def candidates_for(survey: Survey, options: FitOptions, every: bool) -> Iterator[FitOptions]:
    """Options for each candidate, from the simplest on."""

    def plan(method: str, *, classes: bool = False, plain: bool = False, **changes: Any) -> FitOptions:
        taken = {*METHODS[method].needs, *METHODS[method].takes} - ({"drift", "trend"} if plain else set())
        taken -= set() if classes else {"classes", "min_class_size", "class_groups", "class_parents"}
        blank = FitOptions()
        return replace(
            options, **{**{name: getattr(blank, name) for name in PARTICULAR - taken}, "method": method, **changes}
        )

    classed, drifting = (
        bool(options.classes) and not survey.covariates.has_continuous_classes,
        bool(options.drift or options.trend),
    )
    fitted = options.variogram is None
    indicators = is_called_for(survey, options)
    if options.mean is not None and options.classes:
        raise OptionError("No method takes both a known `mean` and `classes`. Leave one of them out.")
    if isinstance(options.variogram, list | tuple) and not (options.thresholds or options.indicator_variograms):
        if len(options.variogram) > _MOST_VARIOGRAMS:
            raise OptionError(f"A comparison takes {_MOST_VARIOGRAMS} candidates for `variogram` at most.")
        for one in options.variogram:
            own = replace(options, variogram=one, method=None if options.chooses_method else options.method)
            yield with_method(survey, own, automatic=False)
        return
    if survey.period:
        yield from [plan("ordinary")] * (every or not drifting)
        yield from [plan("external-drift" if options.drift else "universal")] * drifting
        yield from [plan("external-drift", classes=True)] * classed
        return
    if options.secondary:
        if fitted:
            alone = (
                "simple" if options.mean is not None else "external-drift" if options.drift or classed else "universal"
            )
            yield plan(alone if drifting or classed or alone == "simple" else "ordinary", classes=classed)
        yield plan("cokriging", classes=classed)
        return
    if options.mean is not None:
        yield plan("simple")
        return
    if classed and not (every or indicators) and can_shrink(options):
        # Classes that mean nothing shrink away, so ordinary kriging needs no candidate.
        transformation = _transformations(survey, options, every)[0] or _scale_of_effects(survey)
        yield plan("external-drift", classes=True, transformation=transformation)
        yield plan("simple-updating", classes=True, transformation=transformation, indicator_variograms=None)
        if not options.transformation:
            yield plan("markov-bayes", classes=True, plain=True)
        return
    if not indicators:
        for transformation in _transformations(survey, options, every):
            if every or not drifting:
                yield plan("ordinary", transformation=transformation)
            if drifting:
                yield plan("external-drift" if options.drift else "universal", transformation=transformation)
            if classed:
                yield plan("external-drift", classes=True, transformation=transformation)
                yield plan("simple-updating", classes=True, transformation=transformation, indicator_variograms=None)
    free = fitted and not options.transformation and options.error_variance is None
    indicators = indicators or (survey.has_bounds and not options.transformation)
    if free and classed and _is_skewed(survey) and not (every or indicators):
        yield plan("indicator", classes=True)
    if indicators or (every and free):
        if every or not drifting:
            yield plan("indicator", plain=True)
        if drifting:
            yield plan("indicator")
        if classed:
            yield plan("indicator", classes=True)
        if classed and indicators:
            yield plan("simple-updating", classes=True, transformation=None)
    if (options.classes or options.drift) and (
        indicators or (free and (every or survey.covariates.has_continuous_classes))
    ):
        yield plan("markov-bayes", classes=True, plain=bool(options.classes))
    if every and free and not indicators:
        yield plan("disjunctive")
    if every and fitted and not (indicators or survey.covariates.barriers):
        yield plan("irf", plain=True)


def _transformations(survey: Survey, options: FitOptions, every: bool) -> list[str | None]:
    if options.transformation or options.variogram is not None:
        return [options.transformation]
    values, skewed = survey.samples.values, _is_skewed(survey)
    if survey.has_bounds:
        # Each costs about two fits. The first is the default, which indicators must beat.
        scales = ["log" if values.min() >= 0 else "normal-score", None]
        return (scales if skewed else scales[::-1])[: 1 + every]
    if not np.ptp(values) or not (every or skewed):
        return [None]
    return [None, *(["log", "box-cox"][: 1 + every] if values.min() >= 0 else []), "normal-score"]


def _scale_of_effects(survey: Survey) -> str | None:
    """A class tends to multiply a skewed, positive value, and not to add to it."""
    return "box-cox" if survey.samples.values.min() > 0 and _is_skewed(survey) else None


def _is_skewed(survey: Survey) -> bool:
    values = survey.samples.values
    return bool(abs(np.mean((values - values.mean()) ** 3)) > _SKEW * values.std() ** 3)


def screening(survey: Survey, plan: FitOptions) -> FitOptions:
    """Return options that rank a method nearly as its own would, for a fraction of the time."""
    neighbors = plan.neighbors or for_fitting(choose(None, len(survey.samples)))
    uncertainty = plan.uncertainty or (None if plan.updated_variance == "published" else "calibrated")
    return replace(plan, variogram="nugget + exponential", fitting="wls", neighbors=neighbors, uncertainty=uncertainty)


def label_of(plan: FitOptions) -> str:
    inputs = [name for name in ("drift", "trend", "classes") if getattr(plan, name)]
    shown = inputs and plan.method in ("external-drift", "indicator", "markov-bayes")
    notes = [*(["with " + " and ".join(inputs)] if shown else []), *filter(None, [plan.transformation])]
    return f"{plan.method} ({', '.join(notes)})" if notes else str(plan.method)
