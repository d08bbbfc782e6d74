"""The kriging system: factored once for a batch of neighbourhoods, then applied to any targets.

With K the covariances, Q an orthonormal basis of the drift and Π = I - QQᵀ, the matrix ΠKΠ + sQQᵀ is positive
definite for every valid model, with or without a sill. W whitens it. For a target with covariances c and drift φ
(in the basis Q), let y = c - KQφ. Then

    prediction = φᵀQᵀz + yᵀWᵀWΠz
    variance   = K(0) - |Wy|² + |Qᵀy|²/s - φᵀ(2Qᵀy + QᵀKQφ)

Every vector here is linear in (drift, c), so one matrix product, the `operator`, gives them all.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..space.arrays import Floats, Ints
from ..variogram.covariance import Covariance, diagonal
from .estimate import Estimate
from .triangular import orthonormal, whitening

# Neighbourhoods are padded to a common size with this index: a sample so uncertain that it gets no weight.
PADDING = -1
_PADDING_VARIANCE = 1e40


@dataclass(frozen=True, eq=False)
class Points:
    """Places as the system sees them. The last axis of each field is the point."""

    coordinates: Floats
    # Drift functions that the weights must reproduce.
    exact: Floats
    # Drift functions whose coefficients are known to within a standard normal error.
    loose: Floats

    def __len__(self) -> int:
        return self.coordinates.shape[-1]

    def take(self, rows: Ints | slice) -> Points:
        if isinstance(rows, slice):
            return Points(self.coordinates[:, rows], self.exact[:, rows], self.loose[:, rows])
        return Points(*(np.take(part, rows, axis=1) for part in (self.coordinates, self.exact, self.loose)))


@dataclass(frozen=True, eq=False)
class Data:
    """Everything from which systems are made."""

    covariance: Covariance
    points: Points
    # A row per column of values.
    values: Floats
    error: Floats


class Systems:
    """The factored systems of the neighbourhoods in `members` (system, sample)."""

    def __init__(self, data: Data, members: Ints) -> None:
        self._covariance = data.covariance
        self.size = members.shape[1]
        real = members != PADDING
        filled = np.where(real, members, members[:, :1])
        points = data.points.take(filled)
        self._center = points.coordinates.mean(axis=2).T[:, :, None]
        self._coordinates = points.coordinates.swapaxes(0, 1) - self._center
        self._values = np.moveaxis(np.take(data.values, filled, axis=1) * real, 0, 1)
        self._basis, change = orthonormal(np.moveaxis(points.exact * real, 0, 2))
        self._loose_center = np.zeros((len(members), len(points.loose), 1))
        if len(points.exact):
            # The constant absorbs any shift, and a centred drift keeps more digits.
            self._loose_center = points.loose.mean(axis=2).T[:, :, None]
        loose = ((points.loose.swapaxes(0, 1) - self._loose_center) * real[:, None]).swapaxes(1, 2)
        self.deficient = np.count_nonzero(diagonal(change), axis=1) < change.shape[1]

        matrix = self._covariance.within(self._coordinates)
        diagonal(matrix)[:] += data.error[filled]
        if loose.shape[2]:
            _add_products(matrix, loose, loose)
        spread = np.abs(matrix[:, 0] - matrix[:, :1, 0]).mean(axis=1)
        self._scale = np.where(spread > 0, spread, self._covariance.at_zero or 1.0)[:, None, None]
        diagonal(matrix)[:] += _PADDING_VARIANCE * self._scale[:, 0] * ~real
        self._build_operator(matrix, change.swapaxes(1, 2), loose)

    def _build_operator(self, matrix: Floats, to_basis: Floats, loose: Floats) -> None:
        basis, basis_t = self._basis, self._basis.swapaxes(1, 2)
        batch, size, exact = basis.shape
        columns = self._values.shape[1]
        pulled = matrix @ basis
        core = basis_t @ pulled
        if exact:
            half = basis @ ((core + self._scale * np.eye(exact)) / 2) - pulled
            _add_products(matrix, np.concatenate([basis, half], axis=2), np.concatenate([half, basis], axis=2))

        self._lead = lead = exact + loose.shape[2]
        self._head = head = columns + 4 * exact
        self._operator = operator = np.zeros((batch, head + size, lead + size))
        self._whitening = operator[:, head:, lead:]
        whitening(matrix, self._whitening)
        self._rows = mean, projected, drift, cross, multiplier = (
            slice(0, columns),
            *(slice(columns + part * exact, columns + (part + 1) * exact) for part in range(4)),
        )
        solved = self._solve(np.concatenate([self._values, pulled.swapaxes(1, 2)], axis=1))
        self._dual = operator[:, mean, lead:] = solved[:, :columns]
        operator[:, projected, lead:] = basis_t
        operator[:, cross, lead:] = 2 * basis_t
        operator[:, multiplier, lead:] = solved[:, columns:] - basis_t
        if lead:
            operator[:, :, :lead] = operator[:, :, lead:] @ np.concatenate([-pulled @ to_basis, loose], axis=2)
            operator[:, mean, :exact] += self._values @ basis @ to_basis
            operator[:, drift, :exact] = to_basis
            operator[:, cross, :exact] += core @ to_basis

    def _solve(self, rows: Floats) -> Floats:
        """Each row times (ΠKΠ)⁺."""
        rows = rows - rows @ self._basis @ self._basis.swapaxes(1, 2)
        return rows @ self._whitening.swapaxes(1, 2) @ self._whitening

    def sides(self, systems: slice, targets: Points) -> Floats:
        """The right-hand sides of targets of shape (..., system, target): their drift and their covariances."""
        _, batch, count = targets.coordinates.shape
        exact = len(targets.exact)
        sides = np.empty((batch, self._operator.shape[2], count))
        sides[:, :exact] = targets.exact.swapaxes(0, 1)
        loose = sides[:, exact : self._lead]
        np.subtract(targets.loose.swapaxes(0, 1), self._loose_center[systems], out=loose)
        centered = targets.coordinates.swapaxes(0, 1) - self._center[systems]
        self._covariance.between(self._coordinates[systems], centered, sides[:, self._lead :])
        return sides

    def weights(self, systems: slice, sides: Floats) -> Floats:
        """Each member's weight, with shape (system, member, target)."""
        product, basis = self._multiply(self._operator[systems], sides), self._basis[systems]
        free = self._whitening[systems].swapaxes(1, 2) @ product[:, self._head :]
        return free + basis @ (product[:, self._rows[2]] - basis.swapaxes(1, 2) @ free)

    def apply(self, systems: slice, sides: Floats) -> Estimate:
        """Krige each target in its own system."""
        loose = sides[:, self._basis.shape[2] : self._lead]
        product = self._multiply(self._operator[systems], sides)
        mean, projected, drift, cross, multiplier = (product[:, rows] for rows in self._rows)
        white = product[:, self._head :]
        variance = self._covariance.at_zero - _dot(white, white)
        variance += _dot(projected, projected) / self._scale[systems, 0] - _dot(drift, cross)
        if loose.shape[1]:
            variance += _dot(loose, loose)
        leverage = _dot(drift, drift)
        leverage[self.deficient[systems]] = np.inf
        return Estimate(mean.swapaxes(0, 1), variance, _dot(drift, multiplier), leverage)

    def _multiply(self, operator: Floats, sides: Floats) -> Floats:
        size = self.size
        if size < 96:
            return operator @ sides
        # W is triangular: bands of rows skip nearly half of the work.
        product = np.empty((len(operator), operator.shape[1], sides.shape[2]))
        np.matmul(operator[:, : self._head], sides, out=product[:, : self._head])
        step = max(48, size // 96 * 8)
        for start in range(0, size, step):
            rows, used = slice(self._head + start, self._head + start + step), self._lead + start + step
            np.matmul(operator[:, rows, :used], sides[:, :used], out=product[:, rows])
        return product

    def leave_one_out(self) -> Estimate:
        """Each member from the others of its system, with shape (..., system, member). Its error variance is included."""
        total = _dot(self._whitening, self._whitening)
        precision = total - np.einsum("bmp,bmp->bm", self._basis, self._basis) / self._scale[:, 0]
        # A sample that alone carries a drift function cannot be predicted from the others.
        variance = 1 / np.where(precision > 1e-9 * total, precision, np.nan)
        mean = self._values - self._dual * variance[:, None]
        # Leaving sample i out gives the Lagrange term -σ²·qᵢᵀ(QᵀK(ΠKΠ)⁺ - Qᵀ)ᵢ.
        multiplier = self._operator[:, self._rows[4], self._lead :]
        lagrange = -variance * _dot(self._basis.swapaxes(1, 2), multiplier)
        return Estimate(mean.swapaxes(0, 1), variance, lagrange, np.zeros(variance.shape))


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("bkt,bkt->bt", first, second)


def _add_products(matrix: Floats, left: Floats, right: Floats) -> None:
    """matrix += left · rightᵀ, in bands of rows so that a large matrix needs no twin."""
    right = np.ascontiguousarray(right.swapaxes(1, 2))
    for start in range(0, matrix.shape[1], 512):
        matrix[:, start : start + 512] += left[:, start : start + 512] @ right
