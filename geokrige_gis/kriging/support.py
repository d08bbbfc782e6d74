"""Covariances with cells in place of points. A cell is its centre and two edges, on the axis before the last."""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from ..space.arrays import Flags, Floats
from ..variogram.covariance import Covariance

# Two Gauss points a side are exact to the fourth order, for a sample farther than this many diagonals.
_NEAR = 1.5
_NEAR_POINTS = 12
_AT_ONCE = 200_000
# The diagonal of a small cell, in ranges; and a clear distance from it, in diagonals.
_SMALL, _CLEAR = 0.01, 2.5


def gauss(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights for the mean from -1/2 to 1/2."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return nodes / 2, weights / 2


def corners_in(edges: Floats) -> list[Floats]:
    """The offsets of a cell's four Gauss points."""
    across, down = np.split(edges, 2, axis=-2)
    return [a * across + b * down for a, b in product(gauss(2)[0], repeat=2)]


def look_like_points(covariance: Covariance, samples: cKDTree, centers: Floats, edges: Floats) -> Flags:
    """Cells so small, and so far from any sample, that their centre's covariances are theirs to about 1e-4 of the sill."""
    small = covariance.is_bounded & (_reach(covariance, edges) < _SMALL)
    clear = _CLEAR * np.linalg.norm(edges[:, small], axis=0)
    small[small] = samples.query(centers.T[small], distance_upper_bound=clear.max(initial=0))[0] >= clear
    return small


def _reach(covariance: Covariance, edges: Floats) -> Floats:
    return covariance.reach(edges.reshape(2, -1, edges.shape[1]))


def fill_cells(
    covariance: Covariance, out: Floats, lefts: list[Floats], samples: Floats, centers: Floats, edges: Floats
) -> None:
    """Fill `out` (system, sample, cell) with the mean covariance of each sample and cell."""
    scratch = np.empty(out.shape)
    for number, offset in enumerate(corners_in(edges)):
        covariance.fill(scratch if number else out, lefts, covariance.right(centers + offset))
        if number:
            out += scratch
    out /= 4
    # A covariance has a peak at its sample, so cells near one need many more points.
    reduced, middles = covariance.metric @ samples, covariance.metric @ centers
    reach = _NEAR**2 * sum(np.square(covariance.metric @ edge).sum(axis=1) for edge in np.split(edges, 2, axis=1))
    np.matmul(2 * reduced.swapaxes(1, 2), middles, out=scratch)
    scratch -= np.square(reduced).sum(axis=1)[:, :, None]
    pairs = np.flatnonzero(scratch > (np.square(middles).sum(axis=1) - reach)[:, None])
    nodes, weights = gauss(_NEAR_POINTS)
    steps = np.array(list(product(nodes, repeat=2))).T
    for some in np.array_split(pairs, 1 + len(pairs) * _NEAR_POINTS**2 // _AT_ONCE):
        system, sample, cell = np.unravel_index(some, out.shape)
        sides = edges[system, :, cell].reshape(len(some), 2, samples.shape[1]).swapaxes(1, 2)
        separations = (centers[system, :, cell] - samples[system, :, sample])[:, :, None] + sides @ steps
        found = covariance.at(separations, [left[system, sample] for left in lefts])
        out[system, sample, cell] = found @ np.outer(weights, weights).ravel()


def within_cells(covariance: Covariance, edges: Floats) -> Floats:
    """The mean covariance between two points of each cell. The nugget averages out.

    Their separation is a·u + b·v with triangular densities in a and b. Rays from the origin take the peak out of that.
    """
    sides = edges.reshape(2, -1, edges.shape[1])
    count = (
        np.array([3, 8, 16, 32])[np.searchsorted([0.5, 2, 6], _reach(covariance, edges))]
        if covariance.is_bounded
        else np.full(edges.shape[1], 6)
    )
    result = np.empty(len(count))
    for rule in np.unique(count):
        nodes, weights = gauss(rule)
        ray, slope = (part.ravel() + 0.5 for part in np.meshgrid(nodes, nodes))
        density = np.outer(weights, weights).ravel() * 2 * ray * (1 - ray) * (1 - ray * slope)
        steps = np.hstack([[ray, ray * slope], [ray, -ray * slope], [ray * slope, ray], [-ray * slope, ray]])
        rows = np.flatnonzero(count == rule)
        for some in np.array_split(rows, 1 + len(rows) * steps.shape[1] // _AT_ONCE):
            result[some] = covariance.over_steps(sides[:, :, some], steps) @ np.tile(density, 4)
    return result
