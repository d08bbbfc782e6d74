"""The Gaussian likelihood of a variogram: exact for small sets, and composite over blocks for large ones."""

from __future__ import annotations

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from ..space.arrays import Floats, Ints, has_detours
from .blocks import likelihood_blocks
from .observations import Observations
from .optimizer import FAILED, quadratic_features

EXACT_UP_TO = 520


class Likelihood:
    """Minus the log likelihood, but for a constant. The restricted one (REML) is that of what the drift leaves."""

    def __init__(self, observations: Observations, *, restricted: bool = True) -> None:
        own = _members(observations)
        self.members: Ints = np.concatenate(own)
        parts = [(one.take(rows), weight) for one, weight in observations.replicates for rows in _members(one)]
        parts = parts or [(observations.take(rows), 1.0) for rows in own]
        self._blocks = [Block(part, restricted) for part, _ in parts]
        self._weights = np.array([weight for _, weight in parts])
        self.dimensions = min(observations.points.shape[1], 3)
        self.features = quadratic_features(np.vstack([block.separations() for block in self._blocks]))
        self._cuts = np.cumsum([len(block.cells) for block in self._blocks])[:-1]

    def __call__(self, covariances: Floats, at_zero: float) -> tuple[float, Floats, float]:
        parts = [
            block.differentiate(pairs, at_zero)
            for block, pairs in zip(self._blocks, np.split(covariances, self._cuts), strict=True)
        ]
        values, by_pair, by_own = zip(*parts, strict=True)
        weighted = np.concatenate([weight * part for weight, part in zip(self._weights, by_pair, strict=True)])
        return float(self._weights @ values), weighted, float(self._weights @ [part.sum() for part in by_own])


def _members(observations: Observations) -> list[Ints]:
    return likelihood_blocks(observations.points, exact_up_to=EXACT_UP_TO, most=2600, size=90, spread=240)


class Block:
    """Works on the lower triangle alone."""

    def __init__(self, observations: Observations, restricted: bool) -> None:
        self._observations, self._restricted = observations, restricted
        self._size = size = len(observations)
        column, row = np.triu_indices(size, 1)
        self.cells = column * size + row
        effects = np.empty((size, 0)) if observations.effects is None else observations.effects
        self._of_effects = (effects @ effects.T).ravel() if effects.shape[1] else None
        basis = observations.basis
        self._basis = np.asfortranarray(linalg.orth(basis, rcond=1e-9) if basis.shape[1] else basis)
        values = observations.columns
        # The mean of the columns' likelihoods, not their sum: they are far from independent.
        self._values = np.asfortranarray(values - self._basis @ (self._basis.T @ values)) / np.sqrt(values.shape[1])

    def separations(self) -> Floats:
        column, row = np.divmod(self.cells, self._size)
        steps = self._observations.points[row] - self._observations.points[column]
        # Of the further axes, only the length counts.
        return (
            np.column_stack([steps[:, :2], np.linalg.norm(steps[:, 2:], axis=1)])
            if has_detours(steps.shape[1])
            else steps
        )

    def differentiate(self, pairs: Floats, own: Floats | float) -> tuple[float, Floats, Floats]:
        """The block's share of the objective, and its derivatives by the pairs' covariances and the samples' own."""
        try:
            value, precision, dual = self._solve(pairs, own)
        except np.linalg.LinAlgError:
            return FAILED, np.zeros(len(pairs)), np.zeros(self._size)
        # The derivative by the covariance matrix is (P - ααᵀ) / 2.
        slope = blas.dsyrk(-1.0, dual, beta=1.0, c=precision, lower=1, overwrite_c=1)
        return value, np.take(slope.reshape(-1, order="F"), self.cells), slope.diagonal() / 2

    def _solve(self, pairs: Floats, at_zero: Floats | float) -> tuple[float, Floats, Floats]:
        """The block's share of the objective, its precision matrix P, and α = Pz."""
        flat = np.zeros(self._size**2)
        flat[self.cells] = pairs
        flat[:: self._size + 1] = at_zero + self._observations.error
        if self._of_effects is not None:
            flat += self._of_effects
        matrix, basis = flat.reshape(self._size, self._size, order="F"), self._basis
        projected = self._restricted and basis.shape[1] > 0
        if projected:
            # ΠKΠ + QQᵀ has the restricted determinant, and is positive definite without a sill too.
            pulled = blas.dsymm(1.0, matrix, basis, lower=1)
            half = basis @ ((basis.T @ pulled + np.eye(basis.shape[1])) / 2) - pulled
            matrix = blas.dsyr2k(1.0, basis, half, beta=1.0, c=matrix, lower=1, overwrite_c=1)
        factor, failed = lapack.dpotrf(matrix, lower=1, overwrite_a=1, clean=0)
        if failed:
            raise np.linalg.LinAlgError
        half_log_determinant = np.log(factor.diagonal()).sum()
        precision = lapack.dpotri(factor, lower=1, overwrite_c=1)[0]
        dual = blas.dsymm(1.0, precision, self._values, lower=1)
        if projected:
            precision = blas.dsyrk(-1.0, basis, beta=1.0, c=precision, lower=1, overwrite_c=1)
        elif basis.shape[1]:
            weighted = blas.dsymm(1.0, precision, basis, lower=1)
            dual -= weighted @ np.linalg.solve(basis.T @ weighted, basis.T @ dual)
        return float(half_log_determinant + (self._values * dual).sum() / 2), precision, dual
