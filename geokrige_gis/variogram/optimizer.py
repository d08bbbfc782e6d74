"""Minimise an objective of a model's covariances over the model's parameters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import optimize

from ..feedback import checkpoint
from ..space.arrays import Floats
from .term import Term
from .terms import Nugget

_STEP = 1e-6
_SHAPES = ("smoothness", "exponent", "linear", "cubic", "quintic")
# What an objective returns for a model that it cannot evaluate.
FAILED = 1e12


class Objective(Protocol):
    """A function of the covariances at a fixed set of separations."""

    dimensions: int
    # `quadratic_features` of the separations.
    features: Floats

    def __call__(self, covariances: Floats, at_zero: float) -> tuple[float, Floats, float]:
        """The value, and its derivatives by both arguments."""


@dataclass(frozen=True, eq=False)
class Family:
    """Models as a function of a vector of parameters."""

    build: Callable[[Floats], list[Term]]
    bounds: Sequence[tuple[float, float]]
    penalty: Callable[[Floats], float] = lambda _: 0.0


@dataclass(frozen=True, eq=False)
class Optimum:
    family: Family
    parameters: Floats
    value: float

    @property
    def terms(self) -> list[Term]:
        return self.family.build(self.parameters)


def quadratic_features(separations: Floats) -> Floats:
    """Products of the components (a row each), in which every term's squared lag is linear."""
    first, second = np.triu_indices(separations.shape[1])
    return np.stack(
        [separations[:, i] * separations[:, j] * (1 + (i != j)) for i, j in zip(first, second, strict=True)]
    )


def minimize(objective: Objective, family: Family, start: Sequence[float] | Floats, tolerance: float = 1e-3) -> Optimum:
    """The local minimum from a start, to about `tolerance` in the objective."""
    first = np.clip(start, *np.transpose(family.bounds))
    origin, slope = _value_and_gradient(objective, family, first)
    # L-BFGS-B's first step is the gradient itself, and its tolerance is relative to values above 1.
    scale = max(1.0, float(np.linalg.norm(slope)))

    def scaled(parameters: Floats) -> tuple[float, Floats]:
        same = np.array_equal(parameters, first)
        value, gradient = (origin, slope) if same else _value_and_gradient(objective, family, parameters)
        return (value - origin) / scale, gradient / scale

    options = {
        "ftol": tolerance / scale / 10,
        "gtol": 10 * tolerance / scale,
        "maxfun": 60 if tolerance > 1e-5 else 200,
    }
    found = optimize.minimize(scaled, first, jac=True, method="L-BFGS-B", bounds=family.bounds, options=options)
    return Optimum(family, found.x, float(found.fun) * scale + origin)


def evaluate(objective: Objective, terms: Sequence[Term]) -> float:
    return objective(*_covariances(objective, terms)[:2])[0]


def _covariances(
    objective: Objective, terms: Sequence[Term]
) -> tuple[Floats, float, list[tuple[Floats, Floats] | None]]:
    """At the separations and at zero; and each continuous term's squared lags and unit covariances."""
    total = np.zeros(objective.features.shape[1])
    parts: list[tuple[Floats, Floats] | None] = []
    for term in terms:
        if isinstance(term, Nugget):
            parts.append(None)
            continue
        squared = _form(term, objective.dimensions) @ objective.features
        np.maximum(squared, 1e-24, out=squared)
        unit = term._covariance(squared.copy(), 1.0)
        total += term._amplitude * unit
        parts.append((squared, unit))
    return total, sum(term._amplitude for term in terms if term._bounded), parts


def _value_and_gradient(objective: Objective, family: Family, parameters: Floats) -> tuple[float, Floats]:
    """Exact derivatives by each term's amplitude and quadratic form, chained to the parameters by differences."""
    checkpoint()
    terms = family.build(parameters)
    covariances, at_zero, parts = _covariances(objective, terms)
    value, by_pair, by_zero = objective(covariances, at_zero)
    penalty = family.penalty(parameters)
    steps = np.where(parameters + _STEP > np.transpose(family.bounds)[1], -_STEP, _STEP)
    moved = parameters + np.diag(steps)
    changes = np.array([family.penalty(point) - penalty for point in moved])
    variants = [family.build(point) for point in moved]
    for number, (term, part) in enumerate(zip(terms, parts, strict=True)):
        by_amplitude = by_zero * term._bounded + (0.0 if part is None else by_pair @ part[1])
        changes += [by_amplitude * (variant[number]._amplitude - term._amplitude) for variant in variants]
        if part is None:
            continue
        by_form = term._amplitude * (objective.features @ (by_pair * term._slope(*part)))
        form = _form(term, objective.dimensions)
        changes += [by_form @ (_form(variant[number], objective.dimensions) - form) for variant in variants]
        for index, variant in enumerate(variants):
            shape = {name: getattr(variant[number], name) for name in _SHAPES if hasattr(term, name)}
            if any(getattr(term, name) != new for name, new in shape.items()):
                unit = replace(term, **shape)._covariance(part[0].copy(), 1.0)
                changes[index] += term._amplitude * (by_pair @ (unit - part[1]))
    return value + penalty, changes / steps


def _form(term: Term, dimensions: int) -> Floats:
    axes = term._axes(dimensions)
    return (axes.T @ axes)[_UPPER[dimensions]]


_UPPER = {dimensions: np.triu_indices(dimensions) for dimensions in (2, 3)}
