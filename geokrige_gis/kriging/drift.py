"""The drift: the functions that the mean is made of."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from ..errors import InputError, counted
from ..feedback import notify
from ..space.arrays import Floats, unbent
from ..space.samples import Sites

# A function that the others explain to within this share of its spread adds nothing but noise.
_COLLINEAR = 2e-3
# Samples that spread less than this share of their length across it lie on a line.
_THIN = 2e-3


@dataclass(frozen=True, eq=False)
class Drift:
    """A constant, a polynomial in the coordinates and the external drifts, scaled to unit spread at the samples."""

    # Without the constant the mean is known, and there are no functions at all.
    constant: bool
    order: int
    names: tuple[str, ...]
    origin: Floats
    # The directions in which the samples spread, over their spread.
    axes: Floats
    center: Floats
    spread: Floats
    # If the external drifts' coefficients shrink toward 0: the standard deviation of each one's prior, per unit.
    priors: tuple[float, ...] = ()

    @classmethod
    def of(
        cls,
        sites: Sites,
        *,
        known_mean: bool = False,
        order: int = 0,
        names: tuple[str, ...] = (),
        priors: tuple[float, ...] = (),
    ) -> Drift:
        """The drift for these samples; an error names a function that they cannot determine."""
        origin = unbent(sites.coordinates).mean(axis=0)
        axes = _spread_axes(unbent(sites.coordinates) - origin) if order else np.empty((len(origin), 0))
        raw = cls(not known_mean, order, names, origin, axes, np.zeros(1), np.ones(1), priors)
        columns = raw._functions(sites)
        # A prior determines its coefficient, whatever the samples.
        fixed = len(columns) - len(priors)
        if fixed + 2 > len(sites):
            raise InputError(
                f"The drift has {counted(fixed + 1, 'coefficient')}, too many for {counted(sites, 'sample')}. "
                "Use fewer drifts or a lower `trend`, or add samples."
            )
        drift = replace(raw, center=columns.mean(axis=1), spread=columns.std(axis=1))
        drift._require_independent(columns[:fixed])
        return replace(drift, spread=np.where(drift.spread > 1e-9 * np.abs(drift.center), drift.spread, 1.0))

    @property
    def fixed_count(self) -> int:
        """The number of functions of `basis` that have no prior. They come first."""
        return 1 + len(self.spread) - len(self.priors) if self.constant else 0

    @property
    def prior_spreads(self) -> Floats:
        """The standard deviations of the priors of the last functions of `basis`."""
        return np.array(self.priors) * self.spread[len(self.spread) - len(self.priors) :]

    @property
    def prior_precisions(self) -> Floats:
        """One over the prior's variance for each function after the constant; 0 for one that is fixed."""
        return np.append(np.zeros(len(self.spread) - len(self.priors)), self.prior_spreads**-2.0)

    @property
    def polynomial_count(self) -> int:
        return len(self._powers)

    @property
    def _powers(self) -> list[tuple[int, ...]]:
        axes = range(self.axes.shape[1])
        return [power for degree in range(self.order) for power in combinations_with_replacement(axes, degree + 1)]

    def basis(self, sites: Sites) -> Floats:
        """The functions at the sites, a row each, with the constant first."""
        if not self.constant:
            return np.empty((0, len(sites)))
        scaled = (self._functions(sites) - self.center[:, None]) / self.spread[:, None]
        return np.vstack([np.ones((1, len(sites))), scaled])

    def terms(self, sites: Sites) -> dict[str, Floats]:
        """The same functions as a textbook writes them: 1, the powers of the offsets from `origin`, and the drifts unscaled."""
        if not self.constant:
            return {}
        offsets = dict(zip("xyz", (sites.coordinates[:, : len(self.origin)] - self.origin).T, strict=False))
        powers = [one for degree in range(self.order) for one in combinations_with_replacement(offsets, degree + 1)]
        found = {"".join(power): np.prod([offsets[axis] for axis in power], axis=0) for power in powers}
        return {"constant": np.ones(len(sites)), **found, **dict(zip(self.names, sites.drift.T, strict=False))}

    def _functions(self, sites: Sites) -> Floats:
        if not self.order:
            return sites.drift.T
        reduced = ((sites.coordinates[:, : len(self.origin)] - self.origin) @ self.axes).T
        return np.vstack([*(reduced[list(power)].prod(axis=0) for power in self._powers), sites.drift.T])

    def _require_independent(self, columns: Floats) -> None:
        names = ["the trend"] * self.polynomial_count + list(self.names)
        for number, name in enumerate(names[: len(columns)]):
            require_varying(name, columns[number])
            if not number:
                continue
            scaled = ((columns[: number + 1] - self.center[: number + 1, None]) / self.spread[: number + 1, None]).T
            shares = np.linalg.lstsq(scaled[:, :-1], scaled[:, -1], rcond=None)[0]
            if np.std(scaled[:, -1] - scaled[:, :-1] @ shares) >= _COLLINEAR:
                continue
            if number < self.polynomial_count:
                raise InputError(
                    f"The samples lie on one curve, so they cannot determine a trend of order {self.order}. "
                    "Use a lower `trend`, or none."
                )
            others = dict.fromkeys(other for other, share in zip(names, shares, strict=False) if abs(share) > 0.01)
            raise InputError(
                f"The drift {name} is collinear with {' and '.join(others)} at the samples: it says the same thing. "
                "Leave one of them out."
            )


def require_varying(name: str, values: Floats) -> None:
    if values.std() <= 1e-9 * abs(values.mean()):
        raise InputError(
            f"The drift {name} is {values.mean():g} at every sample, so it cannot explain anything. "
            "Leave it out, or check that it is the right raster and band."
        )


def _spread_axes(centered: Floats) -> Floats:
    # Depths are small beside distances, and no less telling for that.
    stretch = np.ones(centered.shape[1])
    if len(stretch) == 3 and centered[:, 2].any():
        stretch[2] = max(1.0, centered[:, :2].std() / centered[:, 2].std())
    variances, directions = np.linalg.eigh((centered * stretch).T @ (centered * stretch) / len(centered))
    kept = variances > _THIN**2 * variances.max()
    if kept.sum() < 2:
        notify("trend-along-line", "The samples lie on a line, so the trend follows that line and is level across it.")
    return stretch[:, None] * directions[:, kept] / np.sqrt(variances[kept])
