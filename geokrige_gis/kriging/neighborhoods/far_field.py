"""All samples on dense targets, at a fraction of the cost.

Over a small block of targets, the covariance with a distant sample is a smooth function, which a Chebyshev series
gives to round-off. The system then shrinks to the near samples and the terms of the series. Each block's series is
checked against the true covariances, and a block that fails is left to the plain solve.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev

from ...feedback import checkpoint
from ...space.arrays import Floats, Ints
from ..estimate import Estimate
from ..system import Data, Points, Systems

_DEGREE = 14
# Samples farther than this from a block's centre, in its half-diagonals, are distant.
_NEAR = 3.0
_BLOCK = 2100
# As a share of the variance, and of the values' standard deviation.
_TOLERANCE = 3e-10

_NODES = np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))
_GRID = np.stack(np.meshgrid(_NODES, _NODES, indexing="ij")).reshape(2, -1)
_DOWN, _ACROSS = np.nonzero(np.add.outer(np.arange(_DEGREE + 1), np.arange(_DEGREE + 1)) <= _DEGREE)
# The series errs most at the rim.
_CHECKS = np.array([(x, y) for x in (-1, -0.45, 0, 0.55, 1) for y in (-1, -0.55, 0, 0.45, 1)], float).T


def condensed_blocks(systems: Systems, data: Data, targets: Points) -> Iterator[tuple[Ints, Estimate]]:
    """The blocks of targets for which the series pays and holds, with their estimates."""
    count, covariance = systems.size, data.covariance
    if (
        len(targets.coordinates) != 2
        or len(targets.edges)
        or not _pays(count, 0, min(len(targets), _BLOCK))
        or not covariance.is_analytic
    ):
        return
    spread = data.values.std(axis=1, keepdims=True)
    back = np.linalg.inv(covariance.metric)
    reduced = covariance.metric @ targets.coordinates
    for rows in _blocks(reduced, np.arange(len(targets))):
        checkpoint()
        own = np.take(reduced, rows, axis=1)
        low, high = own.min(axis=1, keepdims=True), own.max(axis=1, keepdims=True)
        middle, half = (low + high) / 2, np.maximum((high - low) / 2, 1e-300)
        samples = data.points.coordinates - back @ middle
        near = np.flatnonzero(np.linalg.norm(covariance.metric @ samples, axis=0) < _NEAR * np.linalg.norm(half))
        if not _pays(count, len(near), len(rows)):
            continue
        exact = covariance.between(samples, back @ (half * np.hstack([_GRID, _CHECKS])))
        exact[near] = 0
        far = exact[:, : _GRID.shape[1]] @ _FIT
        error = far @ _AT_CHECKS - exact[:, _GRID.shape[1] :]
        if (
            np.abs(error).max() <= _TOLERANCE * systems.scale
            and (np.abs(systems.dual[0] @ error) <= _TOLERANCE * spread).all()
        ):
            yield rows, systems.krige_condensed(targets.take(rows), near, far, _terms((own - middle) / half))


def _pays(samples: int, near: int, targets: int) -> bool:
    """By the multiplications, counting a covariance as fifty."""
    size = near + len(_DOWN)
    setup = samples * (samples * len(_DOWN) / 2 + size**2 / 2 + (50 + len(_DOWN)) * _GRID.shape[1])
    return 1.2 * (setup + targets * size * (size + 50)) < targets * samples * (samples / 2 + 50)


def _blocks(points: Floats, rows: Ints) -> Iterator[Ints]:
    if len(rows) <= _BLOCK:
        yield rows
        return
    own = np.take(points, rows, axis=1)
    order = rows[np.argpartition(own[np.argmax(np.ptp(own, axis=1))], len(rows) // 2)]
    yield from _blocks(points, order[: len(rows) // 2])
    yield from _blocks(points, order[len(rows) // 2 :])


def _terms(points: Floats) -> Floats:
    """The terms of the series (a row each) at points of the square from -1 to 1."""
    first, second = (np.ascontiguousarray(chebyshev.chebvander(axis, _DEGREE).T) for axis in points)
    terms = np.empty((len(_DOWN), points.shape[1]))
    for degree, start in enumerate(np.flatnonzero(_ACROSS == 0)):
        count = _DEGREE + 1 - degree
        np.multiply(first[degree], second[:count], out=terms[start : start + count])
    return terms


# The terms are orthogonal on the nodes, so this turns values there into coefficients.
_FIT = _terms(_GRID).T / (_terms(_GRID) ** 2).sum(axis=1)
_AT_CHECKS = _terms(_CHECKS)
