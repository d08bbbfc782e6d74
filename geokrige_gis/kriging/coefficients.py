"""The drift's coefficients, by generalized least squares."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ..feedback import checkpoint
from ..space.arrays import Floats
from ..variogram.blocks import likelihood_blocks
from ..variogram.covariance import diagonal
from .system import Data
from .triangular import whitening

_EXACT_UP_TO = 1200


def estimator(data: Data) -> tuple[Floats, Floats]:
    """The matrix (function, sample) that gives the coefficients after the constant, and their covariance matrix.

    Large sets pool blocks of samples, each with a constant of its own.
    """
    coordinates, functions = data.points.coordinates, data.points.exact[1:]
    weighted = np.zeros(functions.shape)
    for block in likelihood_blocks(coordinates.T, exact_up_to=_EXACT_UP_TO, most=20_000, size=128, spread=600):
        checkpoint()
        points = coordinates[:, block]
        matrix = data.covariance.within((points - points.mean(axis=1, keepdims=True))[None])
        diagonal(matrix)[:] += data.error[block]
        # Centring both ways removes the constant, which a model without a sill needs.
        matrix -= matrix.mean(axis=1, keepdims=True)
        matrix -= matrix.mean(axis=2, keepdims=True)
        matrix += diagonal(matrix).mean() / len(block)
        white = np.zeros(matrix.shape)
        whitening(matrix, white)
        own = functions[:, block]
        weighted[:, block] = (own - own.mean(axis=1, keepdims=True)) @ white[0].T @ white[0]
    covariance = linalg.pinvh(weighted @ functions.T)
    return covariance @ weighted, covariance
