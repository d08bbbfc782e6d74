"""The parameters of a method, and what it builds from that."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..inputs.plain import ClassGroups, parse_groups
from ..inputs.survey import Survey
from ..kriging.distributions import Distribution
from ..kriging.kriging import Kriging
from ..kriging.neighborhoods import choice
from ..kriging.neighborhoods.choice import Neighbors
from ..options.model import FitOptions
from ..space.arrays import Floats, Ints
from ..space.coincidence import Coincidences
from ..space.holdout import HoldOut
from ..space.samples import Samples, Sites
from ..variogram.model import Variogram
from ..variogram.template import has_unknowns
from ..variogram.text import parse_text
from .drift_axis import DriftAxis
from .legend import require_known
from .uncertainty import Uncertainty


@dataclass(frozen=True)
class Parameters:
    """All that was given or fitted. With the samples it makes the predictor again, without any fitting."""

    method: str
    neighbors: Neighbors
    # Whether the variograms were fitted, in whole or in part.
    fitted: bool
    variograms: tuple[Variogram, ...] = ()
    # Which of "drift" and "classes" serve as the drift.
    as_drift: tuple[str, ...] = ()
    trend: int = 0
    # If their effects shrink: the standard deviation of the prior of each drift, per unit, and then of each class map.
    effect_spreads: tuple[float, ...] = ()
    drift_axis: DriftAxis | None = None
    minimum: float | None = None
    maximum: float | None = None
    transformation: str | None = None
    # The power and the shift of a Box-Cox transformation.
    box_cox: tuple[float, ...] = ()
    # The thresholds of an indicator method.
    thresholds: tuple[float, ...] = ()
    # The known mean of each indicator; and whether each has the user's own prior probability.
    indicator_means: tuple[float, ...] = ()
    has_priors: bool = False
    min_class_size: int | None = None
    class_groups: ClassGroups = ()
    class_parents: ClassGroups = ()
    # Simple updating of indicators multiplies each class's variance by this. Formats 1 and 2 had further uses for both.
    variance_factor: float = 1.0
    mean_factor: float = 1.0
    # How far simple updating moves away from the overall mean, and whether kriging and class share a part of their errors.
    stretch: float = 0.0
    correlated: bool = False
    # Whether the uncertainty is to come from held-out samples, and what they showed.
    calibrated: bool = False
    uncertainty: Uncertainty | None = None
    # If zeros are taken as bounds: the parameters of the hidden field.
    hidden: Parameters | None = None
    # The coordinates of each outlier that was kept, and then the nugget of its own that limits its pull.
    outliers: tuple[tuple[float, ...], ...] = ()
    # For each sample that is no Gaussian measurement: its coordinates, and then the three numbers of `Readings`.
    readings: tuple[tuple[float, ...], ...] = ()
    # Whether the drift is taken off as a regression, and how many of the rasters are drifts if the others are secondary.
    drift_as_mean: bool = False
    drift_count: int | None = None
    # A model that was saved in format 1 keeps the arithmetic that its variogram and factors were fitted for.
    revised: bool = False

    @classmethod
    def of(cls, survey: Survey, options: FitOptions, as_drift: tuple[str, ...] = ("drift", "classes")) -> Parameters:
        """What the options decide by themselves."""
        groups = {name: parse_groups(getattr(options, name), name) for name in ("class_groups", "class_parents")}
        for name, found in groups.items():
            require_known(found, survey.covariates.classes, survey.samples.classes, name)
        given = options.variogram if isinstance(options.variogram, list | tuple) else [options.variogram]
        return cls(
            str(options.method),
            choice.choose(options.neighbors, len(survey.samples)),
            any(one is None or has_unknowns(parse_text(str(one))[0]) for one in given),
            as_drift=tuple(name for name in as_drift if getattr(options, name)),
            trend=options.trend or 0,
            minimum=options.minimum,
            maximum=options.maximum,
            transformation=options.transformation,
            min_class_size=options.min_class_size,
            class_groups=groups["class_groups"],
            class_parents=groups["class_parents"],
            indicator_means=options.indicator_means,
            has_priors=bool(options.prior),
            revised=True,
            calibrated=options.uncertainty == "calibrated" if options.uncertainty else options.variogram is None,
        )

    @property
    def range(self) -> tuple[float, float]:
        return -np.inf if self.minimum is None else self.minimum, np.inf if self.maximum is None else self.maximum

    @property
    def doubts(self) -> bool:
        """Whether probabilities stay clear of 0 and 1. With a given variogram they are the textbook's."""
        return self.revised and self.calibrated

    def to_json(self) -> dict[str, Any]:
        return {
            **vars(self),
            "variograms": list(map(str, self.variograms)),
            "neighbors": str(self.neighbors),
            "uncertainty": self.uncertainty and self.uncertainty.to_json(),
            "hidden": self.hidden and self.hidden.to_json(),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Parameters:
        values = {name: _frozen(value) for name, value in stored.items()}
        values["variograms"] = tuple(map(Variogram.parse, stored["variograms"]))
        values["neighbors"] = choice.parse(stored["neighbors"])
        values["uncertainty"] = Uncertainty.from_json(stored["uncertainty"]) if stored.get("uncertainty") else None
        values["drift_axis"] = DriftAxis(*values["drift_axis"]) if stored.get("drift_axis") else None
        values["hidden"] = cls.from_json(stored["hidden"]) if stored.get("hidden") else None
        return cls(**values)


def at_samples(stored: tuple[tuple[float, ...], ...], samples: Samples) -> tuple[Ints, Floats]:
    """Rows that start with a place hold in any subset of the samples. Gives those samples, and the rows' other columns."""
    table, axes = np.array(stored), samples.coordinates.shape[1]
    row, sample = Coincidences(samples.tree).find(table[:, :axes])
    return sample, table[row, axes:].T


def by_place(samples: Samples, rows: Ints, *columns: Floats) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, np.column_stack([samples.coordinates[rows], *columns]).tolist()))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


class Predictor(Protocol):
    # The linear kriging at the heart of the method: its first values and its variogram are the ones to plot.
    kriging: Kriging

    @property
    def design(self) -> Any:
        """The `Design` that turns sites into those of `kriging`."""

    def predict(self, targets: Sites) -> Distribution: ...

    def hold_out(self, held: HoldOut) -> Distribution:
        """The distribution of these samples' measurements, each given the samples that remain."""

    def details(self) -> dict[str, Any]:
        """The method's own entries in the summary."""
