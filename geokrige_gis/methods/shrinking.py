"""Fit the variogram together with how far the effects of drifts and classes shrink."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..feedback import recording
from ..inputs.survey import Survey
from ..kriging.overall import drift_information
from ..kriging.system import Data, Points
from ..options.model import FitOptions
from ..space.arrays import Floats
from ..variogram.automatic import fit_automatically
from ..variogram.covariance import Covariance
from ..variogram.effects import EffectPrior, shrunken
from ..variogram.likelihood import EXACT_UP_TO
from ..variogram.model import Variogram
from ..variogram.observations import Observations
from .design import Design
from .drift_axis import DriftAxis, axis_length, likeliest_axis, without_vertical_ranges
from .parameters import Parameters
from .variography import fit_variogram, is_automatic

# The variogram and the effects are fitted in turn; at first with a quick, rough model.
_ROUGH_FITS = 2
# Fewer cannot show an axis. More would lose the seamless neighbourhood to it, which is for a plane.
_SAMPLES_FOR_AXIS = range(60, 2001)
_MOST_AXES_TRIED = 3


def can_shrink(options: FitOptions) -> bool:
    """Whether the options leave the effects to the likelihood, and do not ask for the textbook's fixed ones."""
    return is_automatic(options) and not (options.min_class_size or options.class_parents or options.period)


def with_wide_effects(survey: Survey, parameters: Parameters) -> Parameters:
    """Return the parameters with a first τ for each source, which a fit starts from.

    Classes that seldom have a second sample cannot be told from the nugget. Their effects stay fixed, and they are merged.
    """
    classes = survey.samples.classes.T if "classes" in parameters.as_drift else ()
    if any(len(np.unique(codes)) > len(codes) / 2 for codes in classes):
        return parameters
    drifts = survey.samples.drift.T if "drift" in parameters.as_drift else ()
    scaled = Design.on_scale(survey, replace(parameters, as_drift=(), trend=0)).samples.values
    spread = float(scaled.std()) or 1.0
    spreads = [spread / (float(drift.std()) or 1.0) / np.sqrt(len(drifts)) for drift in drifts] + [spread] * len(
        classes
    )
    return replace(parameters, effect_spreads=tuple(spreads))


def fit_with_effects(survey: Survey, parameters: Parameters) -> tuple[Variogram, Parameters, Observations]:
    """Return the variogram, the parameters with their `effect_spreads`, and what the effects leave of the values."""
    effects = _EffectFit(survey, Design.on_scale(survey, parameters))
    inliers = np.flatnonzero(survey.inliers)
    for _ in range(_ROUGH_FITS):
        rough = fit_automatically(effects.observations().take(inliers), depth=bool(survey.z), rough=True)
        effects.fit_effects(rough.variogram)
    axis = None
    if _can_have_axis(survey, parameters):
        observations = effects.observations().take(inliers)
        evidence = fit_automatically(observations, rough=True).evidence
        axis = likeliest_axis(observations, survey.samples.drift[inliers], effects.strongest_drifts(), evidence)
    scale = parameters.transformation
    variogram = fit_variogram(survey, effects.observations(), None, scale=scale, order=parameters.trend)
    if axis:
        in_plane = replace(variogram, without="drift-axis")
        effects.lift(axis, survey.samples.drift)
        with recording(forward=False):
            variogram = fit_variogram(survey, effects.observations(), None, scale=scale, lifted=True)
        axis = axis._replace(length=axis_length(variogram), in_plane=str(in_plane))
    effects.fit_effects(variogram)
    if axis:
        variogram = without_vertical_ranges(variogram)
    left_over = replace(effects.left_over(), points=survey.samples.coordinates)
    return variogram, replace(parameters, effect_spreads=effects.effect_spreads(), drift_axis=axis), left_over


def _can_have_axis(survey: Survey, parameters: Parameters) -> bool:
    """A third axis needs samples in a plane, and a polynomial trend would run along it too."""
    count, axes = survey.samples.coordinates.shape
    return "drift" in parameters.as_drift and axes == 2 and not parameters.trend and count in _SAMPLES_FOR_AXIS


