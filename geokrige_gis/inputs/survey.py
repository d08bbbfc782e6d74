"""The samples of one field, with all that is needed to read targets in the same way."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import CrsError
from ..space.arrays import Flags, Floats, diameter, unbent
from ..space.barriers import Barriers
from ..space.coincidence import Coincidences
from ..space.frame import Frame
from ..space.grid import Grid
from ..space.holdout import HoldOut
from ..space.protocols import Gis, Layer
from ..space.samples import Samples
from .covariates import Covariates
from .overlap import missed
from .places import Places


@dataclass(frozen=True, eq=False)
class Survey:
    gis: Gis
    name: str
    field: str
    frame: Frame
    samples: Samples
    covariates: Covariates
    path: str | None = None
    # The names of a categorical field's values, which are their numbers.
    categories: tuple[str, ...] = ()
    # The field that is the third axis, or "geometry".
    z: str | None = None
    # The other variables of cokriging, by name.
    secondary: tuple[tuple[str, Samples], ...] = ()
    secondary_paths: tuple[str | None, ...] = ()
    # For directions or times of day: the value that is the same as 0.
    period: float | None = None
    # The labels of the samples that were taken from `lines`, such as a shore.
    line_labels: tuple[str, ...] = ()
    # While a model is fitted: which samples are far from the values nearby.
    outliers: Flags | None = None

    @property
    def has_bounds(self) -> bool:
        return bool(self.samples.bounded.any())

    @property
    def inliers(self) -> Flags:
        return np.ones(len(self.samples), bool) if self.outliers is None else ~self.outliers

    @property
    def drift_names(self) -> tuple[str, ...]:
        return tuple(source.name for source in self.covariates.drift)

    @property
    def input_paths(self) -> list[str]:
        barriers = self.covariates.barriers.paths if self.covariates.barriers else ()
        return [
            path
            for path in (
                self.path,
                *self.secondary_paths,
                *barriers,
                *(source.path for source in self.covariates.sources),
            )
            if path
        ]

    @property
    def places(self) -> Places:
        """The samples' positions, to read a source at."""
        x, y = self.samples.positions.T
        return Places(Layer(self.name, len(x), {}), np.arange(len(x)), x, y, self.frame.crs)

    @property
    def horizontal_axes(self) -> int:
        return unbent(self.samples.coordinates).shape[1] - bool(self.z)

    @cached_property
    def spatial_hold_out(self) -> HoldOut | None:
        """For a map of the samples' hull, if leave-one-out would mislead about it."""
        return self.matched(None)

    def matched(self, places: Floats | None) -> HoldOut | None:
        """For a map of these places. A shore's samples follow from each other, so with those leave-one-out always misleads."""
        return HoldOut.matched(self.samples.coordinates, self.horizontal_axes, places, always=bool(self.line_labels))

    @property
    def on_lines(self) -> Flags:
        return (
            np.isin(self.samples.labels.astype(str), self.line_labels)
            if self.line_labels
            else np.zeros(len(self.samples), bool)
        )

    def hold_out(self, most: int) -> HoldOut:
        """The fair test of a map of the samples' hull."""
        return self.spatial_hold_out or HoldOut.each(self.samples.coordinates, most)

    def misses(self, name: str, area: Grid) -> CrsError:
        """The error for an area that lies apart from the samples."""
        x, y = self.samples.positions.T
        return missed(self.gis, self.name, self.frame.crs, x, y, name, area)

    def with_samples(self, samples: Samples) -> Survey:
        return replace(self, samples=samples)

    def take(self, kept: Flags) -> Survey:
        """Return the survey of just these samples."""
        outliers = None if self.outliers is None else self.outliers[kept]
        return replace(self, samples=self.samples.take(kept), outliers=outliers)

    def clamped(self, clamp: bool) -> Survey:
        """With or without holding the targets' drifts within their range at the samples."""
        limits = np.array([self.samples.drift.min(axis=0), self.samples.drift.max(axis=0)]) if clamp else None
        return replace(self, covariates=replace(self.covariates, limits=limits))

    def around(self, barriers: Barriers | None) -> Survey:
        """With distances that go around these barriers, or straight ones."""

        def moved(samples: Samples) -> Samples:
            plane = unbent(samples.coordinates)
            return replace(samples, coordinates=barriers.bent(plane) if barriers else plane)

        secondary = tuple((name, moved(samples)) for name, samples in self.secondary)
        return replace(
            self,
            samples=moved(self.samples),
            secondary=secondary,
            covariates=replace(self.covariates, barriers=barriers),
        )

    def without(self, held_out: Flags) -> Survey:
        """Without these samples, and without the other variables at their places."""
        gone = Coincidences(self.samples.tree)
        secondary = []
        for name, samples in self.secondary:
            own, primary = gone.find(samples.coordinates)
            secondary.append((name, samples.take(np.delete(np.arange(len(samples)), own[held_out[primary]]))))
        return replace(self.take(~held_out), secondary=tuple(secondary))


def z_name(given: Any) -> str | None:
    return None if given in (None, False) else "geometry" if given is True else str(getattr(given, "name", given))


def lifted(coordinates: Floats, places: Places, z: str | None) -> Floats:
    """With the places' z as a third axis, for a model that has one."""
    return np.column_stack([coordinates, places.heights(z)]) if z else coordinates


def lies_apart(survey: Survey, coordinates: Floats) -> bool:
    """Whether all these points are farther from the samples' box than that box is wide."""
    box = unbent(np.array([survey.samples.tree.mins, survey.samples.tree.maxes]))
    low, high = box[:, : coordinates.shape[1]]
    gaps = np.maximum(np.maximum(low - coordinates, coordinates - high), 0)
    return not (np.linalg.norm(gaps, axis=1) <= diameter(box)).any()
