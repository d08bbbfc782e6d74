"""How far to trust a map, over the area that it covers, in plain words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..feedback import Notice, recording
from ..inputs.places import Places
from ..inputs.survey import Survey
from ..prediction.checks import LARGELY, far_beyond
from ..prediction.model import FittedModel
from ..space.arrays import diameter
from ..space.holdout import PLACES, HoldOut, beyond_hull
from .skill import Skill
from .validation import Validation, checked

# Shares of the variation that a map must explain to be called good, and to be of use at all.
_GOOD, _USEFUL = 0.5, 0.15
# Beyond means: by this share of a drift's sampled range, or by this many mean spacings outside the samples' hull.
_DRIFT_MARGIN, _HULL_MARGIN = 0.1, 0.5
_ASSUMPTION = (
    "The samples lie in lines or clusters, so all this assumes that the ground between them is like that at them. "
    "If they follow valleys, roads or known hot spots, the map may be far off, and no validation can show it."
)


@dataclass(frozen=True)
class Verdict:
    # good, fair or poor.
    grade: str
    headline: str
    sentences: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Beyond:
    """The share of a map beyond the samples: in space, in each drift by its name, and far beyond in any drift."""

    outside: float = 0.0
    drifts: dict[str, float] = field(default_factory=dict)
    far: float = 0.0
    # The fair test of the map, if leave-one-out would mislead.
    held: HoldOut | None = None
    # Whether the samples lie in lines or clusters.
    uneven: bool = False

    @classmethod
    def of(cls, survey: Survey, places: Places | None) -> Beyond:
        uneven = survey.spatial_hold_out is not None
        if places is None or not len(places):
            return cls(held=survey.spatial_hold_out, uneven=uneven)
        points, axes, sampled = survey.samples.coordinates, survey.horizontal_axes, survey.samples.drift
        with recording(forward=False):
            flat = survey.frame.locate(survey.gis, places.crs, places.x, places.y)
            drift = np.reshape([source.at(places) for source in survey.covariates.drift], (-1, len(places))).T
        margin = _DRIFT_MARGIN * np.ptp(sampled, axis=0)
        shares = ((drift < sampled.min(axis=0) - margin) | (drift > sampled.max(axis=0) + margin)).mean(axis=0)
        spacing = diameter(points[:, :axes]) / np.sqrt(2 * len(points))
        return cls(
            float(np.mean(beyond_hull(points[:, :2], flat) > _HULL_MARGIN * spacing)) if axes == 2 else 0.0,
            dict(zip(survey.drift_names, map(float, shares), strict=True)),
            float(far_beyond(sampled, drift).mean()) * (survey.covariates.limits is None),
            survey.matched(flat[np.isfinite(flat[:, 0])][:PLACES]),
            uneven,
        )

    def to_json(self) -> dict[str, Any]:
        return {"space": self.outside, "drift": [{"name": name, "share": share} for name, share in self.drifts.items()]}

    def in_words(self, survey: Survey) -> tuple[str, ...]:
        shares = {"well outside the samples' hull": self.outside}
        shares |= {f"beyond the samples' range of {name}": share for name, share in self.drifts.items()}
        parts = [f"{share:.0%} lies {where}" for where, share in shares.items() if share >= 0.02]
        if not parts:
            return ()
        remedy = "" if max([0, *self.drifts.values()]) < 0.02 else " `clamp_drift` holds a drift within its range."
        held = survey.covariates.limits is not None and " The drift is held within its range."
        return (
            f"Of the map, {', and '.join(parts)}. Errors there cannot be checked, and may be far larger.{held or remedy}",
        )


@dataclass(frozen=True, eq=False)
class Assessment:
    """A model's validation for the places that were mapped."""

    model: FittedModel
    # Leave-one-out; and where that would mislead, the validation at the map's distances.
    plain: Validation | None
    spatial: Validation | None = None
    beyond: Beyond = field(default_factory=Beyond)

    @classmethod
    def of(cls, model: FittedModel, thresholds: tuple[float, ...], places: Places | None) -> Assessment:
        """Without places, for the samples' hull."""
        plain, beyond = checked(model, thresholds), Beyond.of(model.survey, places)
        return cls(model, plain, checked(model, thresholds, beyond.held) if plain and beyond.held else None, beyond)

    @property
    def validation(self) -> Validation | None:
        return self.spatial or self.plain

    def verdict(self, notices: Iterable[Notice]) -> Verdict:
        survey = self.model.survey
        skill = Skill.of(self.validation) if self.validation else None
        has_outliers = any(not outlier["dropped"] for outlier in self.model.outliers)
        remarks = ["These scores count the outliers as true values."] if has_outliers else []
        return judge(skill, survey, self.beyond, notices, remarks)

    def to_json(self, notices: Iterable[Notice]) -> dict[str, Any]:
        return verdict_json(self.verdict(notices), self.validation.to_json() if self.validation else {}, self.beyond)


def judge(
    skill: Skill | None,
    survey: Survey,
    beyond: Beyond,
    notices: Iterable[Notice],
    remarks: Sequence[str] = (),
    *,
    noun: str = "map",
    doubtful: bool = False,
) -> Verdict:
    """Return the verdict on a map or a series. `remarks` follow the scores, and a `doubtful` one is at best fair."""
    codes = {notice.code: notice.serious for notice in notices}
    if skill is None:
        return Verdict("poor", f"This {noun} could not be checked.", ("See the notices.",))
    if "constant" in codes:
        return Verdict("fair", "Every sample has the same value.", (f"The {noun} shows that value everywhere.",))
    sentences = (*skill.in_words(noun, survey.field, "variances-off" in codes), *remarks, *beyond.in_words(survey))
    if beyond.uneven:
        sentences += (_ASSUMPTION,)
    if skill.explained < _USEFUL:
        return Verdict("poor", f"Do not rely on the patterns in this {noun}.", sentences)
    if beyond.far > LARGELY or beyond.outside > 1 - LARGELY:
        return Verdict("poor", f"Much of this {noun} is far beyond what the samples cover.", sentences)
    if max([beyond.outside, *beyond.drifts.values()]) > LARGELY:
        return Verdict("fair", f"Much of this {noun} is extrapolated: rely on it only among the samples.", sentences)
    if doubtful or skill.is_overconfident or any(codes.values()):
        return Verdict("fair", f"Use this {noun} with care.", sentences)
    if skill.surely_explained < _GOOD:
        return Verdict("fair", f"This {noun} shows the broad pattern, but not local detail.", sentences)
    if beyond.uneven:
        return Verdict(
            "good", f"This {noun} predicts well, if the samples are typical of the gaps between them.", sentences
        )
    return Verdict("good", f"This {noun} predicts well within the sampled area.", sentences)


def verdict_json(verdict: Verdict, scores: dict[str, Any], beyond: Beyond) -> dict[str, Any]:
    """Return the verdict with the scores to quote."""
    return {
        "grade": verdict.grade,
        "headline": verdict.headline,
        "sentences": list(verdict.sentences),
        **{name: scores.get(name) for name in ("scheme", "rmse", "coverage90")},
        "beyond": beyond.to_json(),
    }