class _EffectFit:
    """The current estimate of the effects and of their τ, which each new variogram improves.

    The effects' functions are at unit spread for drifts, and plain indicators for classes. G and b are those of
    `variogram/effects.py`.
    """

    def __init__(self, survey: Survey, design: Design) -> None:
        samples, drift = design.samples, design.drift
        self._inliers, self._sources = survey.inliers, design.sources
        self._drift_count = design.raster_count
        basis, fixed = drift.basis(samples), drift.fixed_count
        spreads = drift.spread[drift.polynomial_count :]
        self._units = np.where(self._sources < design.raster_count, spreads, 1.0)
        self._functions = basis[fixed:] * (spreads / self._units)[:, None]
        self._plain = Observations(samples.coordinates, samples.values, basis[:fixed].T, samples.error)
        self._spread = float(samples.values[self._inliers].std())
        self._prior = EffectPrior.of(self._sources, design.raster_count)
        # A start from large effects is the safer one: a spatial field can stand in for a drift that is not yet trusted.
        self._logs = np.full(len(self._prior.means), -np.log(max(design.raster_count, 1)))
        self._effects: Floats = np.zeros(len(self._functions))
        self._fit(self._plain_information(), keep_spreads=True)

    def observations(self) -> Observations:
        """Return what the variogram is fitted to. Many samples tell the effects so well that they are just taken off."""
        if len(self._plain) > EXACT_UP_TO:
            return self.left_over()
        functions = self._functions.T * self._spreads
        return replace(self._plain, effects=functions, explained=self._effects @ self._functions)

    def strongest_drifts(self) -> list[int]:
        sizes = np.abs(self._effects[: self._drift_count])
        return np.argsort(-sizes, kind="stable")[:_MOST_AXES_TRIED].tolist()

    def lift(self, axis: DriftAxis, drifts: Floats) -> None:
        self._plain = replace(self._plain, points=axis.lifted(self._plain.points, drifts))

    def left_over(self) -> Observations:
        return replace(self._plain, values=self._plain.values - self._effects @ self._functions)

    def fit_effects(self, variogram: Variogram) -> None:
        if not variogram.sill:
            return
        plain = self._plain.take(np.flatnonzero(self._inliers))
        points = Points.of(plain.points, np.vstack([plain.basis.T, self._functions[:, self._inliers]]))
        data = Data(Covariance(variogram, plain.points.shape[1]), points, plain.values[None], plain.error)
        weighted = drift_information(data)
        self._fit((weighted @ points.exact[1:].T, weighted @ plain.values))

    def effect_spreads(self) -> tuple[float, ...]:
        """Return τ of each source, for a drift per unit."""
        first = np.unique(self._sources, return_index=True)[1]
        return tuple(float(f"{spread:.6g}") for spread in (self._spreads / self._units)[first])

    @property
    def _spreads(self) -> Floats:
        return self._spread * self._prior.spreads(self._logs)

    def _plain_information(self) -> tuple[Floats, Floats]:
        """Return G and b as if the samples were independent, with a tenth of their variance left over."""
        functions = np.vstack([self._plain.basis.T[1:], self._functions])[:, self._inliers]
        weighted = (functions - functions.mean(axis=1, keepdims=True)) / (0.1 * self._spread**2)
        return weighted @ functions.T, weighted @ self._plain.values[self._inliers]

    def _fit(self, information_and_scores: tuple[Floats, Floats], *, keep_spreads: bool = False) -> None:
        information, scores = information_and_scores
        # The trend's coefficients come first. They are fixed, and are taken out.
        trend = self._plain.basis.shape[1] - 1
        through = np.linalg.solve(information[:trend, :trend], information[:trend, trend:]).T
        scores = scores[trend:] - through @ scores[:trend]
        information = information[trend:, trend:] - through @ information[:trend, trend:]
        if not keep_spreads:
            self._logs = self._prior.likeliest(information * self._spread**2, scores * self._spread, self._logs)
        self._effects = shrunken(information, scores, self._spreads)
