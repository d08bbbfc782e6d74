"""A tile is the unit of work: threads and Dask run the very same function."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...errors import InputError, OptionError
from ...feedback import Notice, listener, recording
from ...kriging.neighborhoods.everything import machine_memory
from ...space.grid import Window, shape_of
from ..areas import areal_predictor
from ..model import FittedModel
from ..options import MapOptions
from ..products import Layers, Products, announce
from ..threads import in_threads, one_blas_thread
from .blocks import cell_means
from .layout import Layout, lay_out

TILE_SIZE = 256


@dataclass(frozen=True, eq=False)
class Tile:
    window: Window
    # Each as (band, row, column), with NaN for nodata.
    layers: Layers
    tally: Counter[str]
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class MapJob:
    products: Products
    layout: Layout
    tile_size: int
    threads: int | None
    block: bool

    @classmethod
    def of(cls, model: FittedModel, options: MapOptions) -> MapJob:
        for name in ("threads", "tile_size"):
            if getattr(options, name) == 0:
                raise OptionError(f"`{name}` must be 1 or more.")
        products = Products.of(model, options)
        job = cls(
            products, lay_out(model.survey, options), options.tile_size or TILE_SIZE, options.threads, options.block
        )
        if options.block:
            areal_predictor(model)
        # One cell shows at once whether every source can be read on a grid.
        for source in model.survey.covariates.sources:
            source.on(job.layout.grid, (slice(0, 1), slice(0, 1)), job.layout.anchor)
        return job

    def windows(self) -> Iterator[Window]:
        return self.layout.grid.tiles(self.tile_size)

    def compute(self, window: Window) -> Tile:
        survey, grid = self.products.model.survey, self.layout.grid
        with recording(forward=False) as notices, one_blas_thread():
            wanted = self.layout.wanted(survey.gis, window).ravel()
            tally = Counter(wanted=int(wanted.sum()))
            if tally["wanted"]:
                located = survey.frame.locate_cells(survey.gis, grid, window)
                readings = [source.on(grid, window, self.layout.anchor).ravel() for source in survey.covariates.sources]
                sites, known = survey.covariates.sites(located.reshape(-1, located.shape[-1]), readings)
                means = partial(cell_means, self.products.model, self.layout, window, wanted=wanted & known)
                layers, counts = self.products.compute(sites, wanted & known, means if self.block else None)
                tally += counts + Counter({"uncovered-targets": int((wanted & ~known).sum())})
            else:
                layers = self.products.blank(len(wanted))
        shaped = {name: layer.reshape(-1, *shape_of(window)) for name, layer in layers.items()}
        return Tile(window, shaped, tally, tuple(notices))


Runner = Callable[[MapJob], Generator[Tile, None, None]]


def on_threads(job: MapJob) -> Generator[Tile, None, None]:
    # Made here, so that the threads do not each make their own.
    _ = job.products.model.predictor
    return in_threads(job.compute, job.windows(), job.threads)


def run(job: MapJob, take: Callable[[Tile], None], runner: Runner = on_threads) -> None:
    """Hand every tile to `take`, with progress, and then give the map's notices."""
    tally: Counter[str] = Counter()
    notices: dict[Notice, None] = {}
    total = job.layout.grid.tile_count(job.tile_size)
    listener().progress(0, total)
    with closing(runner(job)) as tiles:
        for done, tile in enumerate(tiles, 1):
            take(tile)
            tally += tile.tally
            notices |= dict.fromkeys(tile.notices)
            listener().progress(done, total)
    if tally["wanted"] == tally["uncovered-targets"]:
        raise InputError(
            "No cell of the map has a value: the grid to match, the mask or an auxiliary raster is nodata everywhere on it. "
            "Check that they overlap, and the CRS of each."
        )
    for notice in notices:
        listener().notice(notice)
    announce(tally, "cell")


def in_memory(job: MapJob) -> Layers:
    shape = job.layout.grid.shape
    needed = 8 * job.layout.grid.size * sum(len(layout.bands) for layout in job.products.layouts.values())
    if needed > 0.6 * machine_memory():
        raise OptionError(
            f"A grid of {shape[1]:,} by {shape[0]:,} cells needs {needed / 1e9:,.0f} GB in memory. "
            "Use write, which goes tile by tile; `chunks`; or a larger `cell`."
        )
    layers: Layers = {name: np.empty((len(layout.bands), *shape)) for name, layout in job.products.layouts.items()}

    def take(tile: Tile) -> None:
        for name, layer in layers.items():
            layer[:, tile.window[0], tile.window[1]] = tile.layers[name]

    run(job, take)
    return layers
