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
from ..space.arrays import Floats
from ..space.holdout import HoldOut
from ..space.samples import Samples, Sites
from ..variogram.automatic import fit_automatically
from ..variogram.model import Variogram
from ..variogram.observations import Observations


def chosen_by_spatial_validation(likeliest: Variogram, observations: Observations, axes: int) -> Variogram:
    """Return the likeliest model, or an exponential one that predicts better across the gaps."""
    points = observations.points
    held = HoldOut.matched(points, axes)
    if held is None or not likeliest._continuous:
        return likeliest
    samples = Samples.at(Sites.plain(points), observations.residuals()).changed(error=observations.error)
    has_depth = points.shape[1] == axes + 1
    exponential = fit_automatically(observations, depth=has_depth, rough=True).variogram
    if not exponential._continuous:
        return likeliest
    models = [likeliest, exponential]
    chosen = models[first_near_best([_crps(model, samples, held) for model in models], held.groups(points))]
    if chosen is not likeliest:
        ratio = held.map_distance / max(held.sample_distance, 1e-3 * held.map_distance)
        notify(
            "uneven-layout",
            f"The samples lie in groups or lines, {ratio:.0f} times or more as close to each other as to most of the map. "
            "A rougher variogram than the likeliest suits the gaps between them, and was taken.",
        )
    return chosen


def _crps(model: Variogram, samples: Samples, held: HoldOut) -> Floats:
    """Score each held-out sample. Only the shape counts, since the calibration sets the size of the errors."""
    kriging = Kriging(samples, model, Drift.of(samples), for_fitting(choose(None, len(samples))))
    estimate = kriging.hold_out(held)
    observed = samples.values[held.samples]
    size = np.nanmean((observed - estimate.mean[0]) ** 2 / estimate.variance)
    return Normal(estimate.mean[0], size * estimate.variance).crps(observed)
