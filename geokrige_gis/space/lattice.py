"""Cell centres in another CRS, without sending each of them through PROJ.

The exact mapping is taken on a lattice that is anchored to the origin of the grid's CRS, and interpolated by cubics.
Each lattice cell is checked at its middle, and mapped exactly if it fails, as at a pole or the edge of a datum grid.
So a centre's result depends on neither the tile nor the extent.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Ints
from .grid import Grid, Window

Mapping = Callable[[Floats, Floats], Floats]

_SPACING, _SPACING_DEGREES = 2048.0, 1 / 64
_TOLERANCE, _TOLERANCE_DEGREES = 1e-6, 1e-11


def map_centers(mapping: Mapping, grid: Grid, window: Window, gives_degrees: bool) -> Floats:
    """`mapping` of the window's cell centres, with shape (row, column, axis)."""
    spacing = _SPACING_DEGREES if grid.crs is not None and grid.crs.geographic else _SPACING
    if grid.rotated or max(grid.cell_sides) > spacing / 2:
        return mapping(*grid.centers(window))
    x, y = grid.axes(window)
    (nodes_x, across, column_cell), (nodes_y, down, row_cell) = _cubic(x / spacing), _cubic(y / spacing)
    nodes = np.moveaxis(mapping(*np.meshgrid(nodes_x * spacing, nodes_y * spacing)), -1, 0)
    middles_x, middles_y = nodes_x[1:-2] + 0.5, nodes_y[1:-2] + 0.5
    exact = np.moveaxis(mapping(*np.meshgrid(middles_x * spacing, middles_y * spacing)), -1, 0)
    error = np.abs(_halfway(_halfway(nodes).swapaxes(1, 2)).swapaxes(1, 2) - exact).max(axis=0)
    trusted = error <= (_TOLERANCE_DEGREES if gives_degrees else _TOLERANCE)
    result = np.moveaxis(down @ np.nan_to_num(nodes) @ across.T, 0, -1)
    if not trusted.all():
        row, column = np.nonzero(~trusted[np.ix_(row_cell, column_cell)])
        result[row, column] = mapping(x[column], y[row])
    return result


def _cubic(positions: Floats) -> tuple[Floats, Floats, Ints]:
    """Whole-numbered nodes, the matrix that interpolates from them, and each position's lattice cell."""
    floor = np.floor(positions)
    nodes = np.arange(floor.min() - 1, floor.max() + 3)
    cell = (floor - floor.min()).astype(np.int64)
    t = positions - floor
    near = (t + 1) * (t - 2) / 2
    far = t * (t - 1) / 6
    matrix = np.zeros((len(positions), len(nodes)))
    for step, weight in enumerate([-far * (t - 2), near * (t - 1), -near * t, far * (t + 1)]):
        matrix[np.arange(len(positions)), cell + step] = weight
    return nodes, matrix, cell


def _halfway(nodes: Floats) -> Floats:
    return (9 * (nodes[..., 1:-2] + nodes[..., 2:-1]) - nodes[..., :-3] - nodes[..., 3:]) / 16
