"""Release 0.2.0's calibration of a linear method. It was not saved, so it is fitted again."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import special

from ..inputs.survey import Survey
from ..kriging.cokriging import Cokriging
from ..kriging.distributions import Distribution
from ..kriging.tabulated import WEIGHTS, Tabulated
from ..methods.bounds import scaled_intervals
from ..methods.linear import LinearPredictor
from ..methods.parameters import Parameters, Predictor
from ..space.arrays import Floats, shuffled
from ..space.holdout import HoldOut, even_shares
from ..space.samples import Sites
from ..variogram.automatic import FEW
from .bias_correction import BiasCorrection
from .errors import Errors, from_power

_MOST_HELD_OUT = 4000
# A scale with less weight than this is not worth its arithmetic.
_NEGLIGIBLE = 0.03
# With more weight than this on the measured scale, nothing says that values stop at 0.
_UNBOUNDED = 0.8
# No quantile on another scale goes beyond this many times the largest sample or measured-scale quantile.
_CEILING = 3.0
# A back-transformed mean is at most this many times that of the calibrated distribution.
_MOST_EXCESS = 1.25


class Scale(NamedTuple):
    # The samples' values on it, and the way back.
    values: Floats
    inverse: Callable[[Floats], Floats]


class LegacyCalibration:
    """Kriges further columns with the same weights: the values on other scales, and the logs of the local factors."""

    def __init__(self, survey: Survey, parameters: Parameters, plain: LinearPredictor) -> None:
        self._plain, self._samples, self._axes = plain, survey.samples, survey.horizontal_axes
        self.kriging, self._predictor = plain.kriging, plain
        self._scales, self._weights, self._errors = _scales(survey, parameters, plain), np.ones(1), list[Errors]()
        self._floor, self._lowest = -np.inf, 0.0
        self.field = plain
        self.keeps_estimate = plain.transformation is None
        held, predictor = _held_out(survey), self._with_columns([one.values for one in self._scales])
        plains = [predictor.hold_out(one) for one in held]
        found = [one.estimate for one in plains]
        self._is_corrected, self.correction = (
            bool(parameters.box_cox and parameters.revised),
            cast("BiasCorrection | None", None),
        )
        rows, groups = (
            np.concatenate(part)
            for part in zip(*((one.samples, one.groups(self._samples.coordinates)) for one in held), strict=True)
        )
        nuggets = self.kriging.own_nuggets[rows]
        mean, variance = (
            np.hstack([one.mean for one in found]),
            np.concatenate([one.variance for one in found]) - nuggets,
        )
        kept = variance > 0
        rows, mean, spread, sound = rows[kept], mean[:, kept], np.sqrt(variance[kept]), nuggets[kept] == 0
        leaders, group = np.unique(groups[kept], return_inverse=True)
        z = (np.array([one.values[rows] for one in self._scales]) - mean) / spread
        self.effective_size = len(leaders)
        if (bounded := self._samples.bounded[rows] & bool(parameters.readings)).any():
            # A bound gives an error that is spread evenly, in probability, over what it allows.
            ends = np.array(scaled_intervals(self._samples.take(rows), plain.transformation))
            low, high = np.clip((ends - mean[0]) / spread, -7, 7)
            drawn = special.ndtr(low) + even_shares(len(rows))[np.argsort(shuffled(self._flat[rows])), 0] * (
                special.ndtr(high) - special.ndtr(low)
            )
            z[0] = np.where(bounded, np.clip(special.ndtri(drawn), low, high), z[0])
        if len(leaders) < 5 or not (z[:, sound].std(axis=1) > 0).all():
            return
        self._errors = [Errors.of(one, sound, group, self._flat[leaders]) for one in z]
        self._checked_variance, self._narrowing = np.median(spread) ** 2, min(1.0, np.mean(z[0, sound] ** 2))
        if len(self._scales) > 1:
            spreads = [spread * np.sqrt(one.factor(self._flat[leaders], others=True))[group] for one in self._errors]
            quantiles = self._quantiles(mean, spreads)
            crps = np.array(
                [Tabulated(one[0], one, 0.0).crps(self._samples.values[rows])[sound].mean() for one in quantiles]
            )
            self._weigh((crps / crps.min()) ** (-len(leaders) / 2))
        # Kriged, a factor varies as smoothly as the map does, and costs no search.
        self._factors = np.log([one.factor(self._flat) for one in self._errors])
        self._is_local = not isinstance(self.kriging, Cokriging)
        columns = [*(one.values for one in self._scales), *(self._factors + self.kriging.samples.mean)]
        self._predictor = self._with_columns(columns) if self._is_local else plain
        if self._is_corrected:
            observed, means = self._samples.values[held[-1].samples], self._at_samples(plains[-1], held[-1]).mean
            self.correction = BiasCorrection.of(observed, means, self._share(found[-1].variance))

    @property
    def is_active(self) -> bool:
        return bool(self._errors)

    def predict(self, targets: Sites) -> Distribution:
        found = self._predictor.predict(targets)
        logs = (
            found.estimate.mean[len(self._scales) :] - self._plain.design.sites(targets).mean
            if self._is_local
            else self._factors.mean(axis=1)[:, None]
        )
        return self._distribution(
            found, np.exp(np.clip(logs, self._factors.min(axis=1)[:, None], self._factors.max(axis=1)[:, None]))
        )

    def hold_out(self, held: HoldOut) -> Distribution:
        return self._at_samples(self._predictor.hold_out(held), held)

    def _at_samples(self, found: Distribution, held: HoldOut) -> Distribution:
        # A sample has no say in its own factor, and its nugget as an outlier is no part of the map's uncertainty.
        found.estimate.variance[:] = np.maximum(found.estimate.variance - self.kriging.own_nuggets[held.samples], 0)
        factors = np.array([one.factor(self._flat[held.samples], others=True) for one in self._errors])
        return self._distribution(found, factors if self._is_local else np.exp(self._factors.mean(axis=1))[:, None])

    @property
    def _flat(self) -> Floats:
        return self._samples.coordinates[:, : self._axes]

    def _with_columns(self, columns: list[Floats]) -> LinearPredictor:
        predictor = copy.copy(self._plain)
        predictor.kriging = self.kriging.with_values(np.array(columns)) if len(columns) > 1 else self.kriging
        return predictor

    def _weigh(self, weights: Floats) -> None:
        weights = weights / weights.sum()
        values = self._samples.values
        if values.min() == 0 or weights[0] < _UNBOUNDED:
            # Temperatures that happen to be above 0 at the stations need not be so on the peaks. So unless the samples
            # crowd against 0, the floor gives way where the prediction is below them all.
            firm = weights[0] < (0.6 if values.min() < values.std() / 10 else _NEGLIGIBLE)
            self._floor, self._lowest = 0.0, 0.0 if firm else float(values.min())
        kept = [0, *(one for one in range(1, len(weights)) if weights[one] > _NEGLIGIBLE)]
        self._scales, self._errors = [self._scales[one] for one in kept], [self._errors[one] for one in kept]
        self._weights = weights[kept] / weights[kept].sum()

    def _quantiles(self, means: Floats, spreads: Iterable[Floats]) -> list[Floats]:
        parts = zip(self._scales, self._errors, means, spreads, strict=False)
        first, *others = (scale.inverse(mean + errors.shape[:, None] * spread) for scale, errors, mean, spread in parts)
        ceiling = _CEILING * np.maximum(first[-1], self._samples.values.max())
        return [first, *(np.minimum(one, ceiling, out=one) for one in others)]

    def _distribution(self, found: Distribution, factors: Floats) -> Distribution:
        variance = found.estimate.variance
        # That the variogram is too cautious among the samples says nothing of a gap with twice their variance.
        regained = self._narrowing ** -np.clip(variance / self._checked_variance - 1, 0, 1)
        quantiles = self._quantiles(found.estimate.mean, np.sqrt(variance * regained * factors))
        share: Any = np.clip(found.mean / self._lowest, 0, 1) if self._lowest else 1.0
        mixed = quantiles[0] * (1 - share * (1 - self._weights[0]))
        for weight, own in zip(self._weights[1:], quantiles[1:], strict=True):
            mixed += np.multiply(own, share * weight, out=own)
        floor = (1 - share) * np.minimum(mixed[0] - 10 * (mixed[-1] - mixed[0]), 0) if self._lowest else self._floor
        mean = found.mean
        if self._is_corrected:
            # Values far above every sample would make up most of a wide lognormal law's mean.
            np.minimum(mixed, _CEILING * self._samples.values.max(), out=mixed)
            mean = np.minimum(mean, _MOST_EXCESS * (WEIGHTS @ mixed))
            mean = self.correction.corrected(mean, self._share(variance)) if self.correction else mean
            mean = np.minimum(mean, _CEILING * self._samples.values.max())
        return Tabulated(mean, mixed, floor).marked(**found.marks)

    def _share(self, variance: Floats) -> Floats:
        return np.minimum(2 * variance / self._checked_variance, 1)


def _held_out(survey: Survey) -> list[HoldOut]:
    """Errors at the map's distances; and unless those within groups would swamp them, those of leave-one-out."""
    each, spatial = HoldOut.each(survey.samples.coordinates, _MOST_HELD_OUT), survey.spatial_hold_out
    return [each] if spatial is None else [spatial] if spatial.is_tight else [each, spatial]


