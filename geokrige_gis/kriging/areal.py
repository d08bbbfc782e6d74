"""Means over areas, each given as points with shares that sum to one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..feedback import checkpoint
from ..space.arrays import Floats, Ints
from ..space.samples import Sites
from ..variogram.covariance import Covariance
from .system import Data

_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Areas:
    sites: Sites
    # A row per area and a column per site.
    shares: sparse.csr_matrix

    @classmethod
    def of(cls, sites: Sites, sizes: Floats, owners: Ints, count: int) -> Areas:
        """From each site's size and area."""
        shares = sizes / np.bincount(owners, sizes, count)[owners]
        return cls(
            sites,
            sparse.csr_matrix(
                (
                    shares,
                    (owners, np.arange(len(sites))),
                ),
                (count, len(sites)),
            ),
        )

    def each(self) -> list[tuple[Floats, Floats]]:
        """Each area's coordinates (axis, point) and shares."""
        rows = (slice(start, stop) for start, stop in zip(self.shares.indptr, self.shares.indptr[1:], strict=False))
        return [(self.sites.coordinates[self.shares.indices[row]].T, self.shares.data[row]) for row in rows]


def within_area(covariance: Covariance, points: Floats, shares: Floats) -> float:
    """The mean covariance between two points of an area. The nugget averages out."""
    points = points - points.mean(axis=1, keepdims=True)
    lefts, rights = covariance.left(points), covariance.right(points)
    total, step = 0.0, int(np.clip(_AT_ONCE // len(shares), 8, 96))
    # By symmetry, each band of rows needs only the columns from its own on.
    for start in range(0, len(shares), step):
        checkpoint()
        rows = slice(start, start + step)
        block = np.empty((len(shares[rows]), len(shares) - start))
        covariance.fill(block, [left[rows] for left in lefts], [right[:, start:] for right in rights])
        pulled = shares[rows] @ block
        total += float(2 * pulled @ shares[start:] - pulled[:step] @ shares[rows])
    return total


def error_variance(data: Data, samples: Ints, weights: Floats, points: Floats, shares: Floats) -> float:
    """The variance of a weighted sum of samples about an area's mean, less the area's own term."""
    center = points.mean(axis=1, keepdims=True)
    own, tags = data.points.coordinates[:, samples] - center, data.points.tags[:, samples]
    covariance, step = data.covariance, max(1, _AT_ONCE // (len(samples) + len(shares)))
    targets, total = covariance.right(points - center), float(weights**2 @ data.error[samples])
    for start in range(0, len(samples), step):
        checkpoint()
        rows = slice(start, start + step)
        toward = np.empty((len(weights[rows]), len(shares)))
        covariance.fill(toward, covariance.left(own[:, rows], tags[:, rows]), targets)
        total += float(weights[rows] @ (covariance.rows(own, tags, rows) @ weights - 2 * toward @ shares))
    return total
