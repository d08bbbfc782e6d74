"""How far to trust a series: a map's verdict, with what only a series can show."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ..feedback import Notice
from ..inputs.survey import Survey
from ..selection.skill import Skill, explained_share
from ..selection.verdict import Beyond, Verdict, judge
from .validation import SeriesValidation

_MOST_VOLUME_BIAS = 0.05


def series_verdict(
    survey: Survey, validation: SeriesValidation | None, beyond: Beyond, notices: Iterable[Notice]
) -> Verdict:
    if validation is None:
        return judge(None, survey, beyond, notices, noun="series")
    scores = validation.scores
    explained = explained_share(scores["gain_over_mean"])
    skill = Skill(scores, explained, int(validation.scored.sum()), "At a station that it has not seen")
    remarks = []
    volume_bias = scores.get("volume_bias", math.nan)
    if math.isfinite(volume_bias):
        remarks.append(f"The total is {abs(volume_bias):.1%} too {'high' if volume_bias > 0 else 'low'}.")
    if (alone := validation.series.without_stacks) and scores["rmse"]:
        change = alone["rmse"] / scores["rmse"] - 1
        remarks.append(
            f"From the stations alone, without the drift stack, the error is {abs(change):.0%} {'larger' if change > 0 else 'smaller'}."
        )
    if validation.disagreements:
        remarks.append("Some stations disagree with their neighbours for long periods.")
    grouped = bool(beyond.held and beyond.held.is_tight)
    if grouped:
        remarks.append("The stations lie in groups, so between those the errors are larger than these.")
    doubtful = grouped or bool(validation.disagreements) or abs(volume_bias) > _MOST_VOLUME_BIAS
    return judge(skill, survey, beyond, notices, remarks, noun="series", doubtful=doubtful)
