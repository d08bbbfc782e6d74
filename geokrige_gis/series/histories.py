"""Simulation in space and time: turning bands with time as the third axis, conditioned date by date."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import OptionError
from ..kriging.estimate import Estimate
from ..options.series import HistoryOptions, StackOptions
from ..outputs.netcdf import file_attributes, grid_variables, netcdf_sink
from ..outputs.run import Job, Piece, Runner, run
from ..outputs.staging import Staging
from ..prediction.checks import tally_of
from ..prediction.layout import cell_sites
from ..simulation.algorithms import choose_algorithm
from ..simulation.marginals import on_marginals
from ..simulation.randomness import count_of, noise_at, place_keys, seed_of
from ..simulation.turning_bands import TurningBands
from ..space.arrays import Floats
from ..space.grid import Window
from ..space.protocols import NetcdfLayout, NetcdfVariable
from ..space.samples import Sites
from ..variogram.model import Variogram
from .forcing import Forcing
from .grids import StackJob
from .model import FittedSeries
from .space_time import SpaceTimePredictor
from .summary import series_tags

_BATCH, _TILE = 16, 256
# Places and times nearer than this share their nugget.
_GRAIN = 1e-4


@dataclass(frozen=True, eq=False)
class HistoryJob(Job):
    """Items count through batches of realizations, then dates, then a batch's members: those share each date's system."""

    stack: StackJob
    predictor: SpaceTimePredictor
    count: int
    seed: int
    threads: int | None

    @classmethod
    def of(cls, series: FittedSeries, options: HistoryOptions) -> HistoryJob:
        if not isinstance(series.predictor, SpaceTimePredictor):
            raise OptionError(
                'Realizations of a series need a variogram in time. Fit with `method="space-time"`, or simulate single maps.'
            )
        choose_algorithm("turning-bands", series.predictor.model, 0, None)
        stack = StackJob.of(series, StackOptions.of(options.given()))
        return cls(stack, series.predictor, count_of(options.realizations), seed_of(options.seed), options.threads)

    @property
    def shape(self) -> tuple[int, int, int]:
        steps, rows, columns = self.stack.shape
        return self.count * steps, rows, columns

    @property
    def piece_shape(self) -> tuple[int, int, int]:
        return max(one for one in range(1, _BATCH + 1) if not self.count % one), _TILE, _TILE

    @property
    def bands(self) -> dict[str, int]:
        return {"realizations": 1}

    @property
    def attributes(self) -> dict[str, Any]:
        tags = {name.lower().removeprefix("geokrige_"): value for name, value in series_tags(self.stack.series).items()}
        return {**tags, "seed": self.seed, "algorithm": "turning-bands", "conditional": 1}

    def located(self, items: range) -> tuple[range, int]:
        """The realizations, counted from 0, and the step."""
        batch, step = divmod(items.start // len(items), len(self.stack.timeline))
        return range(batch * len(items), (batch + 1) * len(items)), step

    def fill(self, items: range, window: Window) -> Piece:
        series, predictor, (members, step) = self.stack.series, self.predictor, self.located(items)
        cells = cell_sites(series.record.survey, self.stack.layout, window)
        if not len(cells.sites):
            return Piece(items, window, {"realizations": cells.spread(np.empty((len(items), 0)))}, cells.tally)
        kriging, time = predictor.system_at(self.stack.timeline.timestamps[step])
        sites, readings = predictor.design.sites(cells.sites), kriging.samples
        targets = replace(sites.at_level(time), mean=0 * sites.mean)
        numbers = range(members.start + 1, members.stop + 1)
        errors = np.sqrt(readings.error) * noise_at(place_keys(readings.coordinates, 2 * _GRAIN), self.seed, numbers)
        apart = readings.values - self._field(numbers, readings.coordinates) - errors
        values: Floats = (
            sites.mean + self._field(numbers, targets.coordinates) + kriging.with_values(apart).means(targets)
        )
        if series.calibration:
            values = self._on_marginals(values, numbers, sites, kriging.predict(targets))
        elif predictor.transformation:
            values = predictor.transformation.inverse(values)
        low, high = series.limits
        marks: dict[str, Any] = {"clipped": ((values < low) | (values > high)).any(axis=0)}
        values = np.clip(values, low, high)
        marks["negative"] = (values.min(axis=0) < 0) & (np.nanmin(series.record.values) >= 0)
        return Piece(items, window, {"realizations": cells.spread(values)}, cells.tally | tally_of(marks))

    def _on_marginals(self, values: Floats, numbers: range, sites: Sites, kriged: Estimate) -> Floats:
        """Turn each realization's error into that quantile of the step's own distribution."""
        series = self.stack.series
        kriged.mean[:] += sites.mean
        marginals = series.distribution(series.finished(self.predictor.fields_of(kriged)).step(0))
        return on_marginals(
            values, kriged.mean[0], kriged.variance, marginals, series.effective_size, self.seed, numbers
        )

    def _field(self, numbers: range, points: Floats) -> Floats:
        model = self.predictor.model
        bands, lines = _lines(model, self.seed, numbers)
        return bands.at(lines, points) + np.sqrt(model.nugget) * noise_at(
            place_keys(points, _GRAIN), self.seed, numbers
        )


@lru_cache(2)
def _lines(model: Variogram, seed: int, numbers: range) -> tuple[TurningBands, list[Floats]]:
    bands = TurningBands(model, 3, seed)
    return bands, bands.lines(numbers)


def write_histories(job: HistoryJob, path: Path, overwrite: bool, runner: Runner) -> dict[str, Any]:
    if path.suffix.lower() != ".nc":
        raise OptionError("Realizations in space and time have four dimensions. Name a .nc file.")
    series, layout, steps = job.stack.series, job.stack.layout, len(job.stack.timeline)
    gis, forcing = series.record.survey.gis, Forcing.plain(series, job.stack.timeline)
    (times, variables), (sides, placing, placed) = forcing.time_variables(), grid_variables(gis, layout.grid)
    numbers = np.arange(1, job.count + 1, dtype=np.int32)
    variables["realization"] = NetcdfVariable(("realization",), {"standard_name": "realization", "units": "1"}, numbers)
    variables[forcing.name] = NetcdfVariable(("realization", "time", *sides), forcing.attributes() | placed, "float32")
    attributes = file_attributes("Simulated station series", job.attributes)
    file = NetcdfLayout({"realization": job.count} | times | sides, placing | variables, attributes)
    with (
        Staging([path], overwrite=overwrite, inputs=[*series.record.input_paths, *layout.input_paths]) as staging,
        netcdf_sink(gis, staging, path, file, {"realizations": forcing.name}) as sink,
    ):

        def write(piece: Piece) -> None:
            members, step = job.located(piece.items)
            for member, cells in zip(members, piece.layers["realizations"], strict=True):
                item = member * steps + step
                sink(Piece(range(item, item + 1), piece.window, {"realizations": cells[None]}, Counter()))

        run(job, [write], runner)
    return {**job.attributes, "realizations": job.count, "steps": steps, "files": [path.name]}
