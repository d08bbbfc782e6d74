"""All the auxiliary data of a model, and the sites that they make."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...space.arrays import Flags, Floats
from ...space.protocols import Gis
from ...space.samples import Sites
from .auxiliary import Auxiliary, open_auxiliary


@dataclass(frozen=True, eq=False)
class Covariates:
    drift: tuple[Auxiliary, ...] = ()
    mean: Auxiliary | float | None = None

    @classmethod
    def open(cls, gis: Gis, drift: tuple[Any, ...], mean: Any = None) -> Covariates:
        known = mean if mean is None or isinstance(mean, float) else open_auxiliary(gis, mean)
        return cls(tuple(open_auxiliary(gis, source) for source in drift), known)

    @property
    def sources(self) -> list[Auxiliary]:
        return [*self.drift, *([self.mean] if isinstance(self.mean, Auxiliary) else [])]

    def mapped(self, change: Callable[[Auxiliary], Auxiliary]) -> Covariates:
        mean = change(self.mean) if isinstance(self.mean, Auxiliary) else self.mean
        return replace(self, drift=tuple(map(change, self.drift)), mean=mean)

    def sites(self, coordinates: Floats, readings: list[Floats]) -> tuple[Sites, Flags]:
        """Sites from a reading of each of `sources`, and those at which everything is known."""
        count = len(coordinates)
        table = np.column_stack(readings) if readings else np.empty((count, 0))
        mean = table[:, -1] if isinstance(self.mean, Auxiliary) else np.full(count, self.mean or 0.0)
        known = np.isfinite(coordinates[:, 0])
        for reading in readings:
            known &= np.isfinite(reading)
        return Sites(coordinates, table[:, : len(self.drift)], mean), known
