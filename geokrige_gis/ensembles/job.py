"""An ensemble, in pieces of a batch of realisations by a tile or the whole grid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce, wraps
from typing import Any, ParamSpec

import numpy as np

from ..errors import OptionError, counted
from ..feedback import Notice, notify, recording
from ..kriging.transformations import BoxCox
from ..methods.parameters import Parameters
from ..methods.table import CLASS_OPTIONS
from ..options.declaration import require_ordered
from ..options.ensembles import FieldOptions, SimulationOptions
from ..options.model import FitOptions
from ..outputs.run import Job, Piece
from ..prediction.checks import announce, tally_of
from ..prediction.model import FittedModel
from ..simulation.algorithms import GAUSSIAN
from ..simulation.randomness import count_of, seed_of
from ..space.grid import Window, shape_of, split
from ..space.protocols import Gis
from ..threads import core_count, one_blas_thread
from ..variogram.model import Variogram
from .annealing import AnnealingSimulator, TrainingImage, variogram_of
from .categories import IndicatorSimulator, TruncatedSimulator
from .gaussian import Gaussian, GaussianSimulator
from .simulator import Simulator
from .targets import SimulationTargets
from .unconditional import survey_without_samples

# Each thread holds a few batches of a whole grid.
_MOST_THREADS = 3
_MISSED = 0.05
_Given = ParamSpec("_Given")
_OWN_OPTIONS = {
    "category_order": "truncated-gaussian",
    "hidden_variogram": "truncated-gaussian",
    "training_image": "annealing",
    "pattern_weight": "annealing",
}


def _keeping_notices(make: Callable[_Given, EnsembleJob]) -> Callable[_Given, EnsembleJob]:
    @wraps(make)
    def made(*arguments: _Given.args, **keywords: _Given.kwargs) -> EnsembleJob:
        with recording() as notices:
            job = make(*arguments, **keywords)
        return replace(job, notices=tuple(notices))

    return made


@dataclass(eq=False)
class EnsembleJob(Job):
    model: FittedModel | None
    # The model as a Gaussian field, if it is one.
    field: Gaussian | None
    targets: SimulationTargets
    simulator: Simulator
    options: SimulationOptions
    seed: int
    # What has the minimum and the maximum.
    bounded: Parameters | FieldOptions
    image_path: str | None
    # Those of setting it up.
    notices: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        self.count, self.conditional = (
            self.options.realizations or 1,
            bool(self.model) and not self.options.unconditional,
        )
        self.threads = self.options.threads or (None if self.simulator.tiled else min(core_count(), _MOST_THREADS))

    def __getstate__(self) -> dict[str, Any]:
        # The options may hold open layers.
        return {**vars(self), "options": None}

    @classmethod
    @_keeping_notices
    def of(cls, model: FittedModel, options: SimulationOptions) -> EnsembleJob:
        if options.algorithm == "sequential-indicator" and model.comparison and model.survey.has_bounds:
            model = _as_indicators(model)
        model = model.with_thresholds(getattr(options, "exceed", ()))
        indicators = model.method.simulates == "indicators"
        algorithm = _algorithm(options, "sequential-indicator" if indicators else None)
        if model.survey.categories and algorithm in GAUSSIAN:
            raise OptionError(
                f'{algorithm} draws no categories. Use `algorithm="sequential-indicator"`, or leave it out.'
            )
        if indicators and algorithm in GAUSSIAN:
            raise OptionError(
                f'This model is of indicators, which {algorithm} cannot draw. Use `algorithm="sequential-indicator"`, '
                'or fit with `transformation="normal-score"`.'
            )
        if model.method.simulates == "errors" and (options.unconditional or algorithm == "annealing"):
            raise OptionError(
                f"The method {model.parameters.method} is simulated about its own map, so neither `unconditional` nor by annealing. "
                'For those, fit with `method="external-drift"`.'
            )
        if model.parameters.thresholds and algorithm == "annealing":
            raise OptionError(
                'Thresholds and non-detects are simulated with `method="indicator"` and `algorithm="sequential-indicator"`. Use those.'
            )
        if model.survey.period:
            raise OptionError(
                "Directions are not simulated. Leave `period` out, and simulate their east and north components."
            )
        if model.survey.covariates.barriers and algorithm == "annealing":
            raise OptionError(
                'Annealing counts its lags in cells, straight across `barriers`. Use `algorithm="sequential"`.'
            )
        field, seed = None if indicators else Gaussian.of(model), seed_of(options.seed)
        targets = SimulationTargets.of(model.survey, model.options, options)
        image = None if options.training_image is None else TrainingImage(model.survey.gis, options.training_image)
        simulator: Simulator
        with one_blas_thread():
            if algorithm == "annealing":
                simulator = AnnealingSimulator(model, field, targets, options, seed, image)
            elif algorithm == "sequential-indicator":
                simulator = IndicatorSimulator(model, targets, options, seed)
            elif algorithm == "truncated-gaussian":
                simulator = TruncatedSimulator(model, targets, options, seed)
            else:
                assert field is not None
                drawn = field if options.unconditional else Gaussian.conditional(model)
                simulator = GaussianSimulator(drawn, targets, algorithm, seed, not options.unconditional)
        return cls(model, field, targets, simulator, options, seed, model.parameters, image.path if image else None)

    @classmethod
    @_keeping_notices
    def unconditional(cls, gis: Gis, given: Any, told: FieldOptions, options: SimulationOptions) -> EnsembleJob:
        """From a variogram, or a training image, alone."""
        algorithm, seed = _algorithm(options, None), seed_of(options.seed)
        if algorithm not in (None, "annealing", *GAUSSIAN):
            raise OptionError(f"The algorithm {algorithm} needs samples. Give points, or leave `algorithm` out.")
        require_ordered(told.minimum, told.maximum)
        if given is None and options.training_image is None:
            raise OptionError(
                "Without samples, give a `variogram` for a Gaussian field, or a `training_image` to anneal to."
            )
        variogram = None if given is None else Variogram.parse(str(given))
        if variogram and (
            variogram._variables > 1
            or variogram.transformation not in (None, "log")
            or "time_range=" in str(variogram)
            or ("vertical_range=" in str(variogram) and not options.levels)
        ):
            raise OptionError(
                f"Without samples, a variogram is of one variable, in the plane or at `levels`, plain or of logarithms; not {variogram}."
            )
        image = None if options.training_image is None else TrainingImage(gis, options.training_image)
        if image and image.categorical and variogram:
            raise OptionError(
                "The classes of a `training_image` bring their own variogram, so `variogram` would be ignored."
            )
        survey = survey_without_samples(gis, variogram, told, options)
        targets = SimulationTargets.of(replace(survey, categories=image.names if image else ()), {}, options)
        field = (
            Gaussian(variogram, transformation=BoxCox(0.0) if variogram.transformation else None) if variogram else None
        )
        simulator: Simulator
        with one_blas_thread():
            if field and algorithm != "annealing":
                simulator = GaussianSimulator(field, targets, algorithm, seed, False)
            else:
                simulator = AnnealingSimulator(None, field, targets, options, seed, image)
        return cls(None, field, targets, simulator, options, seed, told, image.path if image else None)

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.count, *self.targets.shape

    @property
    def variogram(self) -> Variogram | None:
        return variogram_of(self.model, self.field)

    @property
    def piece_shape(self) -> tuple[int, int, int]:
        return self.simulator.batch, *(
            shape_of(next(self.targets.tiles())) if self.simulator.tiled else self.targets.shape
        )

    @property
    def bands(self) -> dict[str, int]:
        return {"realizations": 1}

    def fill(self, items: range, window: Window) -> Piece:
        """Categories count from 1, as in the files."""
        drawn, survey = self.simulator.draw(range(items.start + 1, items.stop + 1), window), self.targets.survey
        cells = drawn.cells + 1 if survey.categories else drawn.cells
        tally = tally_of({"filled": np.isfinite(cells[0])})
        for bound, beyond in ((self.bounded.minimum, np.less), (self.bounded.maximum, np.greater)):
            if bound is not None:
                outside = beyond(cells, bound)
                cells[outside], tally["bounded"] = bound, tally["bounded"] + int(outside.sum())
        tally["below-zero"], tally["percent-missed"] = (
            int((cells[0] < 0).any()),
            round(100 * max(drawn.misfits, default=0)),
        )
        # The targets are the same for all batches.
        for tile in (
            split(window, *shape_of(next(self.targets.tiles())))
            if survey.covariates.sources and not items.start
            else ()
        ):
            checked = self.targets.sites(tile)
            tally += checked.tally
            if self.field and self.field.design:
                tally["unsampled-class"] += int(self.field.design.unsampled(checked.sites).sum())
        return Piece(items, window, {"realizations": cells}, tally, details=(drawn.energies, drawn.misfits))

    def conclude(self, tallies: list[Counter[str]]) -> None:
        worst = reduce(Counter.__or__, tallies)
        announce(worst, "cell" if self.targets.layout else "point")
        if clipped := sum(one["bounded"] for one in tallies):
            notify("clipped", f"Clipped {counted(clipped, 'simulated value')} to `minimum` or `maximum`.", clipped)
        if self.model and worst["below-zero"] and self.model.survey.samples.values.min() >= 0:
            notify("negative", "Realizations go below 0, though no sample does. If they cannot, give `minimum=0`.")
        if worst["percent-missed"] > 100 * _MISSED:
            notify(
                "annealing-missed",
                f"Annealing missed the variogram by up to {worst['percent-missed']}% at a lag: the variogram is too smooth, or does "
                "not go with the histogram, the samples or the training image.",
                serious=True,
            )

    def attributes(self) -> dict[str, Any]:
        """What repeats the ensemble."""
        variogram = self.variogram
        return {
            "seed": self.seed,
            "algorithm": self.simulator.algorithm,
            "conditional": self.conditional,
            "variogram": variogram and str(variogram),
        }


def simulable(fitting: FitOptions, options: SimulationOptions) -> FitOptions:
    """For an interface that fits and simulates in one call: the method that the algorithm needs, where none is named."""
    if fitting.method:
        return fitting
    if options.algorithm == "truncated-gaussian" or options.category_order:
        return replace(fitting, categorical=True)
    if options.algorithm == "sequential-indicator" or (fitting.classes and (fitting.thresholds or fitting.categorical)):
        return replace(fitting, method="indicator")
    return replace(fitting, method="external-drift") if fitting.classes and not fitting.secondary else fitting


def _as_indicators(model: FittedModel) -> FittedModel:
    """Bounds leave the method open, and this algorithm settles it."""
    parameters = model.parameters
    if model.method.simulates == "indicators":
        return model
    options = FitOptions(
        method="indicator",
        drift=model.survey.covariates.drift,
        classes=model.survey.covariates.classes,
        trend=parameters.trend,
        neighbors=parameters.neighbors,
        minimum=parameters.minimum,
        maximum=parameters.maximum,
        **{name: model.options[name] for name in CLASS_OPTIONS[1:] if name in model.options},
    )
    with one_blas_thread():
        found = FittedModel.fit(model.survey, options)
    return found.described(points=model.points, options=model.options, notices=model.notices)


def _algorithm(options: SimulationOptions, default: str | None) -> str | None:
    count_of(options.realizations)
    given = [name for name in _OWN_OPTIONS if name in options.given()]
    algorithm = options.algorithm or (_OWN_OPTIONS[given[0]] if given else default)
    for name in given:
        if algorithm != _OWN_OPTIONS[name]:
            raise OptionError(
                f'The algorithm {algorithm} would ignore `{name}`. Leave it out, or use `algorithm="{_OWN_OPTIONS[name]}"`.'
            )
    return algorithm
