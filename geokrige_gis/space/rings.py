"""Plane geometry on closed rings."""

from __future__ import annotations

import numpy as np

from .arrays import Floats, spans
from .protocols import Polygon


def signed_area(ring: Floats) -> float:
    """Positive for a ring that runs anticlockwise."""
    x, y = (ring - ring[:1]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def oriented(polygon: Polygon) -> list[Floats]:
    """All rings, the outer ones anticlockwise and the holes clockwise, so that signed areas add up."""
    return [
        ring if (signed_area(ring) > 0) == (number == 0) else ring[::-1]
        for part in polygon
        for number, ring in enumerate(part)
    ]


def densified(ring: Floats, longest: float) -> Floats:
    """The ring with no edge longer than `longest`."""
    edges = np.diff(ring, axis=0)
    pieces = np.maximum(1, np.ceil(np.linalg.norm(edges, axis=1) / longest)).astype(np.int64)
    share = spans(np.zeros(len(pieces), np.int64), pieces) / np.repeat(pieces, pieces)
    return np.vstack(
        [np.repeat(ring[:-1], pieces, axis=0) + share[:, None] * np.repeat(edges, pieces, axis=0), ring[-1:]]
    )


def clipped(ring: Floats, point: Floats, normal: Floats) -> Floats:
    """What lies behind the line through the point. Separate pieces stay joined along the line, which adds no area."""
    height = (ring - point) @ normal
    kept = height <= 0
    if kept.all() or not kept.any():
        return ring[kept]
    crossing = kept[:-1] != kept[1:]
    share = height[:-1] / np.where(crossing, height[:-1] - height[1:], 1.0)
    candidates = np.stack([ring[:-1], ring[:-1] + share[:, None] * np.diff(ring, axis=0)], axis=1)
    found = candidates[np.column_stack([kept[:-1], crossing])]
    return np.vstack([found, found[:1]])
