"""Gaussian simulation: a field, plus the kriging of what the data differ from that field at the samples."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from ..kriging.distributions import Distribution, Normal
from ..kriging.kriging import Kriging
from ..kriging.transformations import Transformation
from ..methods.design import Design
from ..methods.linear import LinearPredictor
from ..methods.parameters import Predictor
from ..prediction.model import FittedModel
from ..simulation.algorithms import choose_algorithm
from ..simulation.domain import Field
from ..simulation.marginals import on_marginals
from ..simulation.randomness import generator, noise_at, place_keys
from ..simulation.turning_bands import TurningBands
from ..space.arrays import Floats, has_detours
from ..space.grid import Window, shape_of
from ..space.samples import Sites
from ..variogram.model import Variogram
from .simulator import Drawn, Shared, batch_size
from .targets import SimulationTargets

_TILED_BATCH = 16
# Beyond this, the nodes are not counted: no algorithm for few would serve.
_COUNTED = 16_000_000


@dataclass(frozen=True, eq=False)
class Gaussian:
    """A model as a Gaussian field. Without `kriging` there are no samples, and the mean is that of the sites."""

    variogram: Variogram
    kriging: Kriging | None = None
    design: Design | None = None
    transformation: Transformation | None = None
    # The values at the samples (realisation, sample), if they are not the same for all realisations.
    data: Callable[[range, int], Floats] | None = None
    # If the field only gives standardized errors: the distributions that those are turned into.
    marginals: Callable[[Sites], Distribution] | None = None
    # The number of errors that those rest on, whose own uncertainty each realisation draws.
    effective_size: float = np.inf

    @classmethod
    def conditional(cls, model: FittedModel) -> Gaussian:
        """Return the field whose realisations have the model's own distribution at every place."""
        if model.calibrated is None:
            return cls.of(model)
        kriging, design, transformation = model.calibrated.field.gaussian()
        if not model.calibrated.field.takes_columns:
            kriging = Kriging(kriging.samples, kriging.variogram._primary, kriging.drift, kriging.neighbors)
        return cls(kriging.variogram, kriging, design, transformation, None, model.predict, model.effective_size)

    @classmethod
    def of(cls, model: FittedModel) -> Gaussian:
        """Return the field that the variogram describes."""
        predictor, own = model.predictor, model.predictor.kriging
        if model.method.simulates == "errors":
            kriging = Kriging(own.samples, own.variogram._primary, own.drift, own.neighbors)
            scale = getattr(predictor, "transformation", None)
            return cls(
                kriging.variogram, kriging, predictor.design, scale, None, predictor.predict, model.effective_size
            )
        field = cls(own.variogram, *cast(LinearPredictor, predictor).gaussian())
        if model.parameters.drift_axis:
            return replace(field, marginals=model.predict)
        if field.transformation or np.isinf(model.parameters.range).all():
            return field
        return replace(field, marginals=partial(_before_clipping, predictor, model.parameters.range))

    def sites(self, sites: Sites) -> Sites:
        return sites if self.design is None else self.design.sites(sites)

    def trend(self, sites: Sites) -> Floats:
        """On the Gaussian scale."""
        estimated = self.kriging is not None and self.kriging.drift.constant
        return self.kriging.trend(self.sites(sites)) if self.kriging and estimated else sites.mean


def _before_clipping(predictor: Predictor, ends: tuple[float, float], sites: Sites) -> Distribution:
    return cast(Normal, predictor.predict(sites)).before_clipping(*ends)


