"""What an ensemble says: of each cell, and of each polygon."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..feedback import checkpoint, notify_about
from ..inputs.fields import labels_of
from ..inputs.polygons import PolygonMap
from ..inputs.sources import Polygons, as_source
from ..options.maps import ProductOptions
from ..prediction.cells import cell_edges
from ..prediction.products import Layers, category_layouts, name_part, thresholds_and_levels, value_bands
from ..space.arrays import Array, Floats
from ..space.ellipsoid import area_scale
from ..space.frame import Frame
from ..space.grid import Grid, Window, shape_of, split
from ..space.protocols import Gis, RasterLayout

_VALUES_AT_ONCE = 8_000_000
LEVELS = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Summaries:
    thresholds: tuple[float, ...]
    levels: tuple[float, ...]
    categories: tuple[str, ...]
    median: bool = False

    @classmethod
    def of(cls, options: ProductOptions, categories: tuple[str, ...]) -> Summaries:
        return cls(*thresholds_and_levels(options, categories), categories, options.median)

    @property
    def layouts(self) -> dict[str, RasterLayout]:
        if self.categories:
            return category_layouts(self.categories)
        bands = value_bands("mean", self.thresholds, self.levels, self.median)
        return {name: RasterLayout(names) for name, names in bands.items() if names}

    def of_cells(self, values: Floats) -> Layers:
        """From (realisation, row, column), each layer as (band, row, column)."""
        gaps = 0 * values[0]
        if self.categories:
            shares = np.array([(values == code + 1).mean(axis=0) for code in range(len(self.categories))]) + gaps
            return {"category": (shares.argmax(axis=0) + 1 + gaps)[None], "probability": shares}
        mean = values.mean(axis=0, dtype=float)
        squares = sum((np.square(one - mean) for one in values), gaps)
        # One realisation tells nothing of the variance, and 0 would claim certainty.
        layers = {"mean": mean[None], "variance": squares[None] / (len(values) - 1 or np.nan)}
        if self.median:
            layers["median"] = np.median(values, axis=0)[None]
        if self.thresholds:
            layers["exceedance"] = np.array([(values > one).mean(axis=0) for one in self.thresholds]) + gaps
        if self.levels:
            # One sort along a contiguous axis is far quicker than a selection for each level.
            ordered = np.sort(np.ascontiguousarray(np.moveaxis(values, 0, -1)), axis=-1)
            whole, share = np.divmod(np.array(self.levels) * (len(values) - 1), 1)
            low, high = (ordered[..., np.minimum(whole.astype(np.int64) + step, len(values) - 1)] for step in (0, 1))
            layers["quantiles"] = np.moveaxis(low + share * (high - low), -1, 0)
        return layers


def strips(tile: Window, count: int) -> Iterator[Window]:
    """Parts of a tile whose realisations all fit in memory at once."""
    width = shape_of(tile)[1]
    return split(tile, max(1, _VALUES_AT_ONCE // (count * width)), min(width, max(1, _VALUES_AT_ONCE // count)))


class PolygonSummary:
    """Each realisation's mean, maximum and areas, over the cells whose centres lie in each polygon. Polygons may overlap."""

    def __init__(self, gis: Gis, frame: Frame, grid: Grid, given: Any, summaries: Summaries, count: int) -> None:
        source = as_source(given)
        whole, layer = PolygonMap.open(gis, source if isinstance(source, Polygons) else Polygons(given))
        if layer.size * count > 5_000_000:
            raise InputError(
                f"{layer.size:,} polygons and {count:,} realizations are over the limit of 5,000,000 rows. Use fewer."
            )
        self._gis, self._frame, self._grid, self._summaries, self.layer = gis, frame, grid, summaries, layer
        self._maps = {
            row: PolygonMap(gis, layer.name, [one], whole.crs) for row, one in enumerate(layer.polygons) if one
        }
        self.names = [f"area_of_{name}" for name in summaries.categories] or [
            f"area_above_{name_part(one)}" for one in summaries.thresholds
        ]
        self._area, self._lost = np.zeros((2, layer.size))
        self._sum, self._areas = np.zeros((layer.size, count)), np.zeros((len(self.names), layer.size, count))
        self._maximum = np.full((layer.size, count), -np.inf)

    def add(self, window: Window, values: Floats) -> None:
        sizes, known = self._cell_areas(window), np.isfinite(values[0])
        for row, polygon in self._maps.items():
            checkpoint()
            inside = polygon.on(self._grid, window) >= 0
            self._lost[row] += sizes[inside & ~known].sum()
            if (inside := inside & known).any():
                own, areas = values[:, inside], sizes[inside]
                self._area[row] += areas.sum()
                self._sum[row] += own @ areas
                self._maximum[row] = np.maximum(self._maximum[row], own.max(axis=1))
                counted_in = [own == code + 1 for code in range(len(self._summaries.categories))] or (
                    own > one for one in self._summaries.thresholds
                )
                for total, flags in zip(self._areas[:, row], counted_in, strict=True):
                    total += flags @ areas

    def statistics(self) -> dict[str, Floats]:
        """Each as (polygon, realisation); NaN for a polygon without cells."""
        labels, empty = labels_of(self.layer), self._area == 0
        if empty.all():
            raise InputError(
                f"No polygon of {self.layer.name} holds the centre of a simulated cell. Check its CRS, or use a smaller `cell`."
            )
        message = "Left empty, without the centre of a simulated cell: <count> (<ids>)."
        notify_about("uncovered-targets", labels[empty], "polygon", message)
        partly = ~empty & ((self._lost > 0.02 * self._area) | self._beyond_grid())
        message = "Partly outside the simulated cells, which alone count: <count> (<ids>)."
        notify_about("partly-covered", labels[partly], "polygon", message)
        area = np.where(empty, np.nan, self._area)[:, None]
        own = (
            {}
            if self._summaries.categories
            else {"mean": self._sum / area, "maximum": np.where(empty[:, None], np.nan, self._maximum)}
        )
        return {**own, **dict(zip(self.names, self._areas + 0 * area, strict=True))}

    def tables(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """A row for each polygon and realisation; and one for each polygon, with the distributions."""
        statistics, labels, count = self.statistics(), labels_of(self.layer), self._sum.shape[1]
        each = {"id": np.repeat(labels, count), "realization": np.tile(np.arange(1, count + 1), len(labels))}
        overall, asked = {"id": labels, "area": self._area}, self._summaries.levels
        # An interval needs a level on each side of the median.
        levels = asked if asked and min(asked) < 0.5 < max(asked) else sorted({*asked, *LEVELS})
        levels = sorted({*levels, 0.5}) if self._summaries.median else levels
        for name, values in statistics.items():
            each[name] = values.ravel()
            overall |= {
                name: values.mean(axis=1),
                f"{name}_standard_deviation": values.std(axis=1) * np.sqrt(count / (count - 1 or np.nan)),
            }
            overall |= {f"{name}_quantile_{name_part(one)}": np.quantile(values, one, axis=1) for one in levels}
        return each, overall

    def _beyond_grid(self) -> np.ndarray:
        beyond = np.zeros(self.layer.size, bool)
        for row, polygon in self._maps.items():
            places = np.column_stack(self._grid.index(*polygon.vertices_in(self._grid.crs)))
            beyond[row] = ((places < -1) | (places > np.array(self._grid.shape) + 1)).any()
        return beyond

    def _cell_areas(self, window: Window) -> Floats:
        across, down = np.split(cell_edges(self._gis, self._frame, self._grid, window), 2)
        areas = np.sqrt(
            np.maximum((across**2).sum(axis=0) * (down**2).sum(axis=0) - (across * down).sum(axis=0) ** 2, 0)
        )
        ground = (
            area_scale(self._frame.locate_cells(self._gis, self._grid, window)) if self._frame.kind == "ground" else 1.0
        )
        return areas.reshape(shape_of(window)) * ground
