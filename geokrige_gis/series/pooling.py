"""Variograms over time: one shape from all steps, scaled or fitted again for a step or a month."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, OptionError
from ..feedback import notify, notify_about
from ..inputs.survey import Survey
from ..kriging.gaps import patterns
from ..methods.variography import fit_variogram, marked, outlines_of
from ..options.series import SeriesOptions
from ..space.arrays import Array, Flags, Floats, Ints
from ..variogram.correlation import FEWEST_SHARED, Correlations, fit_correlations
from ..variogram.model import Variogram
from ..variogram.observations import Observations
from ..variogram.refitting import refitted
from ..variogram.template import has_unknowns
from ..variogram.terms import Nugget
from .calibration import FEWEST_ERRORS
from .record import Record
from .steps import StationDesign, Steps
from .timeline import texts_of

# What a pooled likelihood draws on: patterns of gaps, pairs of stations in all, and steps of one pattern.
_PATTERNS, _PAIRS, _COLUMNS = 30, 60_000, 400
# Degrees of freedom below which a step's own variance leans on the mean one; and that a fit of its own needs.
_SURE, _OWN_FIT = 5, 15


@dataclass(frozen=True, eq=False)
class Pooling:
    """Step t has `variograms[which[t]]` times `scales[t]`. The first variogram is the pooled one."""

    name: str
    variograms: tuple[Variogram, ...]
    which: Ints
    scales: Floats
    axis_scales: tuple[float, ...] = ()

    @classmethod
    def fixed(cls, variogram: Variogram, steps: int) -> Pooling:
        return cls("pooled", (variogram,), np.zeros(steps, np.int64), np.ones(steps))

    def to_json(self) -> dict[str, Any]:
        return {
            "pooling": self.name,
            "variograms": list(map(str, self.variograms)),
            "which": self.which.tolist(),
            "scales": self.scales.tolist(),
            "axis_scales": self.axis_scales,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Pooling:
        variograms = tuple(map(Variogram.parse, stored["variograms"]))
        return cls(
            stored["pooling"],
            variograms,
            np.array(stored["which"], np.int64),
            np.array(stored["scales"], float),
            tuple(stored["axis_scales"]),
        )


def fit_pooling(
    record: Record, design: StationDesign, steps: Steps, options: SeriesOptions, scale: str | None
) -> Pooling:
    outlines = outlines_of(options.variogram)[0]
    given = bool(outlines) and not has_unknowns(outlines)
    name = options.pooling or (
        "correlation" if options.axes else "pooled" if given or steps.stations.error.any() else "variance"
    )
    if name == "pooled" and not (options.pooling or given):
        message = "Beside a fixed `error_variance`, all steps share one variogram, so calm and wild steps get the same variances. "
        notify("pooling-chosen", message + 'To scale them step by step, give `pooling="variance"`.')
    if options.axes and name != "correlation":
        raise OptionError('Further `axes` belong to `pooling="correlation"`. Use that, or give them as `drift`.')
    if (outlines and name == "correlation") or (given and name in ("step", "month")):
        raise OptionError(f'`pooling="{name}"` fits its own variograms, so `variogram` would be ignored. Leave it out.')
    telling = _telling(record, steps, options)
    known = steps.freedom > 0
    mean_variance = float(steps.variance[known].mean()) if known.any() else 0.0
    axis_scales: tuple[float, ...] = ()
    if name == "correlation":
        variogram, axis_scales = _from_correlations(record, design, mean_variance, scale)
    else:
        variogram = pooled_variogram(
            record.survey, steps, telling, mean_variance, options.variogram, options.fitting, scale
        )
    pooling = replace(Pooling.fixed(variogram, len(known)), name=name, axis_scales=axis_scales)
    if name == "pooled" or not mean_variance:
        return pooling
    if name == "mean":
        return replace(pooling, scales=_by_squared_mean(steps))
    trust = np.minimum(steps.freedom / _SURE, 1)
    pooling = replace(pooling, scales=trust * steps.variance / mean_variance + 1 - trust)
    if name not in ("step", "month"):
        return pooling
    groups = record.timeline.months if name == "month" else np.arange(len(known))
    return _refitted(pooling, steps, groups, telling, mean_variance, record.timeline.timestamps)


def pooled_variogram(
    survey: Survey, steps: Steps, telling: Flags, variance: float, given: Any, fitting: str | None, scale: str | None
) -> Variogram:
    """Its shape is that of the telling steps, each at unit variance, and its size that of `variance`."""
    if fitting == "wls":
        raise OptionError(
            'The steps of a series are pooled by their likelihood. Use `fitting="reml"` or `fitting="ml"`.'
        )
    if not telling.any():
        if given is None:
            notify(
                "no-variation",
                "No step has enough stations that differ to show a variogram, so each map is flat.",
                serious=True,
            )
            return marked(Variogram((Nugget(variance),)), survey, scale)
        stations = steps.stations
        flat = Observations(stations.coordinates, np.zeros(len(stations)), steps.basis, stations.error)
        return fit_variogram(survey, flat, given, fitting, scale)
    observations, members = _replicates(steps, np.flatnonzero(telling), variance)
    own = survey.with_samples(survey.samples.take(members))
    return fit_variogram(own, observations, given, fitting, scale, diagnose=scale != "indicator")


def _telling(record: Record, steps: Steps, options: SeriesOptions) -> Flags:
    """Steps whose pattern says something. A shower at a single gauge would pass for noise."""
    telling = steps.carried & (steps.variance > 0) & (steps.freedom >= 2) & record.present.any(axis=1)
    preferred = [steps.with_stacks]
    if options.variable == "precipitation":
        preferred.append(2 * (record.values > 0).sum(axis=1) > record.present.sum(axis=1))
    for better in preferred:
        if (telling & better).sum() >= min(5, telling.sum()):
            telling &= better
    return telling


def _replicates(steps: Steps, chosen: Ints, variance: float) -> tuple[Observations, Flags]:
    """A seeded share of the steps, as one set of observations; and the stations of the fullest of them."""
    rng = np.random.default_rng(0)
    alone = steps.with_stacks[chosen]
    bundles = [chosen[~alone][rows] for rows in patterns(np.isfinite(steps.values[chosen[~alone]])) if len(rows)]
    bundles += list(chosen[alone, None])
    sizes = np.array([len(bundle) for bundle in bundles])
    # Common patterns come first, as they bring many steps at the cost of one.
    order = np.argsort(rng.exponential(size=len(sizes)) / sizes)[:_PATTERNS]
    pairs = np.cumsum([steps.members(bundles[one][0]).sum() ** 2 / 2 for one in order])
    kept = [rng.permutation(bundles[one])[:_COLUMNS] for one in order[: max(3, np.searchsorted(pairs, _PAIRS))]]
    parts = [steps.observations(bundle) for bundle in kept]
    table = np.zeros((len(steps.stations), sum(map(len, kept))))
    for bundle, part, end in zip(kept, parts, np.cumsum([len(one) for one in kept]), strict=True):
        table[steps.members(bundle[0]), end - len(bundle) : end] = part.columns
    # A station that is always high says so once, not at every step: the evidence is that of so many independent steps.
    strengths = np.linalg.svd(table, compute_uv=False) ** 2
    worth = strengths.sum() ** 2 / (strengths**2).sum() / table.shape[1]
    parts = [part.scaled(variance) for part in parts]
    fullest = max(range(len(parts)), key=lambda one: len(parts[one]))
    replicates = tuple((part, worth * len(bundle)) for part, bundle in zip(parts, kept, strict=True))
    return replace(parts[fullest], replicates=replicates), steps.members(kept[fullest][0])


def _by_squared_mean(steps: Steps) -> Floats:
    values, counts = steps.values + steps.stations.mean, np.isfinite(steps.values).sum(axis=1)
    if np.nanmin(values) < 0:
        raise OptionError(
            '`pooling="mean"` is for values that are never negative, on the scale that is kriged. Use `pooling="variance"`.'
        )
    squares = (np.nansum(values, axis=1) / np.maximum(counts, 1)) ** 2
    return squares / squares[counts > 0].mean()


def _refitted(
    pooling: Pooling, steps: Steps, groups: Ints, telling: Flags, variance: float, timestamps: Array
) -> Pooling:
    variograms, which = list(pooling.variograms), pooling.which.copy()
    for group in np.unique(groups[telling]):
        own = np.flatnonzero(telling & (groups == group))
        if steps.freedom[own].sum() >= _OWN_FIT:
            which[groups == group] = len(variograms)
            variograms.append(refitted(variograms[0], _replicates(steps, own, variance)[0]))
    message = "Used the pooled variogram at <count> (<ids>): too few values for their own."
    notify_about("pooled-instead", texts_of(timestamps[(which == 0) & (steps.variance > 0)]), "step", message)
    return replace(pooling, variograms=tuple(variograms), which=which)


def _from_correlations(
    record: Record, design: StationDesign, variance: float, scale: str | None
) -> tuple[Variogram, tuple[float, ...]]:
    survey, pairs = record.survey, Correlations.of(record.values)
    axes = design.axes(survey.samples)
    if len(pairs.first) < 6 + axes.shape[1]:
        raise InputError(
            f"Only {len(pairs.first)} pairs of stations share {FEWEST_SHARED} or more steps that vary, too few for "
            "their correlations. Choose another `pooling`."
        )
    if not np.ptp(axes, axis=0).all():
        raise InputError("One of the `axes` is the same at every station, so it tells nothing. Leave it out.")
    shape, scales = fit_correlations(pairs, survey.samples.coordinates, axes)
    points = np.hstack([survey.samples.coordinates, axes * scales])
    usual = float(shape._at(points[pairs.first] - points[pairs.second]).mean())
    return marked(shape._scaled(variance / usual)._rounded(), survey, scale), tuple(
        float(f"{one:.6g}") for one in scales
    )


def with_least_scale(scales: Floats, z: Floats, steps: Ints) -> Floats:
    """Return each step's scale plus the likeliest constant, from the errors z (one of `steps`, station).

    A step that is nearly uniform has a tiny scale, and errors that are not as tiny.
    """
    step, station = np.nonzero(np.isfinite(z) & (scales[steps, None] > 0))
    own = scales[steps[step]]
    if len(step) < FEWEST_ERRORS or not z[step, station].any() or not np.ptp(own):
        return scales
    errors = np.abs(z[step, station]) * np.sqrt(own)

    def misfit(constant: float) -> float:
        """Minus the log likelihood under Laplace's law, which a few large errors do not rule."""
        spread = np.sqrt(own + constant)
        return float(np.log(spread).mean() + np.log(np.mean(errors / spread)))

    return scales + min(np.append(0, np.geomspace(1e-4, 10, 21)) * own.mean(), key=misfit)
