"""The automatic fit: REML with weak priors, over several families, keeping only what the evidence supports."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..space.arrays import Floats, has_detours, unbent
from .likelihood import Likelihood
from .model import Variogram
from .observations import Observations
from .optimizer import Family, Optimum, evaluate, minimize
from .term import RangedTerm, Term
from .terms import Exponential, Gaussian, Matern, Nugget, Spherical

FEW = 10
# Each family's handicap in log likelihood: a smooth model overshoots when it is wrong, so it must earn its place.
_FAMILIES: dict[type[RangedTerm], float] = {Exponential: 0.0, Spherical: 0.5, Matern: 0.5, Gaussian: 8.0}
# Gains in log likelihood that anisotropy and a second term must bring. Each adds two parameters.
_ANISOTROPY_COST, _SECOND_TERM_COST = 2.0, 2.0
_FEWEST_FOR_ANISOTROPY, _FEWEST_FOR_TWO_TERMS = 30, 60
# Standard deviations of the priors on the logarithms of the range and of the ratio of the axes.
_RANGE_PRIOR, _RATIO_PRIOR, _DEPTH_PRIOR = 1.2, 0.8, 2.0
# Keeps the shares of the nugget and of the structure away from 0, unless the data insist.
_NUGGET_PRIOR, _STRUCTURE_PRIOR = 0.15, 0.5
_SMALLEST_NUGGET = 1e-6


@dataclass(frozen=True)
class AutomaticFit:
    variogram: Variogram
    # How much likelier the model is than pure noise, as a logarithm.
    evidence: float


def fit_automatically(
    observations: Observations,
    *,
    anisotropy: bool = True,
    depth: bool = False,
    rough: bool = False,
    without: tuple[type[Term], ...] = (),
) -> AutomaticFit:
    """The same model whatever the order of the rows and the units of the values and the coordinates.

    With `depth`, the third axis gets a range of its own. With `rough`, it is a nugget and one isotropic exponential.
    `without` rules out the Gaussian term, or that and the Matérn.
    """
    squeeze = 1.0
    if depth and np.ptp(observations.points[:, 2]) and np.ptp(observations.points[:, :2], axis=0).any():
        # The search starts from a vertical range that is to the depths as the range is to the area.
        squeeze = float(observations.points[:, 2].std() / np.sqrt(observations.points[:, :2].var(axis=0).mean()))
        observations = replace(observations, points=observations.points / np.array([1, 1, squeeze]))
    standard, variance = observations.standardized()
    if variance == 0:
        return AutomaticFit(Variogram((Nugget(0.0),)), 0.0)
    likelihood = Likelihood(standard)
    search = _Search(likelihood, standard, depth, without)
    best = search.simple() if standard.worth <= FEW else search.best(anisotropy, rough)
    noise = minimize(likelihood, Family(lambda p: [Nugget(math.exp(p[0]))], [(-20, 5)]), [0.0])
    evidence = noise.value - evaluate(likelihood, best.terms)
    model = Variogram(tuple(best.terms))._mapped(
        lambda name, value: value * squeeze if name == "vertical_range" else value
    )
    return AutomaticFit(model._scaled(variance)._rounded(), evidence)


@dataclass(frozen=True, eq=False)
class _Candidate:
    kinds: tuple[type[RangedTerm], ...]
    anisotropic: bool
    optimum: Optimum

    @property
    def score(self) -> float:
        costs = _ANISOTROPY_COST * self.anisotropic + _SECOND_TERM_COST * (len(self.kinds) - 1)
        return self.optimum.value + max(_FAMILIES[kind] for kind in self.kinds) + costs


class _Search:
    """Parameters: the log nugget; for each term its log sill and log range; with depth, the log of the vertical over
    the horizontal range; with anisotropy, log ratio · (cos, sin)(2·azimuth).
    """

    def __init__(
        self, likelihood: Likelihood, observations: Observations, depth: bool, without: tuple[type[Term], ...]
    ) -> None:
        self._without = without
        self._likelihood, self._count, self._depth = likelihood, observations.worth, depth
        points = observations.points
        # The root mean square distance between samples, which does not change when the axes turn.
        self._size = math.sqrt(2 * unbent(points).var(axis=0).sum())
        # The spherical term is valid in three dimensions at most.
        self._takes_spherical = not has_detours(points.shape[1])
        spacing = np.median(cKDTree(points, balanced_tree=False).query(points[likelihood.members], 2)[0][:, 1])
        self._ranges = math.log(min(spacing, 0.2 * self._size) / self._size), math.log(25.0)
        self._usual_range = math.log(0.6)
        spreads = np.linalg.eigvalsh(np.cov(points[:, :2].T))
        self._on_a_line = spreads[0] <= 1e-3 * spreads[1]

    def simple(self) -> Optimum:
        """Too few samples to show a shape: only the sill is fitted."""

        def build(parameters: Floats) -> list[Term]:
            sill = math.exp(parameters[0])
            return [
                Nugget(0.1 * sill),
                Exponential(0.9 * sill, 1.5 * self._size, vertical_range=1.5 * self._size if self._depth else None),
            ]

        return minimize(self._likelihood, Family(build, [(-20, 8)]), [0.0], 1e-7)

    def best(self, anisotropy: bool, rough: bool) -> Optimum:
        found = self._isotropic(rough)
        if anisotropy and not rough and self._count >= _FEWEST_FOR_ANISOTROPY and not self._on_a_line:
            leaders = [one for one in _ranked(found)[:3] if one.score < _ranked(found)[0].score + 8]
            turn = [0.0, 0.0]
            for leader in leaders:
                found.append(self._fit(leader.kinds, True, [*leader.optimum.parameters, *turn]))
                turn = list(found[-1].optimum.parameters[-2:])
        if self._count >= _FEWEST_FOR_TWO_TERMS and not rough:
            found += self._nested(_ranked(found)[0])
        winner = _ranked(found)[0].optimum
        return minimize(self._likelihood, winner.family, winner.parameters, 1e-6)

    def _isotropic(self, rough: bool) -> list[_Candidate]:
        starts = [[math.log(0.15), 0.0, reach] for reach in np.linspace(self._ranges[0] + 1, 1.0, 5)]
        if self._depth:
            starts = [[*start, ratio] for start in starts for ratio in (-1.5, 0.0, 1.5)]
        first = self._fit((Exponential,), False, self._likeliest((Exponential,), starts))
        nugget, sill, reach, *depth = first.optimum.parameters
        found = [first]
        if rough:
            return found
        # The spherical likelihood has many peaks along the range.
        ranges = [[nugget, sill + 0.6 * min(step + 0.4, 0), reach + step, *depth] for step in np.linspace(-1.6, 0.2, 7)]
        if self._takes_spherical:
            found.append(self._fit((Spherical,), False, self._likeliest((Spherical,), ranges)))
        if Matern in self._without:
            return found
        raised = np.logaddexp(nugget, sill - 3 - max(reach, 0))
        found.append(self._fit((Matern,), False, [raised, sill - 0.2, reach - 0.5, *depth]))
        nugget, sill, reach, *depth = found[-1].optimum.parameters
        if Gaussian not in self._without and found[-1].score < first.score + 2:
            found.append(self._fit((Gaussian,), False, [nugget + 0.3, sill - 0.2, reach - 0.4, *depth]))
        return found

    def _nested(self, single: _Candidate) -> list[_Candidate]:
        """Add a much shorter term, in place of a part of the nugget; or a much longer one."""
        nugget, sill, reach, *turn = single.optimum.parameters
        kind = single.kinds[0]
        short = [nugget - 1, np.logaddexp(nugget, sill - 2) - 0.3, reach - 2, sill - 0.3, reach + 0.3, *turn]
        long = [nugget, sill - 0.5, reach - 0.5, sill - 1, reach + 1.5, *turn]
        shorter = Spherical if kind is Exponential and self._takes_spherical else Exponential
        return [
            self._fit((shorter, kind), single.anisotropic, short),
            self._fit((kind, Exponential), single.anisotropic, long),
        ]

    def _likeliest(self, kinds: tuple[type[RangedTerm], ...], starts: list[list[float]]) -> list[float]:
        family = self._family(kinds, False)
        return min(starts, key=lambda start: evaluate(self._likelihood, family.build(np.array(start))))

    def _fit(self, kinds: tuple[type[RangedTerm], ...], anisotropic: bool, start: Sequence[float]) -> _Candidate:
        optimum = minimize(self._likelihood, self._family(kinds, anisotropic), start, 1e-2)
        return _Candidate(kinds, anisotropic, optimum)

    def _family(self, kinds: tuple[type[RangedTerm], ...], anisotropic: bool) -> Family:
        sills, ranges = slice(1, 1 + 2 * len(kinds), 2), slice(2, 2 + 2 * len(kinds), 2)

        def build(parameters: Floats) -> list[Term]:
            total = float(np.exp(parameters[sills]).sum())
            terms: list[Term] = [Nugget(math.exp(parameters[0]) + _SMALLEST_NUGGET * total)]
            for kind, sill, reach in zip(kinds, parameters[sills], parameters[ranges], strict=True):
                mean_range = self._size * math.exp(reach)
                vertical = mean_range * math.exp(parameters[1 + 2 * len(kinds)]) if self._depth else None
                if anisotropic:
                    cos, sin = parameters[-2:]
                    stretch = math.exp(math.hypot(cos, sin) / 2)
                    azimuth = math.degrees(math.atan2(sin, cos)) / 2 % 180
                    terms.append(
                        kind(
                            math.exp(sill), mean_range * stretch, mean_range / stretch, azimuth, vertical_range=vertical
                        )
                    )
                else:
                    terms.append(kind(math.exp(sill), mean_range, vertical_range=vertical))
            return terms

        def penalty(parameters: Floats) -> float:
            structure = math.log(np.exp(parameters[sills]).sum())
            total = np.logaddexp(parameters[0], structure)
            shares = _NUGGET_PRIOR * (total - parameters[0]) + _STRUCTURE_PRIOR * (total - structure)
            reach = ((parameters[ranges].max() - self._usual_range) / _RANGE_PRIOR) ** 2 / 2
            ratio = (parameters[-2:] ** 2).sum() / _RATIO_PRIOR**2 / 2 if anisotropic else 0.0
            flatness = (parameters[1 + 2 * len(kinds)] / _DEPTH_PRIOR) ** 2 / 2 if self._depth else 0.0
            return float(shares + reach + ratio + flatness)

        bounds = [
            (-16.0, 3.0),
            *[(-9.0, 7.0), self._ranges] * len(kinds),
            *[(-7.0, 7.0)] * self._depth,
            *[(-2.5, 2.5)] * (2 * anisotropic),
        ]
        return Family(build, bounds, penalty)


def _ranked(candidates: list[_Candidate]) -> list[_Candidate]:
    return sorted(candidates, key=lambda candidate: candidate.score)
