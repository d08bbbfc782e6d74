"""What a method is, and what it settles on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from ...kriging.distributions import Distribution
from ...kriging.kriging import Kriging
from ...kriging.neighborhoods import choice
from ...kriging.neighborhoods.choice import Neighbors
from ...space.arrays import Ints
from ...space.samples import Sites
from ...variogram.model import Variogram
from ..inputs.survey import Survey
from ..options import FitOptions


@dataclass(frozen=True)
class Recipe:
    """All that was given or fitted. With the samples it makes the predictor again, without any fitting."""

    method: str
    variograms: tuple[Variogram, ...]
    neighbors: Neighbors
    # Whether the variograms were fitted, in whole or in part.
    fitted: bool
    trend: int = 0
    minimum: float | None = None
    maximum: float | None = None

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "variograms": list(map(str, self.variograms)), "neighbors": str(self.neighbors)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Recipe:
        variograms = tuple(map(Variogram.parse, stored["variograms"]))
        return cls(**{**stored, "variograms": variograms, "neighbors": choice.parse(stored["neighbors"])})


class Predictor(Protocol):
    # The linear kriging at the heart of the method: its values and variogram are the ones to plot.
    kriging: Kriging

    def predict(self, targets: Sites) -> Distribution: ...

    def leave_one_out(self, samples: Ints) -> Distribution:
        """The distribution of these samples' measurements, each given all other samples."""


@dataclass(frozen=True)
class Method:
    # Options that the method cannot do without, and those that it also takes, beside the ones that all take.
    needs: tuple[str, ...]
    takes: tuple[str, ...]
    settle: Callable[[Survey, FitOptions], Recipe]
    build: Callable[[Survey, Recipe], Predictor]
