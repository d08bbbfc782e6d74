"""The one record of scores that a verdict rests on, for maps and series alike."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..errors import number
from .scores import gain_over
from .validation import Validation


@dataclass(frozen=True)
class Skill:
    scores: Mapping[str, float]
    # The share of the variation that is explained; for categories, the share of a plain guess's mistakes that are avoided.
    explained: float
    # The number of independent errors.
    effective_size: int
    # The start of a sentence that says how samples were held out.
    where: str

    @classmethod
    def of(cls, validation: Validation) -> Skill:
        scores, size = validation.scores, validation.independent
        is_spatial = validation.scheme == "spatial"
        where = "At its own distances from the samples" if is_spatial else "At a sample that it has not seen"
        if "accuracy" in scores:
            guessed = scores["accuracy_of_commonest"]
            return cls(scores, (scores["accuracy"] - guessed) / max(1 - guessed, 1e-9), size, where)
        explained = explained_share(scores["gain_over_mean"])
        if is_spatial and size > 1:
            # Samples that crowd in one place have a mean that is too easy to beat, so that of the map's places counts too.
            departures = validation.columns["departure"] * np.sqrt(size / (size - 1))
            gain = gain_over(departures, validation.columns["observed"], validation.table["residual"])
            explained = min(explained, explained_share(gain))
        return cls(scores, explained, size, where)

    @property
    def surely_explained(self) -> float:
        """That share less its standard error, so that a few lucky groups do not make a good map."""
        return self.explained - (1 - self.explained) * 2 / math.sqrt(self.effective_size)

    @property
    def is_overconfident(self) -> bool:
        """Whether the 90% intervals held too seldom for chance."""
        return self.scores.get("coverage90", 0.9) < 0.9 - self._coverage_tolerance

    @property
    def _coverage_tolerance(self) -> float:
        return 0.04 + 2 * math.sqrt(0.9 * 0.1 / self.effective_size)

    def in_words(self, noun: str, field: str, variances_off: bool) -> list[str]:
        scores = self.scores
        if "accuracy" in scores:
            return [
                f"{self.where}, the {noun} names the right category {scores['accuracy']:.0%} of the time.",
                f"Naming the commonest category everywhere would be right {scores['accuracy_of_commonest']:.0%} of the time.",
            ]
        sentences = [
            f"{self.where}, the {noun} is typically off by {number(scores['rmse'])} (in the units of {field})."
        ]
        if scores["gain_over_mean"] >= 0.005:
            sentences.append(
                f"That is {scores['gain_over_mean']:.0%} less than with the plain mean of the samples. "
                f"The {noun} explains {max(self.explained, 0):.0%} of the variation."
            )
        else:
            sentences.append("That is no better than the plain mean of the samples.")
        if math.isfinite(scores["coverage90"]):
            # A notice on the variances has the last word on them.
            judgement = "" if variances_off else self._on_intervals()
            sentences.append(f"Its 90% intervals held {scores['coverage90']:.0%} of the time{judgement}.")
        return sentences

    def _on_intervals(self) -> str:
        shortfall = 0.9 - self.scores["coverage90"]
        if abs(shortfall) > self._coverage_tolerance:
            return ", so the stated uncertainty is " + ("too small" if shortfall > 0 else "larger than it need be")
        if self.scores["mean_squared_z"] >= 3:
            return ", but a few errors were far beyond them"
        if abs(shortfall) < 0.07 and self.scores["mean_squared_z"] > 1 / 3:
            return ", so the stated uncertainty is about right"
        return ", which is within chance of 90%"


def explained_share(gain: float) -> float:
    """Return the share of the squared error that goes, when the RMSE falls by the share `gain`."""
    return 1 - (1 - gain) ** 2
