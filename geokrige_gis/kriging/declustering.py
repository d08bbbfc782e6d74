"""Weights that undo the clustering of samples. Each set sums to one."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Voronoi, cKDTree

from ..feedback import checkpoint
from ..space.arrays import Flags, Floats, diameter, distinct_rows
from ..space.rings import clipped, densified, signed_area

_ORIGINS = 16


def polygon_weights(points: Floats, rings: list[Floats], inside: Flags) -> Floats:
    """Each sample's Thiessen polygon within the region: its oriented rings, and which samples lie in it."""
    center = points.mean(axis=0)
    points, rings = points - center, [ring - center for ring in rings]
    size = diameter(np.vstack([points, *rings]))
    # Four distant points close every cell, and are too far to claim any of the region.
    sites = np.vstack([points, 4 * size * np.array([(1, 0.1), (-0.1, 1), (-1, -0.1), (0.1, -1)])])
    voronoi = Voronoi(sites)
    closed = voronoi.ridge_points.min(axis=1) < len(points)
    pairs, ends = voronoi.ridge_points[closed], voronoi.vertices[np.array(voronoi.ridge_vertices)[closed]]
    triangles = (
        np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
        * np.linalg.norm(sites[pairs[:, 0]] - sites[pairs[:, 1]], axis=1)
        / 4
    )
    owner, other = pairs.T.ravel(), pairs[:, ::-1].T.ravel()
    areas = np.bincount(owner, np.tile(triangles, 2))[: len(points)] * inside
    reach = np.zeros(len(sites))
    np.maximum.at(reach, owner, np.tile(np.linalg.norm(ends - sites[pairs[:, :1]], axis=2).max(axis=1), 2))
    step = size / 2000
    to_edge = cKDTree(np.vstack([densified(ring, step) for ring in rings])).query(points)[0]
    neighbors = np.split(other[np.argsort(owner, kind="stable")], np.cumsum(np.bincount(owner)))
    for sample in np.flatnonzero(to_edge < reach[: len(points)] + step):
        checkpoint()
        parts = rings
        for neighbor in sites[neighbors[sample]]:
            parts = [
                clipped(ring, (points[sample] + neighbor) / 2, neighbor - points[sample]) for ring in parts if len(ring)
            ]
        areas[sample] = max(0.0, sum(map(signed_area, parts)))
    return areas / areas.sum()


def cell_weights(points: Floats, cell: float) -> Floats:
    """Occupied cells weigh the same, and a cell's samples share its weight; averaged over shifted grids."""
    weights = np.zeros(len(points))
    reduced = (points - points.min(axis=0)) / cell
    for shift in (np.arange(_ORIGINS)[:, None] + 0.5) * np.array([1, 7, 11])[: points.shape[1]] / _ORIGINS:
        kind = distinct_rows(np.floor(reduced + shift))[1]
        weights += 1 / (np.bincount(kind)[kind] * (kind.max() + 1))
    return weights / _ORIGINS


def usual_cell(points: Floats) -> float:
    """The spacing of the samples where they are sparse. It does not look at the values, so it cannot bias the mean."""
    tree = cKDTree(points, balanced_tree=False)
    # On a square grid the fourth neighbour is one spacing away.
    sparse = np.quantile(tree.query(points[:: len(points) // 20_000 + 1], min(5, len(points)))[0][:, -1], 0.9)
    return float(min(sparse, diameter(points) / 2))
