"""Points and weights that stand for a polygon: the centroid and area of its piece in each cell of a lattice."""

from __future__ import annotations

import numpy as np

from .arrays import Array, Floats, Ints, spans
from .rings import signed_area

_MOST_CELLS = 100_000


def pieces(rings: list[Floats], steps: tuple[float, float]) -> tuple[Floats, Floats]:
    """Exact for any oriented rings, holes and slivers too. The lattice starts at the corner of their box.

    By Green's theorem, an edge adds the strip between itself and the lattice's bottom: a trapezium in its own cell,
    and a full-height rectangle in each cell below.
    """
    corner = np.min([ring.min(axis=0) for ring in rings], axis=0)
    start = (np.vstack([ring[:-1] for ring in rings]) - corner) / steps
    end = (np.vstack([ring[1:] for ring in rings]) - corner) / steps
    shape = np.maximum(1, np.ceil(start.max(axis=0) - 1e-9)).astype(np.int64)
    for axis in (0, 1):
        start, end = _cut(start, end, axis)
    cell = np.clip(np.floor((start + end) / 2), 0, shape - 1)
    (x0, y0), (x1, y1) = (start - cell).T, (end - cell).T
    width = x0 - x1
    index = (cell[:, 0] * shape[1] + cell[:, 1]).astype(np.int64)

    def own(values: Floats) -> Array:
        return np.bincount(index, values * width, shape.prod()).reshape(shape)

    def from_above(values: Floats) -> Floats:
        totals = own(values)
        return np.cumsum(totals[:, ::-1], axis=1)[:, ::-1] - totals

    full = from_above(np.ones(len(width)))
    area = own((y0 + y1) / 2) + full
    moment_x = own((2 * x0 * y0 + x0 * y1 + x1 * y0 + 2 * x1 * y1) / 6) + from_above((x0 + x1) / 2)
    moment_y = own((y0 * y0 + y0 * y1 + y1 * y1) / 6) + full / 2
    filled = area > 1e-9 * area.max()
    inside = np.clip(np.column_stack([moment_x[filled], moment_y[filled]]) / area[filled, None], 0, 1)
    return corner + (np.argwhere(filled) + inside) * steps, area[filled] * steps[0] * steps[1]


def _cut(start: Floats, end: Floats, axis: int) -> tuple[Floats, Floats]:
    """The edges, cut where they cross a whole number on the axis."""
    first, last = np.floor(start[:, axis]), np.floor(end[:, axis])
    counts: Ints = np.abs(last - first).astype(np.int64) + 1
    edge, step = np.repeat(np.arange(len(start)), counts), spans(np.zeros(len(counts), np.int64), counts)
    start, end, first = start[edge], end[edge], first[edge]
    run = end[:, axis] - start[:, axis]
    line = np.where(run > 0, first + step, first + 1 - step)
    share = np.where(step > 0, (line - start[:, axis]) / np.where(run != 0, run, 1.0), 0.0)
    heads = start + share[:, None] * (end - start)
    return heads, np.where((step == counts[edge] - 1)[:, None], end, np.roll(heads, -1, axis=0))


def cover(rings: list[Floats], count: float) -> tuple[Floats, Floats]:
    """About `count` points and their areas. A sliver is turned to lie along the lattice first."""
    vertices = np.vstack(rings)
    center = vertices.mean(axis=0)
    turn = np.linalg.eigh((vertices - center).T @ (vertices - center))[1]
    turn[:, 0] *= np.sign(np.linalg.det(turn))
    if np.ptp((vertices - center) @ turn, axis=0).prod() > 0.5 * np.ptp(vertices, axis=0).prod():
        turn = np.eye(2)
    rings = [(ring - center) @ turn for ring in rings]
    width, height = np.ptp((vertices - center) @ turn, axis=0)
    cells = count * min(width * height / sum(map(signed_area, rings)), max(16, _MOST_CELLS / count))
    across = np.clip(round(np.sqrt(cells * width / height)), 1, np.ceil(cells))
    points, areas = pieces(rings, (width / across, height / max(1, round(cells / across))))
    if len(areas) > 4 * count and count > 4:
        # Thin parts that wind through the box touch far more cells than their area fills.
        points, areas = pieces(rings, (2 * max(width, height) / count,) * 2)
    return points @ turn.T + center, areas