class GaussianSimulator:
    def __init__(
        self, model: Gaussian, targets: SimulationTargets, algorithm: str | None, seed: int, conditional: bool
    ) -> None:
        self._model, self._targets, self._seed = model, targets, seed
        self._kriging = model.kriging if conditional else None
        # Tied values hide a part of the variance, which the realisations must have.
        self._scale = scale = model.transformation.hidden_variance if model.transformation else 1.0
        self._variogram = variogram = model.variogram._scaled(scale)
        self._samples = targets.survey.samples.coordinates[: None if self._kriging else 0]
        nodes = len(targets.nodes[0]) if targets.size <= _COUNTED and algorithm != "turning-bands" else targets.size
        chosen = choose_algorithm(
            algorithm,
            variogram,
            nodes + len(self._samples),
            targets.lattice(bool(self._kriging)),
            has_detours(self._samples.shape[1]),
        )
        self._algorithm, self.algorithm = chosen, chosen.name
        self.tiled = chosen.name == "turning-bands" or not variogram._continuous
        self.batch = _TILED_BATCH if self.tiled else batch_size(targets.size + len(self._samples))
        if self.tiled:
            vars(targets).pop("nodes", None)
        ranges = [
            value for term in variogram.terms for name, value in vars(term).items() if name.endswith("range") and value
        ]
        self._grain = 1e-7 * min([*ranges, 1e4])
        self._keys = place_keys(self._samples, self._grain)
        self._field: Shared[Field] = Shared()
        self._run: Shared[tuple[TurningBands, list[Floats], Kriging | None]] = Shared()

    def draw(self, numbers: range, window: Window) -> Drawn:
        targets = self._targets
        if self.tiled:
            bands, lines, kriging = self._run.get(lambda: self._lines(numbers), numbers)
            checked = targets.sites(window)
            drawn: Floats = np.zeros((len(numbers), len(sites := checked.sites)))
            if len(sites):
                drawn = self._finished(numbers, drawn + bands.at(lines, sites.coordinates), sites, kriging)
            return Drawn(checked.spread(drawn).reshape(-1, *shape_of(window)))
        field = self._field.get(
            lambda: self._algorithm.field(self._variogram, targets.domain(bool(self._kriging)), self._seed)
        )
        drawn, first = field.draw(numbers, self.batch), len(self._samples)
        kriging, (sites, numbered, ends) = self._conditioner(numbers, drawn[:, :first]), targets.nodes
        cells = np.full((len(numbers), targets.size), np.nan)
        for start, stop in zip([0, *ends], ends, strict=False):
            if stop > start:
                own = sites.take(np.arange(start, stop))
                cells[:, numbered[start:stop]] = self._finished(
                    numbers, drawn[:, first + start : first + stop], own, kriging
                )
        return Drawn(cells.reshape(-1, *targets.shape))

    def details(self) -> dict[str, Any]:
        return {}

    def _lines(self, numbers: range) -> tuple[TurningBands, list[Floats], Kriging | None]:
        bands = TurningBands(self._variogram, self._samples.shape[1], self._seed)
        lines = bands.lines(numbers)
        return (
            bands,
            lines,
            self._conditioner(numbers, bands.at(lines, self._samples) + np.zeros((len(numbers), len(self._samples)))),
        )

    def _conditioner(self, numbers: range, field: Floats) -> Kriging | None:
        """Of the data less the simulated measurements. A short batch is padded, so that the count changes no digit."""
        if self._kriging is None:
            return None
        samples, data = self._kriging.samples, self._model.data
        values = np.tile(samples.values, (self.batch, 1))
        if data is not None:
            values[: len(numbers)] = data(numbers, self.batch)
        values[: len(numbers)] -= field + np.sqrt(self._variogram.nugget) * noise_at(
            self._keys, self._seed, numbers
        ).astype(float)
        for row, number in zip(values, numbers if samples.error.any() else (), strict=False):
            row -= generator(self._seed, number, "errors").normal(0, np.sqrt(samples.error))
        return self._kriging.with_values(values)

    def _finished(self, numbers: range, field: Floats, sites: Sites, kriging: Kriging | None) -> Floats:
        model, nugget = self._model, self._variogram.nugget
        target, sample = kriging.coincidences.find(sites.coordinates) if kriging else np.empty((2, 0), np.int64)
        values: Floats = field + (kriging.means(model.sites(sites))[: len(numbers)] if kriging else model.trend(sites))
        if nugget:
            keys = place_keys(sites.coordinates, self._grain)
            keys[target] = self._keys[sample]
            values += np.float32(np.sqrt(nugget)) * noise_at(keys, self._seed, numbers)
        if self._kriging and model.marginals:
            kriged = self._kriging.predict(model.sites(sites))
            variance = kriged.variance * self._scale
            values = on_marginals(
                values, kriged.mean[0], variance, model.marginals(sites), model.effective_size, self._seed, numbers
            )
        elif model.transformation:
            values = model.transformation.inverse(values)
        if kriging and model.data is None:
            exact = self._targets.survey.samples.error[sample] == 0
            own, target = self._targets.survey.samples.take(sample[exact]), target[exact]
            values[:, target] = np.where(own.bounded, np.clip(values[:, target], *own.intervals), own.values)
        return values
