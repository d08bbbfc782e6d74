"""The options of a prediction: what to give, and where."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .declaration import Options, option
from .model import ReadOptions


@dataclass(frozen=True, eq=False)
class ProductOptions(Options):
    """What to give beside the prediction and its variance."""

    exceed: tuple[float, ...] = option(
        "numbers", "Exceedance thresholds", "Give the probability that the value is above this threshold."
    )
    quantiles: tuple[float, ...] = option(
        "numbers", "Quantile levels", "Give the quantile at this level, such as 0.95."
    )
    standard_error: bool = option(
        "flag", "Standard error", "Also give the standard error, the root of the variance, in the units of the values."
    )
    median: bool = option(
        "flag",
        "Median",
        "Also give the median: the typical value, where the prediction is the mean. "
        "A written map gets it anyway where the two differ by multiples.",
    )
    components: bool = option(
        "flag",
        "Trend and residual",
        "Also give the trend, which is the overall level with the effects of the drifts and classes, and the residual.",
    )


@dataclass(frozen=True, eq=False)
class TargetOptions(ReadOptions):
    """How to read the places to predict at."""

    z: Any = option("height", "Height or depth", "The targets' z, if it is not named as that of the samples.")


@dataclass(frozen=True, eq=False)
class GridOptions(Options):
    """The grid, and how to work through it."""

    like: Any = option("raster", "Grid to match", "A raster whose CRS, cells and nodata area the maps take over.")
    cell: float | None = option(
        "positive", "Cell size", "The cell size, in the units of the output CRS.", placeholder="SIZE"
    )
    extent: tuple[float, ...] | None = option("extent", "Extent", "The area to map, in the units of the output CRS.")
    output_crs: Any = option(
        "crs",
        "Output CRS",
        "The CRS of the maps, and of cell and extent; by default that of the points, or without those of the first raster.",
    )
    mask: Any = option(
        "mask",
        "Mask",
        "Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the samples' widened hull.",
    )
    all_touched: bool = option(
        "flag", "Every cell that the mask touches", "Also map the cells that the mask touches beside their centre."
    )
    block: bool = option("flag", "Cell means", "Give the mean over each cell, in place of the value at its centre.")
    threads: int | None = option("count", "Threads", "The number of threads; by default one per core.")
    tile_size: int | None = option("count", "Tile size", "The side of a tile, in cells. It changes no value.")


@dataclass(frozen=True, eq=False)
class MapOptions(GridOptions, ProductOptions):
    """A map."""

    levels: tuple[float, ...] = option("numbers", "Levels", "For a model with z: map at this z, a band each.")
    thickness: float | None = option(
        "positive", "Height of a block", "With levels and block: the height of a block; by default the levels' spacing."
    )
