"""Normalised Hermite polynomials of a standard normal variable, for disjunctive kriging."""

from __future__ import annotations

import numpy as np

from ..space.arrays import Floats
from .distributions import normal_density


def indicator_coefficients(cutoffs: Floats, degree: int) -> Floats:
    """E[1(Y ≤ y)·Hₖ(Y)] for k = 1 ... degree (a row each), which is -g(y)·Hₖ₋₁(y) / √k."""
    scores = np.clip(cutoffs, -38, 38)
    polynomials = [np.zeros(len(scores)), np.ones(len(scores))]
    for order in range(1, degree):
        polynomials.append((scores * polynomials[-1] - np.sqrt(order - 1) * polynomials[-2]) / np.sqrt(order))
    return -normal_density(scores) * np.array(polynomials[1:]) / np.sqrt(np.arange(1, degree + 1))[:, None]
