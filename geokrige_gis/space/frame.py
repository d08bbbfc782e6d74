"""The frame in which distances and directions are measured."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .arrays import Floats
from .crs import LONLAT, Crs
from .ellipsoid import azimuthal_equidistant, geocentric, geocentric_mean
from .grid import Grid, Window
from .lattice import map_centers
from .protocols import Gis, reproject

# Beyond this distance from their centre, a plane distorts the samples too much.
PLANE_RADIUS = 3_500_000.0


@dataclass(frozen=True)
class Frame:
    """`map`: the samples' own coordinates. `ground`: metres east and north. `chord`: metres through the Earth."""

    kind: Literal["map", "ground", "chord"]
    crs: Crs | None
    center: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def on_ground(cls, crs: Crs, lon: Floats, lat: Floats) -> tuple[Frame, Floats]:
        """The frame about these samples, and their coordinates in it."""
        center = geocentric_mean(lon, lat)
        plane = azimuthal_equidistant(center, lon, lat)
        if np.hypot(*plane.T).max() <= PLANE_RADIUS:
            return cls("ground", crs, center), plane
        return cls("chord", crs, center), geocentric(lon, lat)

    @property
    def unit(self) -> str:
        return "map units" if self.kind == "map" else "m"

    def locate(self, gis: Gis, crs: Crs | None, x: Floats, y: Floats) -> Floats:
        """Coordinates in the frame, on a new last axis; NaN for a place that is not on the Earth."""
        if self.kind == "map":
            return np.stack(reproject(gis, crs, self.crs, x, y), axis=-1)
        lon, lat = reproject(gis, crs or self.crs, LONLAT, x, y)
        lat = np.where(np.abs(lat) <= 90 + 1e-9, lat, np.nan)
        return azimuthal_equidistant(self.center, lon, lat) if self.kind == "ground" else geocentric(lon, lat)

    def locate_cells(self, gis: Gis, grid: Grid, window: Window) -> Floats:
        """The window's cell centres in the frame, with shape (row, column, axis)."""
        if self.kind == "map" and grid.crs in (None, self.crs):
            return np.stack(grid.centers(window), axis=-1)
        in_degrees = self.kind == "map" and self.crs is not None and self.crs.geographic
        return map_centers(lambda x, y: self.locate(gis, grid.crs, x, y), grid, window, in_degrees)