def _scales(survey: Survey, parameters: Parameters, plain: LinearPredictor) -> list[Scale]:
    """The one that is kriged; and for values that are never negative, their roots and logarithms."""
    values = survey.samples.values
    own = Scale(plain.kriging.samples.values, plain.transformation.inverse if plain.transformation else np.asarray)
    tied_to_it = (
        plain.transformation or not plain.is_weighted_sum or survey.secondary or survey.covariates.mean is not None
    )
    if tied_to_it or parameters.readings or values.min() < 0 or not values.any() or (parameters.minimum or 0) < 0:
        return [own]
    shift = float(values[values > 0].min()) / 2 * (values.min() == 0)
    return [
        own,
        *(
            Scale(special.boxcox(values + shift, power), partial(from_power, power=power, shift=shift))
            for power in (0.5, 0.0)
        ),
    ]


def calibrated(survey: Survey, parameters: Parameters, plain: Predictor) -> LegacyCalibration | None:
    """None for a method that makes its own distribution, and where the samples are too few or too tied to tell."""
    if (
        survey.period
        or not (parameters.calibrated and isinstance(plain, LinearPredictor))
        or len(survey.samples) <= FEW
    ):
        return None
    if plain.transformation and plain.transformation.hidden_variance > 1.05:
        return None
    found = LegacyCalibration(survey, parameters, plain)
    return found if found.is_active else None
