"""Auxiliary data: one reader per kind of source, for samples, points and cells alike."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, OptionError
from ..feedback import notify
from ..space.arrays import Floats
from ..space.crs import Crs
from ..space.grid import Grid, Window
from ..space.protocols import ArrayBand, Band, Gis, reproject
from ..space.sampling import divisions, read_cells, read_points
from .fields import numeric_field
from .places import Places
from .polygons import PolygonMap
from .sources import Field, Polygons, Raster, as_source

_PROBED_SIDE, _FEW_CODES, _MOST_CODES = 1000, 8, 64
# No terrain, rain or index has these values: they are nodata that the file forgot to declare.
_UNDECLARED = (-9999.0, -32767.0, -32768.0, -99999.0)


class Auxiliary:
    """A quantity that is known at the samples and at the targets. NaN means that it is not known there."""

    name: str
    unit = ""
    path: str | None = None
    at_samples: str | None = None
    # Where the source lies, with its CRS; None for a field.
    area: Grid | None = None

    def at(self, places: Places) -> Floats:
        raise NotImplementedError

    def of_samples(self, places: Places) -> Floats:
        return self.at(places) if self.at_samples is None else places.numbers(self.at_samples)

    def on(self, grid: Grid, window: Window, anchor: tuple[Floats, Floats]) -> Floats:
        """The cells of a window. Cell sizes are compared at the anchor, a place in the grid's CRS."""
        raise NotImplementedError

    def in_crs(self, crs: Crs) -> Auxiliary:
        """The same source, taken to be in a CRS that it did not name."""
        return self


@dataclass(eq=False)
class RasterAuxiliary(Auxiliary):
    gis: Gis
    band: Band
    interpolate: bool = False
    at_samples: str | None = None
    # Whether a cell that spans several takes the commonest value, in place of the mean.
    majority: bool = False

    def __post_init__(self) -> None:
        self.name, self.unit, self.path, self.area = self.band.name, self.band.unit, self.band.path, self.band.grid

    def at(self, places: Places) -> Floats:
        x, y = reproject(self.gis, places.crs, self.band.grid.crs, places.x, places.y)
        return read_points(self.band, x, y, self.interpolate)

    def on(self, grid: Grid, window: Window, anchor: tuple[Floats, Floats]) -> Floats:
        steps = divisions(self.gis, self.band, grid, anchor)
        return read_cells(self.gis, self.band, grid, window, steps, interpolate=self.interpolate, classes=self.majority)

    def in_crs(self, crs: Crs) -> Auxiliary:
        return replace(self, band=CheckedBand(self.band, crs))


@dataclass(eq=False)
class PolygonAuxiliary(Auxiliary):
    polygons: PolygonMap
    # One for each polygon.
    values: Floats
    name: str = ""
    at_samples: str | None = None
    path: str | None = None

    def __post_init__(self) -> None:
        self.area = self.polygons.area

    def at(self, places: Places) -> Floats:
        return np.append(self.values, np.nan)[self.polygons.at(places.crs, places.x, places.y)]

    def on(self, grid: Grid, window: Window, anchor: tuple[Floats, Floats]) -> Floats:
        return np.append(self.values, np.nan)[self.polygons.on(grid, window)]

    def in_crs(self, crs: Crs) -> Auxiliary:
        old = self.polygons
        return replace(self, polygons=PolygonMap(old.gis, old.name, old.polygons, crs))


@dataclass(eq=False)
class FieldAuxiliary(Auxiliary):
    name: str

    def at(self, places: Places) -> Floats:
        return places.numbers(self.name)

    def on(self, grid: Grid, window: Window, anchor: tuple[Floats, Floats]) -> Floats:
        raise OptionError(
            f"The field {self.name!r} is not known at the cells of a map. Give a raster of it, "
            f"such as raster.tif|at_samples={self.name}, or predict at points that have the field."
        )


class CheckedBand:
    """A band whose undeclared nodata is NaN too, in a CRS that it may have borrowed."""

    def __init__(self, band: Band, crs: Crs | None = None) -> None:
        self.source: Band = band.source if type(band) is CheckedBand else band
        self.name, self.path, self.unit, self.number = band.name, band.path, band.unit, band.number
        self.grid = replace(band.grid, crs=band.grid.crs or crs)

    @property
    def class_names(self) -> Mapping[int, str]:
        return self.source.class_names

    def read(self, window: Window) -> Floats:
        cells = self.source.read(window)
        if (cells <= -9999).any() or (cells >= 1e30).any():
            undeclared = np.isin(cells, _UNDECLARED) | (np.abs(cells) >= 1e30)
            if undeclared.any():
                notify(
                    "undeclared-nodata",
                    f"{self.name} has cells of {cells[undeclared][0]:g} that it does not declare as nodata. "
                    "They were taken as nodata.",
                )
                cells[undeclared] = np.nan
        return cells


def open_band(gis: Gis, source: Raster) -> CheckedBand:
    opened = source.path if isinstance(source.path, ArrayBand) else gis.open_band(source.path, source.band)
    return CheckedBand(opened)


def open_auxiliary(gis: Gis, given: Any) -> Auxiliary:
    source = as_source(given, gis)
    if isinstance(source, Field):
        return FieldAuxiliary(source.name)
    if isinstance(source, Polygons):
        polygons, layer = PolygonMap.open(gis, source)
        if source.field is None:
            raise InputError(f"Say which field of {layer.name} to use, as in {layer.name}|field=NAME.")
        values = numeric_field(layer, source.field)
        return PolygonAuxiliary(polygons, values, f"{source.field} of {layer.name}", source.at_samples, layer.path)
    if source.legend is not None:
        raise OptionError("A legend names classes, and would be ignored here. Give that raster as `classes`.")
    band = open_band(gis, source)
    if len(band.class_names) > 2 or _holds_codes(band):
        notify(
            "classes-as-numbers",
            f"{band.name} {'has named classes' if band.class_names else 'looks like a class map'}, but its codes are used as "
            "measurements here. If they are classes, give it as `classes` instead.",
            serious=True,
        )
    return RasterAuxiliary(gis, band, source.interpolate, source.at_samples)


def middle_cells(band: Band) -> Floats:
    """Enough to judge what a raster holds."""
    rows, columns = (
        slice(max(0, (side - _PROBED_SIDE) // 2), min(side, (side + _PROBED_SIDE) // 2)) for side in band.grid.shape
    )
    return band.read((rows, columns))


def _holds_codes(band: Band) -> bool:
    """Few whole numbers in patches. A rounded measurement has patches too, but steps from each value to the next."""
    cells = middle_cells(band)
    codes = np.unique(cells[np.isfinite(cells)])
    # Two classes are as good as a 0 and a 1.
    if not 2 < len(codes) <= _MOST_CODES or (codes % 1).any():
        return False
    ranks = np.where(np.isfinite(cells), np.searchsorted(codes, cells), np.nan)
    steps = np.abs(np.concatenate([np.diff(ranks, axis=axis).ravel() for axis in (0, 1)]))
    same, next_, far = (steps == 0).sum(), (steps == 1).sum(), (steps > 1).sum()
    return bool(len(codes) <= _FEW_CODES or (same > next_ + far and far > next_ / 2))
