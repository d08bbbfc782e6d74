"""The one rule by which samples and targets read a raster. It indexes native cells: nothing is warped."""

from __future__ import annotations

import numpy as np

from ..feedback import checkpoint
from .arrays import Floats, Ints
from .grid import Grid, Window, shape_of, split, within
from .lattice import map_centers
from .protocols import Band, Gis, reproject

# A point this near to a cell's edge, in cells, is on it.
_EDGE = 1e-7
_LARGEST_READ = 4_000_000
_POINTS_AT_ONCE = 260_000
_MOST_DIVISIONS = 256


def read_points(band: Band, x: Floats, y: Floats, interpolate: bool = False) -> Floats:
    """The cell that holds each point (on an edge, the next column or row), or the bilinear value. NaN outside."""
    row, column = band.grid.index(np.ravel(x), np.ravel(y))
    height, width = band.grid.shape
    # The grid's last edge has no next cell, so it belongs to the last one.
    inside = (row >= -_EDGE) & (row <= height + _EDGE) & (column >= -_EDGE) & (column <= width + _EDGE)
    row, column = row[inside], column[inside]
    found = _gather(band, (row + _EDGE).astype(np.int64), (column + _EDGE).astype(np.int64))
    if interpolate:
        found = np.where(np.isnan(found), np.nan, _bilinear(band, row - 0.5, column - 0.5))
    values = np.full(inside.shape, np.nan)
    values[inside] = found
    return values.reshape(np.shape(x))


def read_centers(gis: Gis, band: Band, grid: Grid, window: Window, interpolate: bool = False) -> Floats:
    """The band at the centres of a window of another grid."""
    source, target = grid.crs, band.grid.crs
    if band.grid == grid:
        return band.read(window)
    if source is None or target is None or source == target:
        return read_points(band, *grid.centers(window), interpolate)

    def mapping(x: Floats, y: Floats) -> Floats:
        return np.stack(reproject(gis, source, target, x, y), axis=-1)

    points = map_centers(mapping, grid, window, target.geographic)
    return read_points(band, points[..., 0], points[..., 1], interpolate)


def divisions(gis: Gis, band: Band, grid: Grid, place: tuple[Floats, Floats]) -> tuple[int, int]:
    """In how many steps down and across to read a cell of the grid, judged at one place in the grid's CRS."""
    row, column = grid.index(*place)
    corner = grid.position(row + np.array([0.0, 1.0, 0.0]), column + np.array([0.0, 0.0, 1.0]))
    rows, columns = band.grid.index(*reproject(gis, grid.crs, band.grid.crs, *corner))
    down, across = np.nan_to_num(np.hypot(rows[1:] - rows[0], columns[1:] - columns[0]), nan=1.0)
    return _steps(down), _steps(across)


def read_cells(
    gis: Gis, band: Band, grid: Grid, window: Window, steps: tuple[int, int], *, interpolate: bool, classes: bool
) -> Floats:
    """The band in each cell of a window: its value at the centre, or the mean or majority of what the cell spans."""
    if steps == (1, 1):
        return read_centers(gis, band, grid, window, interpolate)
    down, across = steps
    fine = grid.divided(down, across)
    side = max(1, int((_POINTS_AT_ONCE / (down * across)) ** 0.5))
    values = np.empty(shape_of(window))
    for rows, columns in split(window, side, side):
        checkpoint()
        piece = slice(rows.start * down, rows.stop * down), slice(columns.start * across, columns.stop * across)
        height, width = shape_of((rows, columns))
        nested = read_centers(gis, band, fine, piece).reshape(height, down, width, across)
        parts = nested.swapaxes(1, 2).reshape(height, width, -1)
        values[within((rows, columns), window)] = _majority(parts) if classes else _mean(parts)
    return values


def _steps(span: float) -> int:
    if span < 1.5:
        return 1
    whole = abs(span - round(span)) < 0.01
    # Where cells do not nest, finer steps weigh the partly covered ones more nearly by their area.
    return min(_MOST_DIVISIONS, round(span) if whole or span > 8 else round(2 * span) + 1)


def _mean(parts: Floats) -> Floats:
    count = np.isfinite(parts).sum(axis=-1)
    return np.where(count > 0, np.nansum(parts, axis=-1) / np.maximum(count, 1), np.nan)


def _majority(parts: Floats) -> Floats:
    """The commonest value on the last axis; the lowest of equally common ones."""
    ordered = np.sort(parts, axis=-1)
    position = np.arange(parts.shape[-1])
    starts = np.where(ordered != np.roll(ordered, 1, axis=-1), position, 0)
    run = position - np.maximum.accumulate(starts, axis=-1)
    return np.take_along_axis(ordered, run.argmax(axis=-1)[..., None], axis=-1)[..., 0]


def _bilinear(band: Band, row: Floats, column: Floats) -> Floats:
    """Between the four nearest centres, of which those that are nodata take no part."""
    top, left = np.floor(row), np.floor(column)
    down, across = row - top, column - left
    weights = np.stack([(1 - down) * (1 - across), (1 - down) * across, down * (1 - across), down * across])
    rows = np.concatenate([top, top, top + 1, top + 1]).astype(np.int64)
    columns = np.concatenate([left, left + 1, left, left + 1]).astype(np.int64)
    corners = _gather(band, rows, columns).reshape(4, -1)
    weights[np.isnan(corners)] = 0
    return (weights * np.nan_to_num(corners)).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-300)


def _gather(band: Band, rows: Ints, columns: Ints) -> Floats:
    """Scattered cells, read in windows of bounded size."""
    if not rows.size:
        return np.empty(0)
    rows, columns = np.clip(rows, 0, band.grid.shape[0] - 1), np.clip(columns, 0, band.grid.shape[1] - 1)
    window = slice(int(rows.min()), int(rows.max()) + 1), slice(int(columns.min()), int(columns.max()) + 1)
    height, width = shape_of(window)
    if height * width <= min(_LARGEST_READ, 100_000 * rows.size):
        checkpoint()
        return band.read(window)[rows - window[0].start, columns - window[1].start]
    first = rows < window[0].start + height // 2 if height > width else columns < window[1].start + width // 2
    values = np.empty(rows.size)
    for half in (first, ~first):
        values[half] = _gather(band, rows[half], columns[half])
    return values
