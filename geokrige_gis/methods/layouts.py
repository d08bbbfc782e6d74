"""The automatic variogram on uneven layouts, judged at the distances that a map has.

A likelihood is ruled by the closest pairs. Where those are visits to one well or points of one cross-section, it picks a
smooth term that overshoots between the groups.
"""

from __future__ import annotations

import numpy as np

from ..feedback import notify
from ..kriging.choosing import first_near_best
from ..kriging.distributions import Normal
from ..kriging.drift import Drift
from ..kriging.kriging import Kriging
from ..kriging.neighborhoods.choice import choose, for_fitting
from ..space.arrays import Floats, unbent
from ..space.holdout import HoldOut, hull_places, thinned
from ..space.samples import Samples, Sites
from ..variogram.automatic import fit_automatically
from ..variogram.model import Variogram
from ..variogram.observations import Observations

# As a share of the samples' range.
_MOST_OVERSHOOT = 0.2


def chosen_by_spatial_validation(likeliest: Variogram, observations: Observations, axes: int) -> Variogram:
    """Return the likeliest model, or an exponential one that predicts better across the gaps."""
    points = observations.points
    held = HoldOut.matched(points, axes)
    if held is None or not likeliest._continuous:
        return likeliest
    samples = Samples.at(Sites.plain(points), observations.residuals()).changed(error=observations.error)
    models = _exponential_fits(observations, held)
    if not (models and _overshoots(likeliest, samples, held)):
        # Within tight groups any field looks smooth, so there a smooth term must prove itself.
        models.insert(len(models) if _is_smooth(likeliest) and held.is_tight else 0, likeliest)
    losses = [_crps(model, samples, held) for model in models]
    chosen = models[first_near_best(losses, held.groups(points))]
    if chosen is not likeliest:
        ratio = held.map_distance / max(held.sample_distance, 1e-3 * held.map_distance)
        notify(
            "uneven-layout",
            f"The samples lie in groups or lines, {ratio:.0f} times or more as close to each other as to most of the map. "
            "A rougher variogram than the likeliest suits the gaps between them, and was taken.",
        )
    return chosen


def _exponential_fits(observations: Observations, held: HoldOut) -> list[Variogram]:
    """Fit all samples, and on tight groups also one sample of each."""
    has_depth = observations.points.shape[1] == held.axes + 1
    subsets = [observations]
    if held.is_tight and not has_depth:
        rows = thinned(unbent(observations.points), 2 * held.map_distance)
        if len(rows) > observations.basis.shape[1] + 4:
            subsets.append(observations.take(rows))
    fits = [fit_automatically(subset, depth=has_depth, rough=True).variogram for subset in subsets]
    return [variogram for variogram in fits if variogram._continuous]


def _is_smooth(model: Variogram) -> bool:
    return any(term._smooth for term in model._continuous)


def _kriging(model: Variogram, samples: Samples) -> Kriging:
    return Kriging(samples, model, Drift.of(samples), for_fitting(choose(None, len(samples))))


def _overshoots(model: Variogram, samples: Samples, held: HoldOut) -> bool:
    """Whether a smooth model's map leaves the samples' range by far."""
    if samples.coordinates.shape[1] != held.axes or not _is_smooth(model):
        return False
    mapped = _kriging(model, samples).predict(Sites.plain(hull_places(samples.coordinates))).mean
    excess = max(samples.values.min() - mapped.min(), mapped.max() - samples.values.max())
    return bool(excess > _MOST_OVERSHOOT * np.ptp(samples.values))


def _crps(model: Variogram, samples: Samples, held: HoldOut) -> Floats:
    """Score each held-out sample. Only the shape counts, since the calibration sets the size of the errors."""
    estimate = _kriging(model, samples).hold_out(held)
    observed = samples.values[held.samples]
    size = np.nanmean((observed - estimate.mean[0]) ** 2 / estimate.variance)
    return Normal(estimate.mean[0], size * estimate.variance).crps(observed)
