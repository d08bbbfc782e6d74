"""Fit a linear model of coregionalisation by REML. Each sill is L·Lᵀ, so the model is always valid."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import optimize

from ..feedback import checkpoint
from ..space.arrays import Floats, Ints
from .blocks import likelihood_blocks
from .likelihood import Block
from .model import Variogram
from .observations import Observations
from .term import RangedTerm
from .terms import Nugget

# Keeps each variable's nugget above this share of its variance, and with that every system well posed.
_LEAST_NUGGET = 1e-5
# The standard deviation of the prior that keeps each log range near the primary's own.
_RANGE_PRIOR = 0.7
_VALUES_USED = 3000


def fit_jointly(observations: Observations, variable: Ints, place: Ints, primary: Variogram) -> Variogram:
    """The terms take their shapes from the primary's own model. The samples need not share any place."""
    count = int(variable.max()) + 1
    deviations = np.array([observations.values[variable == one].std() for one in range(count)])
    standard = replace(
        observations,
        values=observations.values / deviations[variable],
        error=observations.error / deviations[variable] ** 2,
    )
    shapes = _shapes(primary)
    blocks = [
        _JointBlock(standard.take(rows), variable[rows], place[rows], shapes)
        for rows in _blocks(standard.points, variable, place)
    ]
    lower = np.tril_indices(count)

    def unpacked(parameters: Floats) -> tuple[Floats, Floats]:
        roots = np.zeros((len(shapes) + 1, count, count))
        roots[:, lower[0], lower[1]] = parameters[len(shapes) :].reshape(len(roots), -1)
        sills = roots @ roots.swapaxes(1, 2)
        sills[0] += _LEAST_NUGGET * np.eye(count)
        return roots, sills

    def objective(parameters: Floats) -> tuple[float, Floats]:
        checkpoint()
        stretches, (roots, sills) = parameters[: len(shapes)], unpacked(parameters)
        value, by_stretch, by_sill = (
            sum(part) for part in zip(*(block(stretches, sills) for block in blocks), strict=True)
        )
        by_root = (2 * by_sill @ roots)[:, lower[0], lower[1]].ravel()
        value += stretches @ stretches / _RANGE_PRIOR**2 / 2
        return float(value) / len(place), np.append(by_stretch + stretches / _RANGE_PRIOR**2, by_root) / len(place)

    start = np.append(np.zeros(len(shapes)), np.tile(np.eye(count)[lower] / np.sqrt(len(shapes) + 1), len(shapes) + 1))
    bounds = [(-2.5, 2.5)] * len(shapes) + [(-30, 30)] * (len(start) - len(shapes))
    found = optimize.minimize(
        objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 150, "ftol": 1e-7}
    ).x
    sills = unpacked(found)[1] * np.outer(deviations, deviations)
    # A little more on the diagonal keeps the matrices valid once they are rounded.
    sills = (sills + sills.swapaxes(1, 2)) / 2 * (1 + 1e-4 * np.eye(count))
    terms = [
        replace(shape._stretched(np.exp(log)), sill=sill.tolist())
        for shape, log, sill in zip(shapes, found, sills[1:], strict=False)
    ]
    return Variogram((Nugget(sills[0].tolist()), *terms))._rounded()


def _shapes(primary: Variogram) -> list[RangedTerm]:
    """Two scales let the variables be related differently near and far."""
    shapes = [term for term in primary.terms if isinstance(term, RangedTerm)]
    return shapes if len(shapes) > 1 else [shapes[0]._stretched(0.35), shapes[0]._stretched(1.4)]


def _blocks(points: Floats, variable: Ints, place: Ints) -> list[Ints]:
    """Blocks of places, so that the variables at a place stay together."""
    first = np.unique(place, return_index=True)[1]
    if len(place) > _VALUES_USED:
        # A dense secondary must not crowd the primary out of the blocks.
        primary = np.isin(place[first], place[variable == 0])
        first = np.append(first[primary], first[~primary][:: max(1, int((~primary).sum() // max(primary.sum(), 500)))])
    per_place = np.isin(place, place[first]).sum() / len(first)
    sizes = {"exact_up_to": 450, "most": _VALUES_USED, "size": 200, "spread": 240}
    found = likelihood_blocks(points[first], **{name: max(4, int(size / per_place)) for name, size in sizes.items()})
    return [np.flatnonzero(np.isin(place, place[first[block]])) for block in found]


class _JointBlock:
    def __init__(self, observations: Observations, variable: Ints, place: Ints, shapes: list[RangedTerm]) -> None:
        self._block, self._shapes, self._variable = Block(observations, restricted=True), shapes, variable
        self._column, self._row = np.divmod(self._block.cells, len(variable))
        separations = self._block.separations()
        self._same = (place[self._row] == place[self._column]).astype(float)
        self._squared = [
            np.maximum(np.square(separations @ one._axes(separations.shape[1]).T).sum(axis=1), 1e-24) for one in shapes
        ]

    def __call__(self, stretches: Floats, sills: Floats) -> tuple[float, Floats, Floats]:
        """Minus the log likelihood, and its derivatives by the log ranges and by the matrices."""
        count, variable = sills.shape[1], self._variable
        pair = variable[self._row] * count + variable[self._column]
        squared = [lags * np.exp(-2 * stretch) for lags, stretch in zip(self._squared, stretches, strict=True)]
        units = [
            self._same,
            *(shape._covariance(lags.copy(), 1.0) for shape, lags in zip(self._shapes, squared, strict=True)),
        ]
        amplitudes = [np.take(sill, pair) for sill in sills]
        covariances = sum(unit * amplitude for unit, amplitude in zip(units, amplitudes, strict=True))
        value, by_pair, by_own = self._block.differentiate(
            np.asarray(covariances), sills.sum(axis=0).diagonal()[variable]
        )
        by_sill = np.array([np.bincount(pair, by_pair * unit, count**2).reshape(count, count) for unit in units])
        by_sill = (by_sill + by_sill.swapaxes(1, 2)) / 2 + np.diag(np.bincount(variable, by_own, count))
        parts = zip(self._shapes, squared, units[1:], amplitudes[1:], strict=True)
        by_stretch = [
            -2 * (by_pair * amplitude) @ (shape._slope(lags, unit) * lags) for shape, lags, unit, amplitude in parts
        ]
        return value, np.array(by_stretch), by_sill
