"""A map as a job of one item."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import OptionError
from ..kriging.precision import for_raster
from ..options.maps import MapOptions
from ..outputs.run import Job, Piece
from ..prediction.cells import block_means, cell_means
from ..prediction.layout import Layout, cell_sites, lay_out, require_readable
from ..prediction.means import has_textbook_means
from ..prediction.model import FittedModel
from ..prediction.products import Products
from ..space.grid import Window
from ..threads import core_count

TILE_SIZE = 256
# With this share of nugget, a cell on a sample stands out.
_NOISY = 0.02


@dataclass(frozen=True, eq=False)
class MapJob(Job):
    products: Products
    layout: Layout
    tile_size: int
    threads: int | None
    block: bool
    # Of a block in three dimensions.
    thickness: float | None = None

    @classmethod
    def of(cls, model: FittedModel, options: MapOptions) -> MapJob:
        products = Products.of(model, options)
        layout, tile_size = lay_out(model.survey, options), TILE_SIZE
        # Fewer patches straddle large tiles. A distribution of many numbers a cell would take too much memory in them.
        if model.parameters.neighbors in ("seamless", "patches") and has_textbook_means(model) and not options.block:
            tile_size *= 1 + (layout.grid.size > (options.threads or core_count()) * 6 * TILE_SIZE**2)
        job = cls(products, layout, options.tile_size or tile_size, options.threads, options.block, _thickness(options))
        require_readable(model.survey, job.layout)
        # Made here, so that the threads do not each make their own.
        _ = products.model.calibrated
        return job

    @property
    def shape(self) -> tuple[int, int, int]:
        return 1, *self.layout.grid.shape

    @property
    def piece_shape(self) -> tuple[int, int, int]:
        return 1, self.tile_size, self.tile_size

    @property
    def bands(self) -> dict[str, int]:
        return {name: len(layout.bands) for name, layout in self.products.layouts.items()}

    def fill(self, items: range, window: Window) -> Piece:
        cells = cell_sites(self.products.model.survey, self.layout, window)
        means = partial(cell_means, self.products.model, self.layout, window, wanted=cells.known)
        if self.thickness:
            means = partial(
                block_means, self.products.model, self.layout, window, wanted=cells.known, thickness=self.thickness
            )
        with nullcontext() if self.block else for_raster():
            layers, tally = self.products.compute(cells, means if self.block else None)
        kriging = self.products.model.predictor.kriging
        if (
            "variance" in layers
            and not self.products.heights
            and kriging.variogram.nugget > _NOISY * kriging.variogram.sill
        ):
            on_sample = self.products.model.coincidences.find(cells.sites.coordinates)[0]
            tally["on-sample"] = int((layers["variance"][0][cells.known][on_sample] == 0).sum())
        return Piece(items, window, layers, tally)


def _thickness(options: MapOptions) -> float | None:
    if not (options.block and options.levels):
        if options.thickness:
            raise OptionError("Without `block` and `levels`, `thickness` would be ignored. Leave it out.")
        return None
    steps = np.diff(np.unique(options.levels))
    if not options.thickness and not (len(steps) and np.allclose(steps, steps[0])):
        raise OptionError("These `levels` have no one spacing. Give the height of a block with `thickness`.")
    return options.thickness or float(steps[0])
