"""The held-out samples that a calibration is fitted to, and their errors on any scale."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..inputs.survey import Survey
from ..kriging.calibrated import BackTransform, Calibrated
from ..kriging.calibration import Calibration
from ..kriging.distributions import Circular
from ..space.angles import nearest_turn
from ..space.arrays import Flags, Floats, Ints, shuffled
from ..space.holdout import HoldOut, even_shares
from ..space.samples import Samples
from .bounds import scaled_intervals
from .linear import LinearPredictor

_MOST_HELD_OUT = 4000
_FEWEST_GROUPS = 5


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Every field has an entry for each held-out sample that could be predicted."""

    samples: Samples
    inliers: Flags
    # Samples that tell the same share a group. `places` has a row for each group.
    groups: Ints
    places: Floats
    # Of each column that was kriged, as (column, sample).
    kriged: Floats
    spread: Floats
    # The error of the method's own column, in units of `spread`.
    z: Floats

    @classmethod
    def of(cls, survey: Survey, predictor: LinearPredictor) -> HeldOut | None:
        """Return None where too few samples can be predicted."""
        rows, groups, kriged, variance = _predicted(survey, predictor)
        usable = variance > 0
        leaders, groups = np.unique(groups[usable], return_inverse=True)
        if len(leaders) < _FEWEST_GROUPS:
            return None
        rows, kriged, spread = rows[usable], kriged[:, usable], np.sqrt(variance[usable])
        samples = survey.samples.take(rows)
        if survey.period:
            errors = nearest_turn(samples.values, kriged[0], survey.period) - kriged[0]
        else:
            errors = predictor.kriging.samples.values[rows] - kriged[0]
        z = errors / spread
        if samples.bounded.any():
            low, high = (np.array(scaled_intervals(samples, predictor.transformation)) - kriged[0]) / spread
            z = np.where(samples.bounded, _spread_within(low, high, samples.coordinates), z)
        places = survey.samples.coordinates[leaders, : survey.horizontal_axes]
        return cls(samples, predictor.kriging.own_nuggets[rows] == 0, groups, places, kriged, spread, z)

    def calibration(self, z: Floats) -> Calibration | None:
        """Return the calibration of these errors, unless they do not vary."""
        if not self.inliers.any() or not z[self.inliers].std() > 0:
            return None
        return Calibration.of(z, self.inliers, self.groups, self.places)

    def distribution(
        self, column: int, calibration: Calibration, back: BackTransform, linear: Floats | None = None
    ) -> Calibrated:
        """Return what the calibration says of each sample, whose own error has no say in its local variance."""
        local_variance = calibration.local_variance.at(self.places, held_out=True)[self.groups]
        spread = self.spread * np.sqrt(local_variance)
        return Calibrated(self.kriged[column], spread, calibration.error_quantiles, back, linear)


def _predicted(survey: Survey, predictor: LinearPredictor) -> tuple[Ints, Ints, Floats, Floats]:
    """Hold samples out at the map's distances, and one by one unless those errors within tight groups would swamp the rest."""
    schemes = [survey.spatial_hold_out] if survey.spatial_hold_out else []
    if not (schemes and schemes[0].is_tight):
        schemes.insert(0, HoldOut.each(survey.samples.coordinates, _MOST_HELD_OUT))
    means, variances = [], []
    for scheme in schemes:
        distribution = predictor.hold_out_as_inliers(scheme)
        is_direction = isinstance(distribution, Circular)
        means.append(distribution.mean[None] if is_direction else distribution.estimate.mean)
        variances.append(distribution.variance if is_direction else distribution.estimate.variance)
    rows = np.concatenate([scheme.samples for scheme in schemes])
    groups = np.concatenate([scheme.groups(survey.samples.coordinates) for scheme in schemes])
    return rows, groups, np.hstack(means), np.concatenate(variances)


def _spread_within(low: Floats, high: Floats, places: Floats) -> Floats:
    """Return an error for each bound. Together they lie evenly, in probability, over what the bounds allow."""
    low, high = np.clip([low, high], -7, 7)
    shares = even_shares(len(places))[np.argsort(shuffled(places)), 0]
    probabilities = special.ndtr(low) + shares * (special.ndtr(high) - special.ndtr(low))
    return np.clip(special.ndtri(probabilities), low, high)
