"""Cokriging with variables at points, and collocated cokriging with rasters."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError, OptionError
from ..inputs.survey import Survey
from ..kriging.cokriging import Cokriging, stacked
from ..kriging.distributions import Distribution
from ..kriging.drift import Drift
from ..kriging.estimate import Estimate
from ..kriging.kriging import Kriging
from ..kriging.neighborhoods.choice import choose
from ..kriging.updating import updated
from ..options.model import FitOptions
from ..space.arrays import Floats
from ..space.holdout import HoldOut
from ..space.samples import Samples, Sites
from ..variogram.joint_fitting import fit_jointly
from ..variogram.model import Variogram
from ..variogram.observations import Observations
from . import linear
from .bounds import likely_values, prepared, settled
from .design import Design
from .parameters import Parameters, Predictor
from .scale import normal_scores
from .variography import fit_variogram, marked, observations_of, require_sill

# A raster never explains more than this share of the variance, so that the samples always have a say.
_MOST_EXPLAINED = 0.999


def fit(survey: Survey, options: FitOptions) -> Parameters:
    if options.mean is not None and (options.drift or options.trend or options.classes):
        raise OptionError(
            "With a known `mean`, a `drift`, a `trend` or `classes` would be ignored. Leave one of them out."
        )
    if np.ndim(options.mean) and options.transformation:
        raise OptionError("Under a `transformation`, give the `mean` of the field alone, on that scale.")
    # The other variables need not lie where the drift is known, so it is taken off the field beforehand.
    start = replace(
        Parameters.of(survey, replace(options, neighbors=None) if survey.secondary else options),
        drift_as_mean=True,
        drift_count=len(options.drift),
    )
    if not survey.secondary:
        # Names a raster that is constant, or that repeats another.
        Drift.of(survey.samples, names=survey.drift_names)
        return linear.fit(survey, options, start)
    parameters = prepared(survey, start)
    design = Design.on_scale(survey, parameters)
    variables = [
        design.samples.changed(values=design.samples.values - design.samples.mean),
        *_secondary(survey, parameters),
    ]
    for name, samples in [(survey.field, survey.samples), *survey.secondary]:
        if not np.ptp(samples.values):
            raise InputError(
                f"{name} is {samples.values[0]:g} at every sample, so cokriging can learn nothing from it. Leave `secondary` out."
            )
    if options.fitting not in (None, "reml"):
        raise OptionError("A coregionalisation is fitted by REML, so another `fitting` would be ignored.")
    primary, scale = observations_of(design.samples, design.drift), parameters.transformation
    given = options.variogram is not None
    variogram = fit_variogram(
        survey,
        primary,
        options.variogram,
        options.fitting,
        scale,
        diagnose=False,
        variables=len(variables) if given else 1,
    )
    require_sill(variogram.terms)
    if not given:
        variogram = marked(_fitted(variables, variogram), survey, scale)
    elif not variogram._sills.diagonal().all():
        raise OptionError("The coregionalisation gives a variable no variance at all. Give each a sill above 0.")
    total = sum(map(len, variables))
    # The default goes by the places, and the limit of memory by the values.
    neighbors = choose(choose(options.neighbors, total if options.neighbors else -(-total // len(variables))), total)
    return replace(settled(survey, parameters, variogram._primary), variograms=(variogram,), neighbors=neighbors)


def build(survey: Survey, parameters: Parameters) -> Predictor:
    return CokrigingPredictor(survey, parameters) if survey.secondary else CollocatedPredictor(survey, parameters)


def _secondary(survey: Survey, parameters: Parameters) -> list[Samples]:
    """Where the field is transformed, the other variables become normal scores, which suit any of them."""
    found = [samples for _, samples in survey.secondary]
    if parameters.transformation is None:
        return found
    return [one.changed(values=normal_scores(one).forward(one.values), mean=0 * one.mean) for one in found]


def _fitted(variables: list[Samples], primary: Variogram) -> Variogram:
    coordinates, variable, place = stacked(variables)
    values, error = (np.concatenate([getattr(one, name) for one in variables]) for name in ("values", "error"))
    means = (variable[:, None] == np.arange(len(variables))).astype(float)
    return fit_jointly(Observations(coordinates, values, means, error), variable, place, primary)


class CokrigingPredictor(linear.LinearPredictor):
    takes_columns = False

    def _kriging(self, survey: Survey, parameters: Parameters) -> Kriging:
        self._names = [name for name, _ in survey.secondary]
        variables = [self.design.samples, *_secondary(survey, parameters)]
        return Cokriging(variables, parameters.variograms[0], self.design.drift, parameters.neighbors)

    def details(self) -> dict[str, Any]:
        sills = self.kriging.variogram._sills
        correlations = (sills[0] / np.sqrt(sills[0, 0] * sills.diagonal()))[1:]
        return {
            "secondary": [
                {"name": name, "correlation": float(one)} for name, one in zip(self._names, correlations, strict=True)
            ]
        }


class CollocatedPredictor(linear.LinearPredictor):
    """Under the Markov model, the rasters at the target are one soft datum: their regression, with its shrinkage undone."""

    def __init__(self, survey: Survey, parameters: Parameters) -> None:
        super().__init__(survey, parameters)
        self.has_areal_form = self.is_weighted_sum = False
        self._first = parameters.drift_count or 0
        self._names, self._sampled = survey.drift_names[self._first :], survey.samples.drift[:, self._first :]
        values = likely_values(self.kriging.samples, parameters) - self.kriging.samples.mean
        self._center, self._level = (
            self._sampled.mean(axis=0),
            0.0 if survey.covariates.mean is not None else values.mean(),
        )
        centered = self._sampled - self._center
        self._slopes = np.linalg.lstsq(centered, values - values.mean(), rcond=None)[0]
        self._explained = float(
            np.clip(np.var(centered @ self._slopes) / (values.var() or 1.0), 1e-12, _MOST_EXPLAINED)
        )
        self._variance = values.var() * (1 - self._explained) / self._explained

    def predict(self, targets: Sites) -> Distribution:
        return self._updated(self._estimate(targets), targets.drift[:, self._first :], self.design.sites(targets).mean)

    def hold_out(self, held: HoldOut) -> Distribution:
        return self._updated(self._held_out(held), self._sampled[held.samples], self.kriging.samples.mean[held.samples])

    def details(self) -> dict[str, Any]:
        values = self.kriging.samples.values
        found = [np.corrcoef(values, column)[0, 1] if np.ptp(values) else 0.0 for column in self._sampled.T]
        return {
            "secondary": [
                {"name": name, "correlation": float(one)} for name, one in zip(self._names, found, strict=True)
            ]
        }

    def _updated(self, estimate: Estimate, rasters: Floats, known_mean: Floats) -> Distribution:
        soft = known_mean + self._level + (rasters - self._center) @ self._slopes / self._explained
        mean, variance = updated(estimate.mean[:1], estimate.variance, soft, np.array(self._variance))
        mean = np.vstack([mean, estimate.mean[1:]])
        return self._distribution(replace(estimate, mean=mean, variance=variance))
