"""What a series is kriged at, and what comes back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from ..inputs.auxiliary import Auxiliary
from ..kriging.areal import Areas
from ..kriging.estimate import Estimate
from ..kriging.kriging import Kriging
from ..kriging.transformations import Transformation
from ..methods.design import Design
from ..space.arrays import Array, Floats, Ints
from ..space.samples import Sites
from ..variogram.model import Variogram


@dataclass(frozen=True, eq=False)
class Targets:
    """Points; with `edges`, cells; with `shares`, areas. The sites are those of the design."""

    sites: Sites
    # Reads one band of a drift stack at the sites.
    read: Callable[[Auxiliary], Floats]
    edges: Floats | None = None
    shares: sparse.csr_matrix | None = None
    # How many points on its side stand for a cell, where its mean is no weighted sum of the readings.
    points_a_side: int = 1

    def __len__(self) -> int:
        return len(self.sites) if self.shares is None else self.shares.shape[0]

    def solve(self, kriging: Kriging, **columns: Array) -> Estimate:
        """About a mean of 0, with the sites' columns replaced by those given."""
        sites = replace(self.sites, mean=np.zeros(len(self.sites)), **columns)
        return (
            kriging.predict(sites, self.edges)
            if self.shares is None
            else kriging.predict_areas(Areas(sites, self.shares))
        )

    def as_points(self) -> tuple[Targets, sparse.csr_matrix]:
        """Return the points of cells or areas, and each one's shares of those. A cell's have the drift of its centre."""
        if self.edges is None:
            return replace(self, shares=None), self.shares
        # A single point could lie on a station, and have no spread.
        side = max(self.points_a_side, 2)
        owners = np.repeat(np.arange(len(self)), side**2)
        steps = (np.indices((side, side)).reshape(2, -1).T + 0.5) / side - 0.5
        offsets = np.einsum("pe,eac->cpa", steps, self.edges.reshape(2, -1, len(self))).reshape(len(owners), -1)
        sites = self.sites.take(owners)
        sites.coordinates[:, : offsets.shape[1]] += offsets
        points = Targets(sites, lambda source: self.read(source)[owners])
        return points, Areas.of(sites, np.ones(len(owners)), owners, len(self)).shares

    @property
    def is_areal(self) -> bool:
        return self.edges is not None or self.shares is not None

    @property
    def is_one_point(self) -> bool:
        """Whether each target is a point, or a cell so small that it is wet or dry as a whole."""
        return self.shares is None and self.points_a_side == 1

    def averaged(self, values: Floats) -> Floats:
        """From the sites, on the last axis, to the targets."""
        return values if self.shares is None else (self.shares @ values.T).T


@dataclass(frozen=True, eq=False)
class Scaled:
    """What was kriged under a transformation, as (step, target). A step without readings has no transformation."""

    mean: Floats
    variance: Floats
    transformations: list[Transformation | None]


class StepField(NamedTuple):
    """One step, in the data's units and on the scale that was kriged."""

    mean: Floats
    variance: Floats
    kriged: Floats
    kriged_variance: Floats
    transformation: Transformation | None = None

    @property
    def estimate(self) -> Estimate:
        unused = np.zeros(len(self.kriged))
        return Estimate(self.kriged[None], self.kriged_variance, unused, unused)


@dataclass(frozen=True, eq=False)
class Fields:
    """Each as (step, target)."""

    mean: Floats
    variance: Floats
    tally: Counter[str] = field(default_factory=Counter)
    scaled: Scaled | None = None
    # Probabilities and quantiles by name.
    products: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def empty(cls, steps: int, targets: int) -> Fields:
        return cls(np.full((steps, targets), np.nan), np.full((steps, targets), np.nan))

    def in_units(self, row: int) -> None:
        """Let a step's distribution be about its mean and variance in the data's units, and not on the scale."""
        assert self.scaled is not None
        self.scaled.mean[row], self.scaled.variance[row] = self.mean[row], self.variance[row]
        self.scaled.transformations[row] = None

    def step(self, row: int) -> StepField:
        mean, variance, scaled = self.mean[row], self.variance[row], self.scaled
        if scaled is None:
            return StepField(mean, variance, mean, variance)
        return StepField(mean, variance, scaled.mean[row], scaled.variance[row], scaled.transformations[row])


class SeriesPredictor(Protocol):
    design: Design
    # Whether it predicts at any date, from readings of other dates too.
    across_time: bool
    # That of a step of average spread.
    variogram: Variogram
    # The steps that `leave_out` is quick enough for.
    validated: Ints

    def predict(self, timestamps: Array, targets: Targets) -> Fields: ...

    def leave_out(self, steps: Ints) -> tuple[Fields, Floats]:
        """Each reading from the other stations, as (step, place); and its error in standard deviations."""

    def variogram_at(self, timestamp: Array) -> Variogram: ...

    def details(self) -> dict[str, Any]:
        """The method's own entries in the summary."""

    def to_json(self) -> dict[str, Any]:
        """All that was fitted."""
