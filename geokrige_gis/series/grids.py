"""A stack of maps, in pieces of some steps by one tile."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..errors import OptionError
from ..feedback import recording
from ..kriging.neighborhoods.choice import choose
from ..options.series import StackOptions
from ..outputs.run import Job, Piece, Sink
from ..prediction.cells import cell_edges, is_large, side_in_spacings
from ..prediction.layout import Layout, cell_sites, lay_out, require_readable
from ..prediction.products import Layers
from ..space.grid import Window
from ..space.protocols import ArrayBand
from .model import FittedSeries, StepProducts
from .targets import Fields, Targets
from .timeline import Timeline

MOST_CELLS = 10**8
_Stack = TypeVar("_Stack", bound=StackOptions)
_TILE_SIZE = 128
# A cell gets this many points for each mean spacing of the stations.
_POINTS_A_SPACING, _MOST_POINTS_A_SIDE = 8, 24
# A stack on a grid that nobody chose stays within so many values: 100 MB.
_UNASKED_VALUES = 25_000_000
# Values in the run of steps that is held for writing, and the most steps of a run.
_HELD, _LONGEST_RUN = 8_000_000, 128


@dataclass(frozen=True, eq=False)
class StackJob(Job):
    series: FittedSeries
    layout: Layout
    timeline: Timeline
    tile_size: int
    threads: int | None
    block: bool
    asked: StepProducts

    @classmethod
    def of(cls, series: FittedSeries, options: StackOptions) -> StackJob:
        record, survey = series.record, series.record.survey
        gridded = any(getattr(options, name) is not None for name in ("like", "cell", "extent", "output_crs"))
        if record.stacks and not gridded and not any(source.area for source in survey.covariates.sources):
            band = record.stacks[0].first.band
            options = replace(options, like=ArrayBand(band.name, band.grid, np.broadcast_to(1.0, band.grid.shape)))
        layout = lay_out(survey, options)
        if layout.grid.size > MOST_CELLS:
            raise OptionError(
                f"The grid has {layout.grid.size:,} cells, and the limit for a stack is 10^8. Use a larger `cell`."
            )
        require_readable(survey, layout)
        asked = StepProducts.of(options)
        if options.block:
            local = choose(series.options.get("neighbors"), len(survey.samples)) != "all"
            if survey.covariates.classes or series.options.get("axes") or (local and is_large(survey, layout)):
                raise OptionError(
                    "With `classes`, `axes`, or cells wider than a local neighbourhood, a series has no `block` means. "
                    "Give the cells as polygons."
                )
        return cls(
            series,
            layout,
            series.period(options),
            options.tile_size or _TILE_SIZE,
            options.threads,
            options.block,
            asked,
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.timeline), *self.layout.grid.shape

    @property
    def megabytes(self) -> float:
        """Of the predictions as Float32, uncompressed."""
        return 4 * math.prod(self.shape) / 1e6

    @property
    def piece_shape(self) -> tuple[int, int, int]:
        # Space-time kriging has a system for each date, which its tiles should share.
        longest = 1 if self.series.predictor.across_time else _LONGEST_RUN
        return (
            int(np.clip(2 * _HELD // len(self.bands) // self.layout.grid.size, 1, longest)),
            self.tile_size,
            self.tile_size,
        )

    @property
    def bands(self) -> dict[str, int]:
        return dict.fromkeys(("prediction", "variance", *self.asked.names), 1)

    @cached_property
    def _points_a_side(self) -> int:
        if not self.block:
            return 1
        side = side_in_spacings(self.series.record.survey, self.layout)
        return min(math.ceil(side * _POINTS_A_SPACING), _MOST_POINTS_A_SIDE)

    def fill(self, items: range, window: Window) -> Piece:
        series, layout, survey = self.series, self.layout, self.series.record.survey
        cells = cell_sites(survey, layout, window)
        nothing = np.empty((len(items), 0))
        found = Fields(nothing, nothing, products=dict.fromkeys(self.asked.names, nothing))
        if len(cells.sites):
            targets = Targets(
                series.predictor.design.sites(cells.sites),
                lambda source: source.on(layout.grid, window, layout.anchor).ravel()[cells.known],
                cell_edges(survey.gis, survey.frame, layout.grid, window)[:, cells.known] if self.block else None,
                points_a_side=self._points_a_side,
            )
            found = series.predict(self.timeline.timestamps[items.start : items.stop], targets, self.asked)
        layers = {"prediction": found.mean, "variance": found.variance, **found.products}
        layers = {name: cells.spread(layers[name]) for name in self.bands}
        return Piece(items, window, layers, cells.tally | found.tally)


def whole_maps(job: StackJob, sink: Sink) -> Sink:
    """Gathers the tiles of a run of steps: a file that takes whole maps never rewrites a block."""
    grid = job.layout.grid
    held = {name: np.empty((min(job.piece_shape[0], job.shape[0]), *grid.shape)) for name in job.bands}

    def gather(piece: Piece) -> None:
        layers: Layers = {name: cells[: len(piece.items)] for name, cells in held.items()}
        for name, cells in layers.items():
            cells[(slice(None), *piece.window)] = piece.layers[name]
        if (piece.window[0].stop, piece.window[1].stop) == grid.shape:
            sink(replace(piece, window=grid.whole, layers=layers))

    return gather


def with_modest_grid(series: FittedSeries, options: _Stack) -> _Stack:
    """If the cells were left open, with cells so large that the stack stays modest."""
    if options.like is not None or options.cell is not None:
        return options
    with recording(forward=False):
        job = StackJob.of(series, options)
    grid, excess = job.layout.grid, math.prod(job.shape) / _UNASKED_VALUES
    if excess <= 1:
        return options
    cell = max(grid.cell_sides) * math.ceil(math.sqrt(excess))
    return replace(
        options, cell=cell, extent=grid.bounds, output_crs=grid.crs if series.record.survey.frame.crs else None
    )
