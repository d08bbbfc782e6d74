"""What the kriging variance over an area gains by a new sample, and loses without an old one. No value plays a part."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..feedback import checkpoint
from ..space.arrays import Floats, Ints
from ..space.samples import Sites
from ..variogram.covariance import Covariance
from .kriging import Kriging

_EXCHANGE_ROUNDS, _MOST_EXCHANGED = 4, 80


class Network:
    """The samples in one system, and `places` whose variances are averaged with `weights`. Sites are the kriging's own."""

    def __init__(self, kriging: Kriging, places: Sites, weights: Floats) -> None:
        samples, self._drift = kriging.samples, kriging.drift
        self._covariance = Covariance(kriging.variogram._primary, samples.coordinates.shape[1])
        self._center = samples.coordinates.mean(axis=0)
        self._points, self._places, self._root = (
            self._about(samples),
            self._about(places),
            np.sqrt(weights / weights.sum()),
        )
        self._scale = float(np.abs(self._covariance.between(self._points, self._points[:, :50])).max()) or 1.0
        basis = self._drift.basis(samples) * self._scale
        matrix = self._covariance.within(self._points[None])[0] + np.diag(
            samples.error + kriging.own_nuggets + 1e-10 * self._scale
        )
        priors = np.diag(np.append(0.0, self._drift.prior_precisions)[: len(basis)]) * self._scale**2
        self._inverse = np.linalg.inv(np.block([[matrix, basis.T], [basis, -priors]]))
        sides = self._sides(places)
        self._weights = self._inverse @ sides
        self.variance = float(self._root**2 @ (self._covariance.at_zero - np.einsum("sp,sp->p", sides, self._weights)))

    def best(self, candidates: Sites, count: int) -> tuple[Ints, Floats]:
        """The candidates to add in order of worth, and the mean variance after each."""
        sides, points = self._sides(candidates), self._about(candidates)
        solved = self._inverse @ sides
        # The covariances of the kriging errors: between places and candidates, and of each candidate's measurement.
        toward = (self._covariance.between(self._places, points) - self._weights.T @ sides) * self._root[:, None]
        own = self._covariance.at_zero - np.einsum("sc,sc->c", sides, solved) + 1e-9 * self._scale
        reach = np.einsum("pc,pc->c", toward, toward)

        @cache
        def rows(site: int) -> Floats:
            among = self._covariance.between(points[:, [site]], points)[0] - solved[:, site] @ sides
            among[site] = own[site]
            return np.array([among, toward[:, site] @ toward])

        def gains(taken: list[int]) -> Floats:
            checkpoint()
            if not taken:
                return reach / own
            among, shared = np.stack([rows(one) for one in taken], axis=1)
            pull = np.linalg.solve(among[:, taken], among)
            found = reach + (pull * (shared[:, taken] @ pull - 2 * shared)).sum(axis=0)
            found = np.maximum(found, 0) / np.maximum(own - (among * pull).sum(axis=0), 1e-9 * self._scale)
            found[taken] = -np.inf
            return found

        chosen: list[int] = []
        while len(chosen) < count:
            chosen.append(int(gains(chosen).argmax()))
        # An early choice did not know of the later ones.
        for _ in range(_EXCHANGE_ROUNDS * (count <= _MOST_EXCHANGED)):
            before = list(chosen)
            for at in range(count):
                chosen[at] = int(gains(chosen[:at] + chosen[at + 1 :]).argmax())
            if chosen == before:
                break
        ordered: list[int] = []
        saved = []
        while chosen:
            worth = gains(ordered)[chosen]
            ordered.append(chosen.pop(int(worth.argmax())))
            saved.append(worth.max())
        return np.array(ordered), self.variance - np.cumsum(saved)

    def spare(self, count: int) -> tuple[Ints, Floats]:
        """The samples to give up, the least missed first, and the mean variance after each."""
        size = self._points.shape[1]
        inverse, weights = self._inverse[:size, :size].copy(), self._weights[:size] * self._root
        gone: list[int] = []
        rises = []
        for _ in range(count):
            checkpoint()
            # A sample that alone carries a drift has no precision left, and must stay.
            precision = inverse.diagonal()
            rise = np.einsum("sp,sp->s", weights, weights) / np.maximum(precision, 1e-300)
            rise[precision * self._scale < 1e-10] = rise[gone] = np.inf
            gone.append(sample := int(rise.argmin()))
            rises.append(rise[sample])
            pull = inverse[sample] / precision[sample]
            weights -= np.outer(pull, weights[sample])
            inverse -= np.outer(pull, inverse[sample])
        return np.array(gone), self.variance + np.cumsum(rises)

    def _about(self, sites: Sites) -> Floats:
        return (sites.coordinates - self._center).T

    def _sides(self, sites: Sites) -> Floats:
        return np.vstack(
            [self._covariance.between(self._points, self._about(sites)), self._drift.basis(sites) * self._scale]
        )
