# Made by tools/make_stub.py. Edit the declarations, not this file.
import datetime
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, overload

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from .api.declustering import Declustering as Declustering
from .api.series import SeriesValidation as SeriesValidation
from .api.validation import Validation as Validation
from .api.variography import ExperimentalVariogram as ExperimentalVariogram
from .errors import CrsError as CrsError
from .errors import GeoKrigeError as GeoKrigeError
from .errors import GeoKrigeWarning as GeoKrigeWarning
from .errors import InputError as InputError
from .errors import OptionError as OptionError
from .errors import OutputError as OutputError
from .inputs.sources import Field as Field
from .inputs.sources import Polygons as Polygons
from .inputs.sources import Raster as Raster
from .kriging.neighborhoods.rule import Nearest as Nearest
from .variogram.model import Variogram as Variogram
from .variogram.term import Term as _Term
from .variogram.terms import Exponential as Exponential
from .variogram.terms import Gaussian as Gaussian
from .variogram.terms import Generalized as Generalized
from .variogram.terms import Matern as Matern
from .variogram.terms import Nugget as Nugget
from .variogram.terms import Power as Power
from .variogram.terms import Spherical as Spherical
from .version import __version__ as __version__

class _Frame(Protocol):
    @property
    def attrs(self) -> Any: ...

class _Geometry(Protocol):
    @property
    def wkt(self) -> Any: ...

class _Crs(Protocol):
    def to_wkt(self) -> Any: ...

FilePath: TypeAlias = str | os.PathLike[str]
Numbers: TypeAlias = Sequence[float] | NDArray[Any] | _Frame | str
CrsLike: TypeAlias = str | int | _Crs
Date: TypeAlias = str | int | datetime.date | np.datetime64
Features: TypeAlias = FilePath | _Frame | _Geometry | ArrayLike
Source: TypeAlias = FilePath | _Frame | _Geometry | Raster | Polygons | Field
Secondary: TypeAlias = Source | Sequence[Source | Sequence[Source]]
Groups: TypeAlias = str | Mapping[Any, Any] | Sequence[str | Iterable[str | int]]
VariogramLike: TypeAlias = str | Variogram | _Term

__all__ = [
    "CrsError",
    "Declustering",
    "ExperimentalVariogram",
    "Exponential",
    "Field",
    "Gaussian",
    "Generalized",
    "GeoKrigeError",
    "GeoKrigeWarning",
    "InputError",
    "Matern",
    "Model",
    "Models",
    "Nearest",
    "Nugget",
    "OptionError",
    "OutputError",
    "Polygons",
    "Power",
    "Raster",
    "SeriesModel",
    "SeriesValidation",
    "Spherical",
    "Validation",
    "Variogram",
    "__version__",
    "compare",
    "decluster",
    "experimental_variogram",
    "fit",
    "fit_series",
    "load",
    "simulate",
    "summarize",
    "summarize_polygons",
    "write_ensemble",
]

class Model:
    """A fitted kriging model, from `fit` or `load`. It does not change, and predicts anywhere.

    >>> import geokrige_gis as gk
    >>> model = gk.fit("sample_gis/gauges.gpkg", "rain_mm", variogram="nugget(10) + spherical(sill=300, range=30000)")
    >>> model
    <Model of rain_mm: ordinary, 80 samples, nugget(10) + spherical(sill=300, range=30000)>
    >>> list(model.grid(cell=1000, exceed=[70]))
    ['prediction', 'variance', 'exceedance']
    >>> list(model.predict("sample_gis/subcatchments.gpkg"))[-3:]
    ['prediction', 'variance', 'area']
    >>> len(model.cross_validate(folds=5).table)
    80
    """
    @property
    def method(self) -> str:
        """The method that was given or chosen."""
    @property
    def variogram(self) -> Variogram:
        """The variogram that is used. Its text can be passed to `fit` again. Of several indicators, the middle one's."""
    @property
    def notices(self) -> tuple[str, ...]:
        """What was done to the data in fitting, and what limits the model."""
    def summary(self) -> dict[str, Any]:
        """The model in plain values, as in `summary.json`, with the drift's coefficients."""
    def effects(self) -> pd.DataFrame:
        """What each drift and each class adds, in the data's units at a typical place.

        Returns:
            A row for each: `source`, `level` (the class's name, else empty), `effect`, `standard_error` and `samples`.
            A class's effect is its difference from the samples' mean, and a drift's is per unit. Under a logarithm
            there is also `factor`, by which the value is multiplied. If `auto` chose an updating method, the rows are
            those of the model with effects that it was compared with.

        Raises:
            OptionError: The model has no drift and no classes, or its method has no coefficients for them.
        """
    def cross_validate(
        self,
        *,
        folds: int | None = None,
        block_size: float | None = None,
        test: Features | None = None,
        spatial: bool = False,
        mask: Source | None = None,
    ) -> Validation:
        """Score the model on samples that it has not seen. The variogram is not fitted again.

        Parameters:
            folds: Hold out this many random groups of samples in turn.
            block_size: Hold out square blocks of this side, in metres, grouped into folds.
            test: Score on these other points, which have the same field.
            spatial: Also hide a sample's close neighbours, so that it is as far from the rest as the map is.
            mask: With spatial: these polygons or this raster, in place of the samples' hull.

        Returns:
            The scores, and a table of the held-out samples.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
    def predict(
        self,
        at: Any,
        *,
        exceed: float | Numbers | None = None,
        quantiles: float | Numbers | None = None,
        standard_error: bool = False,
        median: bool = False,
        components: bool = False,
        crs: CrsLike | None = None,
        layer: str | None = None,
        x: str | None = None,
        y: str | None = None,
        decimal: Literal["point", "comma"] | None = None,
        z: str | bool | Field | Numbers | None = None,
    ) -> gpd.GeoDataFrame:
        """Predict at points, or the mean over each polygon or along each line.

        Parameters:
            at: Points, lines or polygons: a path, a data frame, a geometry, or an array with a row of x, y for each point.
            exceed: Give the probability that the value is above this threshold.
            quantiles: Give the quantile at this level, such as 0.95.
            standard_error: Also give the standard error, the root of the variance, in the units of the values.
            median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
                anyway where the two differ by multiples.
            components: Also give the trend, which is the overall level with the effects of the drifts and classes,
                and the residual.
            crs: The CRS of the points, such as EPSG:4326. It overrides the file's.
            layer: The layer or sheet to read, in a file that has several.
            x: The column with the easting or longitude, in a table.
            y: The column with the northing or latitude, in a table.
            decimal: The decimal mark, where text such as 1,234 leaves it open. One of: point, comma.
            z: The targets' z, if it is not named as that of the samples.

        Returns:
            The rows of `at`, with `prediction`, `variance` and columns such as `exceed_20`. Polygons also get their
            `area` on the ground, in m², and lines their `length`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
    def weights(
        self,
        at: Any,
        *,
        crs: CrsLike | None = None,
        layer: str | None = None,
        x: str | None = None,
        y: str | None = None,
        decimal: Literal["point", "comma"] | None = None,
        z: str | bool | Field | Numbers | None = None,
    ) -> gpd.GeoDataFrame:
        """Each sample's weight at points, or in the means over polygons.

        Parameters:
            at: Points or polygons: a path, a data frame, a geometry, or an array with a row of x, y for each point.
            crs: The CRS of the points, such as EPSG:4326. It overrides the file's.
            layer: The layer or sheet to read, in a file that has several.
            x: The column with the easting or longitude, in a table.
            y: The column with the northing or latitude, in a table.
            decimal: The decimal mark, where text such as 1,234 leaves it open. One of: point, comma.
            z: The targets' z, if it is not named as that of the samples.

        Returns:
            A row for each target and each sample with weight in it: `target`, the sample's `id`, its `value`, and
            `weight`; and the target's Lagrange multipliers, `lagrange` and one for each further drift function.
            Under a transformation the weights apply to the further column `transformed`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: The method's prediction is no weighted sum.
        """
    def next_samples(
        self,
        count: int,
        *,
        ax: Any = None,
        mask: Source | None = None,
        candidates: Features | None = None,
        exceed: float | Numbers | None = None,
    ) -> gpd.GeoDataFrame:
        """Where new samples would lower the map's variance most.

        Parameters:
            count: How many sites, up to 200.
            ax: Matplotlib axes on which to draw the gain against the number of sites.
            mask: Polygons or a raster; by default the samples' widened hull.
            candidates: Choose among these points; by default among places all over the area.
            exceed: Favour the places where it is in doubt whether the value is above this threshold.

        Returns:
            The sites in order of worth: `rank`, `id`, and with all sites up to each, the `mean_variance` and its `gain` as a share.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
    def least_useful(
        self, count: int, *, ax: Any = None, mask: Source | None = None, exceed: float | Numbers | None = None
    ) -> gpd.GeoDataFrame:
        """Which samples the map would miss least.

        Parameters:
            count: How many samples, up to 200.
            ax: Matplotlib axes on which to draw the loss against the number of samples.
            mask: Polygons or a raster; by default the samples' widened hull.
            exceed: Favour the places where it is in doubt whether the value is above this threshold.

        Returns:
            The samples, the least missed first: `rank`, `id`, and without all up to each, the `mean_variance` and its `loss`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
    def grid(
        self,
        *,
        chunks: int | tuple[int, int] | dict[str, int] | None = None,
        exceed: float | Numbers | None = None,
        quantiles: float | Numbers | None = None,
        standard_error: bool = False,
        median: bool = False,
        components: bool = False,
        like: Source | None = None,
        cell: float | None = None,
        extent: Numbers | None = None,
        output_crs: CrsLike | None = None,
        mask: Source | None = None,
        all_touched: bool = False,
        block: bool = False,
        threads: int | None = None,
        tile_size: int | None = None,
        levels: float | Numbers | None = None,
        thickness: float | None = None,
    ) -> xr.Dataset:
        """The maps, in memory.

        Parameters:
            chunks: Cells a side. With it the result is lazy, and Dask computes it.
            exceed: Give the probability that the value is above this threshold.
            quantiles: Give the quantile at this level, such as 0.95.
            standard_error: Also give the standard error, the root of the variance, in the units of the values.
            median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
                anyway where the two differ by multiples.
            components: Also give the trend, which is the overall level with the effects of the drifts and classes,
                and the residual.
            like: A raster whose CRS, cells and nodata area the maps take over.
            cell: The cell size, in the units of the output CRS.
            extent: The area to map, in the units of the output CRS.
            output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
                of the first raster.
            mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
                samples' widened hull.
            all_touched: Also map the cells that the mask touches beside their centre.
            block: Give the mean over each cell, in place of the value at its centre.
            threads: The number of threads; by default one per core.
            tile_size: The side of a tile, in cells. It changes no value.
            levels: For a model with z: map at this z, a band each.
            thickness: With levels and block: the height of a block; by default the levels' spacing.

        Returns:
            `prediction`, `variance`, and where asked for, `exceedance` and `quantiles`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        scheduler: Any = None,
        exceed: float | Numbers | None = None,
        quantiles: float | Numbers | None = None,
        standard_error: bool = False,
        median: bool = False,
        components: bool = False,
        like: Source | None = None,
        cell: float | None = None,
        extent: Numbers | None = None,
        output_crs: CrsLike | None = None,
        mask: Source | None = None,
        all_touched: bool = False,
        block: bool = False,
        threads: int | None = None,
        tile_size: int | None = None,
        levels: float | Numbers | None = None,
        thickness: float | None = None,
    ) -> dict[str, Any]:
        """Write the GeoTIFFs tile by tile, with `summary.json` and `report.html`. They appear when all are complete.

        Parameters:
            folder: Where to write.
            overwrite: Replace earlier output.
            scheduler: The address or client of a Dask cluster to compute on.
            exceed: Give the probability that the value is above this threshold.
            quantiles: Give the quantile at this level, such as 0.95.
            standard_error: Also give the standard error, the root of the variance, in the units of the values.
            median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
                anyway where the two differ by multiples.
            components: Also give the trend, which is the overall level with the effects of the drifts and classes,
                and the residual.
            like: A raster whose CRS, cells and nodata area the maps take over.
            cell: The cell size, in the units of the output CRS.
            extent: The area to map, in the units of the output CRS.
            output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
                of the first raster.
            mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
                samples' widened hull.
            all_touched: Also map the cells that the mask touches beside their centre.
            block: Give the mean over each cell, in place of the value at its centre.
            threads: The number of threads; by default one per core.
            tile_size: The side of a tile, in cells. It changes no value.
            levels: For a model with z: map at this z, a band each.
            thickness: With levels and block: the height of a block; by default the levels' spacing.

        Returns:
            The summary.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
            OutputError: The output exists, or cannot be written.
        """
    def simulate(
        self,
        *,
        lazy: bool = False,
        like: Source | None = None,
        cell: float | None = None,
        extent: Numbers | None = None,
        output_crs: CrsLike | None = None,
        mask: Source | None = None,
        all_touched: bool = False,
        threads: int | None = None,
        realizations: int | None = None,
        seed: int | None = None,
        algorithm: Literal[
            "cholesky",
            "turning-bands",
            "circulant",
            "sequential",
            "sequential-indicator",
            "truncated-gaussian",
            "annealing",
        ]
        | None = None,
        at: Features | None = None,
        unconditional: bool = False,
        category_order: Sequence[str | int] | None = None,
        hidden_variogram: VariogramLike | None = None,
        training_image: Source | None = None,
        pattern_weight: float | None = None,
        levels: float | Numbers | None = None,
    ) -> xr.DataArray:
        """Draw maps that could be true.

        Parameters:
            lazy: Leave the computing to Dask.
            like: A raster whose CRS, cells and nodata area the maps take over.
            cell: The cell size, in the units of the output CRS.
            extent: The area to map, in the units of the output CRS.
            output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
                of the first raster.
            mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
                samples' widened hull.
            all_touched: Also map the cells that the mask touches beside their centre.
            threads: The number of threads; by default one per core.
            realizations: How many realizations to draw; by default one.
            seed: The same seed gives the same realizations. Left out, one is drawn and recorded.
            algorithm: Left out: the fastest valid Gaussian one, or for indicators sequential-indicator. One of:
                cholesky, turning-bands, circulant, sequential, sequential-indicator, truncated-gaussian, annealing.
            at: Simulate at these points, in place of a grid.
            unconditional: Follow the model's mean and variogram, but not the samples.
            category_order: For truncated-gaussian: the categories in turn, as in 'clay, silt, sand'.
            hidden_variogram: For truncated-gaussian: with a total sill of 1. Left out, it is fitted.
            training_image: For annealing: a raster whose patterns to follow, cell for cell.
            pattern_weight: For annealing: what the training image's patterns count for, if the variogram counts 1;
                by default 0.03.
            levels: For a model with z: the z of each layer of the grid.

        Returns:
            An array of (realization, y, x), with `level` second if there are `levels`; with `at`, of (realization, point).
            The seed and the algorithm are in its attributes. Categories count from 1.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
    def write_ensemble(
        self,
        folder: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        scheduler: Any = None,
        exceed: float | Numbers | None = None,
        quantiles: float | Numbers | None = None,
        median: bool = False,
        like: Source | None = None,
        cell: float | None = None,
        extent: Numbers | None = None,
        output_crs: CrsLike | None = None,
        mask: Source | None = None,
        all_touched: bool = False,
        threads: int | None = None,
        realizations: int | None = None,
        seed: int | None = None,
        algorithm: Literal[
            "cholesky",
            "turning-bands",
            "circulant",
            "sequential",
            "sequential-indicator",
            "truncated-gaussian",
            "annealing",
        ]
        | None = None,
        at: Features | None = None,
        unconditional: bool = False,
        category_order: Sequence[str | int] | None = None,
        hidden_variogram: VariogramLike | None = None,
        training_image: Source | None = None,
        pattern_weight: float | None = None,
        levels: float | Numbers | None = None,
        polygons: Features | None = None,
        format: Literal["bands", "files", "netcdf", "none"] | None = None,
    ) -> dict[str, Any]:
        """Stream realizations to files, with their summaries by cell and by polygon, and a report.

        Parameters:
            folder: Where to write.
            overwrite: Replace earlier output.
            scheduler: The address or client of a Dask cluster to compute on.
            exceed: Give the probability that the value is above this threshold.
            quantiles: Give the quantile at this level, such as 0.95.
            median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
                anyway where the two differ by multiples.
            like: A raster whose CRS, cells and nodata area the maps take over.
            cell: The cell size, in the units of the output CRS.
            extent: The area to map, in the units of the output CRS.
            output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
                of the first raster.
            mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
                samples' widened hull.
            all_touched: Also map the cells that the mask touches beside their centre.
            threads: The number of threads; by default one per core.
            realizations: How many realizations to draw; by default one.
            seed: The same seed gives the same realizations. Left out, one is drawn and recorded.
            algorithm: Left out: the fastest valid Gaussian one, or for indicators sequential-indicator. One of:
                cholesky, turning-bands, circulant, sequential, sequential-indicator, truncated-gaussian, annealing.
            at: Simulate at these points, in place of a grid.
            unconditional: Follow the model's mean and variogram, but not the samples.
            category_order: For truncated-gaussian: the categories in turn, as in 'clay, silt, sand'.
            hidden_variogram: For truncated-gaussian: with a total sill of 1. Left out, it is fitted.
            training_image: For annealing: a raster whose patterns to follow, cell for cell.
            pattern_weight: For annealing: what the training image's patterns count for, if the variogram counts 1;
                by default 0.03.
            levels: For a model with z: the z of each layer of the grid.
            polygons: For each, the distribution of the mean, the maximum and the area above each threshold.
            format: One GeoTIFF with a band each (the default), a file each, NetCDF, or only the summaries. One of:
                bands, files, netcdf, none.

        Returns:
            The summary.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
            OutputError: The output exists, or cannot be written.
        """
    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Store the samples and the model for `load`. Raster files stay where they are, and are referred to.

        Parameters:
            path: The file to write.
            overwrite: Replace an earlier one.

        Raises:
            OutputError: The output exists, or cannot be written.
        """
    def plot(self, ax: Any = None) -> Any:
        """Draw the variogram over its experimental points, and return the matplotlib axes."""

class Models(Mapping[str, Model]):
    """The models of several fields, from `fit`, by field.

    >>> import geokrige_gis as gk
    >>> models = gk.fit("sample_gis/gauges.gpkg", ["rain_mm", "rainfall"])
    >>> list(models), list(models.failures)
    (['rain_mm'], ['rainfall'])
    """
    def __getitem__(self, field: str) -> Model:
        """None"""
    def __iter__(self) -> Iterator[str]:
        """None"""
    def __len__(self) -> int:
        """None"""
    @property
    def failures(self) -> dict[str, str]:
        """The fields that could not be fitted, each with its reason."""
    def predict(
        self,
        at: Any,
        *,
        exceed: float | Numbers | None = None,
        quantiles: float | Numbers | None = None,
        standard_error: bool = False,
        median: bool = False,
        components: bool = False,
        crs: CrsLike | None = None,
        layer: str | None = None,
        x: str | None = None,
        y: str | None = None,
        decimal: Literal["point", "comma"] | None = None,
        z: str | bool | Field | Numbers | None = None,
    ) -> gpd.GeoDataFrame:
        """As `Model.predict`, for all fields.

        Parameters:
            at: Points, lines or polygons: a path, a data frame, a geometry, or an array with a row of x, y for each point.
            exceed: Give the probability that the value is above this threshold.
            quantiles: Give the quantile at this level, such as 0.95.
            standard_error: Also give the standard error, the root of the variance, in the units of the values.
            median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
                anyway where the two differ by multiples.
            components: Also give the trend, which is the overall level with the effects of the drifts and classes,
                and the residual.
            crs: The CRS of the points, such as EPSG:4326. It overrides the file's.
            layer: The layer or sheet to read, in a file that has several.
            x: The column with the easting or longitude, in a table.
            y: The column with the northing or latitude, in a table.
            decimal: The decimal mark, where text such as 1,234 leaves it open. One of: point, comma.
            z: The targets' z, if it is not named as that of the samples.

        Returns:
            The rows of `at`, with columns such as `zinc_prediction` and `zinc_variance`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
    def grid(
        self,
        *,
        exceed: float | Numbers | None = None,
        quantiles: float | Numbers | None = None,
        standard_error: bool = False,
        median: bool = False,
        components: bool = False,
        like: Source | None = None,
        cell: float | None = None,
        extent: Numbers | None = None,
        output_crs: CrsLike | None = None,
        mask: Source | None = None,
        all_touched: bool = False,
        block: bool = False,
        threads: int | None = None,
        tile_size: int | None = None,
        levels: float | Numbers | None = None,
        thickness: float | None = None,
    ) -> xr.Dataset:
        """The maps of all fields on one grid, in memory.

        Parameters:
            exceed: Give the probability that the value is above this threshold.
            quantiles: Give the quantile at this level, such as 0.95.
            standard_error: Also give the standard error, the root of the variance, in the units of the values.
            median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
                anyway where the two differ by multiples.
            components: Also give the trend, which is the overall level with the effects of the drifts and classes,
                and the residual.
            like: A raster whose CRS, cells and nodata area the maps take over.
            cell: The cell size, in the units of the output CRS.
            extent: The area to map, in the units of the output CRS.
            output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
                of the first raster.
            mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
                samples' widened hull.
            all_touched: Also map the cells that the mask touches beside their centre.
            block: Give the mean over each cell, in place of the value at its centre.
            threads: The number of threads; by default one per core.
            tile_size: The side of a tile, in cells. It changes no value.
            levels: For a model with z: map at this z, a band each.
            thickness: With levels and block: the height of a block; by default the levels' spacing.

        Returns:
            What `Model.grid` gives, with `field` as a first dimension.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        scheduler: Any = None,
        exceed: float | Numbers | None = None,
        quantiles: float | Numbers | None = None,
        standard_error: bool = False,
        median: bool = False,
        components: bool = False,
        like: Source | None = None,
        cell: float | None = None,
        extent: Numbers | None = None,
        output_crs: CrsLike | None = None,
        mask: Source | None = None,
        all_touched: bool = False,
        block: bool = False,
        threads: int | None = None,
        tile_size: int | None = None,
        levels: float | Numbers | None = None,
        thickness: float | None = None,
    ) -> dict[str, Any]:
        """Write a subfolder for each field as `Model.write` does, and `index.html` with all the verdicts.

        Parameters:
            folder: Where to write.
            overwrite: Replace earlier output.
            scheduler: The address or client of a Dask cluster to compute on.
            exceed: Give the probability that the value is above this threshold.
            quantiles: Give the quantile at this level, such as 0.95.
            standard_error: Also give the standard error, the root of the variance, in the units of the values.
            median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
                anyway where the two differ by multiples.
            components: Also give the trend, which is the overall level with the effects of the drifts and classes,
                and the residual.
            like: A raster whose CRS, cells and nodata area the maps take over.
            cell: The cell size, in the units of the output CRS.
            extent: The area to map, in the units of the output CRS.
            output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
                of the first raster.
            mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
                samples' widened hull.
            all_touched: Also map the cells that the mask touches beside their centre.
            block: Give the mean over each cell, in place of the value at its centre.
            threads: The number of threads; by default one per core.
            tile_size: The side of a tile, in cells. It changes no value.
            levels: For a model with z: map at this z, a band each.
            thickness: With levels and block: the height of a block; by default the levels' spacing.

        Returns:
            Each field's summary under `fields`, and the reasons of those that failed under `failures`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
            OutputError: The output exists, or cannot be written.
        """

class SeriesModel:
    """A fitted station series, from `fit_series`. It does not change, and predicts anywhere."""
    @property
    def method(self) -> str:
        """The method of each step, or space-time."""
    @property
    def variogram(self) -> Variogram:
        """The pooled variogram, which is that of a step of average spread; or the one in space and time."""
    @property
    def times(self) -> pd.DatetimeIndex:
        """The timestamps of the table's steps."""
    @property
    def notices(self) -> tuple[str, ...]:
        """What was done to the data in fitting, and what limits the model."""
    def summary(self) -> dict[str, Any]:
        """The model in plain values."""
    def variogram_at(self, date: Any) -> Variogram:
        """The variogram of one step. With it, `fit` gives that step's map.

        Parameters:
            date: The step's timestamp.

        Returns:
            The variogram, scaled for that step.

        Raises:
            OptionError: The table has no such step.
        """
    def lags(self) -> pd.DataFrame:
        """The experimental variogram, pooled over the steps; under space-time kriging, by distance and by `days`."""
    def correlations(self) -> pd.DataFrame:
        """A row for each pair of stations: `first`, `second`, `distance`, the `steps` they share, and their `correlation`."""
    def coefficients(self) -> pd.DataFrame:
        """Each drift's effect per unit at each step, such as the lapse rate; NaN where a step has none of its own."""
    def cross_validate(self) -> SeriesValidation:
        """Leave each station out in turn. The variograms are not fitted again."""
    def fill(self) -> pd.DataFrame:
        """The table with its gaps kriged: id, time, value, standard_error, and whether the value was `filled`."""
    def predict(
        self,
        at: Any,
        *,
        start: Date | None = None,
        end: Date | None = None,
        dates: Date | Iterable[Date] | None = None,
        exceed: float | Numbers | None = None,
        quantiles: float | Numbers | None = None,
        standard_error: bool = False,
        median: bool = False,
        crs: CrsLike | None = None,
        layer: str | None = None,
        x: str | None = None,
        y: str | None = None,
        decimal: Literal["point", "comma"] | None = None,
    ) -> pd.DataFrame:
        """A series at each point, or of the mean over each polygon.

        Parameters:
            at: Points or polygons: a path, a data frame, a geometry, or an array with a row of x, y for each point.
            start: The first timestamp to give, such as 2020-01-01.
            end: The last timestamp to give; a day, month or year includes all of itself.
            dates: Give only this timestamp. In space-time kriging it may be any date.
            exceed: Give the probability that the value is above this threshold.
            quantiles: Give the quantile at this level, such as 0.95.
            standard_error: Also give the standard error, the root of the variance, in the units of the values.
            median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
                anyway where the two differ by multiples.
            crs: The CRS of the points, such as EPSG:4326. It overrides the file's.
            layer: The layer or sheet to read, in a file that has several.
            x: The column with the easting or longitude, in a table.
            y: The column with the northing or latitude, in a table.
            decimal: The decimal mark, where text such as 1,234 leaves it open. One of: point, comma.

        Returns:
            A row for each step and site: id, time, prediction, variance, standard_error, and columns such as `exceed_20`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
    def grid(
        self,
        *,
        chunks: int | dict[str, int] | None = None,
        exceed: float | Numbers | None = None,
        quantiles: float | Numbers | None = None,
        standard_error: bool = False,
        median: bool = False,
        start: Date | None = None,
        end: Date | None = None,
        dates: Date | Iterable[Date] | None = None,
        like: Source | None = None,
        cell: float | None = None,
        extent: Numbers | None = None,
        output_crs: CrsLike | None = None,
        mask: Source | None = None,
        all_touched: bool = False,
        block: bool = False,
        threads: int | None = None,
        tile_size: int | None = None,
    ) -> xr.Dataset:
        """The stack of maps, in memory.

        Parameters:
            chunks: Steps in each. With it the result is lazy, and Dask computes it.
            exceed: Give the probability that the value is above this threshold.
            quantiles: Give the quantile at this level, such as 0.95.
            standard_error: Also give the standard error, the root of the variance, in the units of the values.
            median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
                anyway where the two differ by multiples.
            start: The first timestamp to give, such as 2020-01-01.
            end: The last timestamp to give; a day, month or year includes all of itself.
            dates: Give only this timestamp. In space-time kriging it may be any date.
            like: A raster whose CRS, cells and nodata area the maps take over.
            cell: The cell size, in the units of the output CRS.
            extent: The area to map, in the units of the output CRS.
            output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
                of the first raster.
            mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
                samples' widened hull.
            all_touched: Also map the cells that the mask touches beside their centre.
            block: Give the mean over each cell, in place of the value at its centre.
            threads: The number of threads; by default one per core.
            tile_size: The side of a tile, in cells. It changes no value.

        Returns:
            `prediction` and `variance` as (time, y, x); where asked for, `exceedance` and `quantiles`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
    def write(
        self,
        output: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        scheduler: Any = None,
        exceed: float | Numbers | None = None,
        quantiles: float | Numbers | None = None,
        standard_error: bool = False,
        median: bool = False,
        start: Date | None = None,
        end: Date | None = None,
        dates: Date | Iterable[Date] | None = None,
        like: Source | None = None,
        cell: float | None = None,
        extent: Numbers | None = None,
        output_crs: CrsLike | None = None,
        mask: Source | None = None,
        all_touched: bool = False,
        block: bool = False,
        threads: int | None = None,
        tile_size: int | None = None,
        at: Features | None = None,
        format: Literal["netcdf", "geotiff", "ascii", "csv"] | None = None,
        preset: Literal["wflow", "mhm", "lisflood", "raven", "swat+", "hec-hms"] | None = None,
        name: str | None = None,
        with_variance: bool = False,
        compress: bool = False,
        append: bool = False,
        fill: FilePath | None = None,
    ) -> dict[str, Any]:
        """Stream the steps to files, with a report and a summary beside them. They appear when all are complete.

        Parameters:
            output: A .nc, .tif or .csv file, or a folder.
            overwrite: Replace earlier output.
            scheduler: The address or client of a Dask cluster to compute on.
            exceed: Give the probability that the value is above this threshold.
            quantiles: Give the quantile at this level, such as 0.95.
            standard_error: Also give the standard error, the root of the variance, in the units of the values.
            median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
                anyway where the two differ by multiples.
            start: The first timestamp to give, such as 2020-01-01.
            end: The last timestamp to give; a day, month or year includes all of itself.
            dates: Give only this timestamp. In space-time kriging it may be any date.
            like: A raster whose CRS, cells and nodata area the maps take over.
            cell: The cell size, in the units of the output CRS.
            extent: The area to map, in the units of the output CRS.
            output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
                of the first raster.
            mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
                samples' widened hull.
            all_touched: Also map the cells that the mask touches beside their centre.
            block: Give the mean over each cell, in place of the value at its centre.
            threads: The number of threads; by default one per core.
            tile_size: The side of a tile, in cells. It changes no value.
            at: Give a series for each of these polygons or points, in place of maps.
            format: A name that ends in .nc, .tif or .csv says it; any other is a folder, for a grid per step. One
                of: netcdf, geotiff, ascii, csv.
            preset: Write what this model reads. It needs the variable, its units and what a timestamp marks. One
                of: wflow, mhm, lisflood, raven, swat+, hec-hms.
            name: Its name in the files, in place of the usual one; for a variable that a preset does not know.
            with_variance: Write the variance beside the maps.
            compress: Compress the NetCDF file: smaller, but several times as slow.
            append: Add this variable to a NetCDF file with the same grid and times.
            fill: Also write the table with its gaps filled and marked.

        Returns:
            The summary.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
            OutputError: The output exists, or cannot be written.
        """
    def simulate(
        self,
        *,
        start: Date | None = None,
        end: Date | None = None,
        dates: Date | Iterable[Date] | None = None,
        like: Source | None = None,
        cell: float | None = None,
        extent: Numbers | None = None,
        output_crs: CrsLike | None = None,
        mask: Source | None = None,
        all_touched: bool = False,
        threads: int | None = None,
        realizations: int | None = None,
        seed: int | None = None,
    ) -> xr.DataArray:
        """Draw stacks that could be true, from a model in space and time.

        Parameters:
            start: The first timestamp to give, such as 2020-01-01.
            end: The last timestamp to give; a day, month or year includes all of itself.
            dates: Give only this timestamp. In space-time kriging it may be any date.
            like: A raster whose CRS, cells and nodata area the maps take over.
            cell: The cell size, in the units of the output CRS.
            extent: The area to map, in the units of the output CRS.
            output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
                of the first raster.
            mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
                samples' widened hull.
            all_touched: Also map the cells that the mask touches beside their centre.
            threads: The number of threads; by default one per core.
            realizations: With the method space-time: draw so many stacks that could be true.
            seed: The same seed gives the same realizations. Left out, one is drawn and recorded.

        Returns:
            An array of (realization, time, y, x). The seed is in its attributes.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
    def write_ensemble(
        self,
        output: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        scheduler: Any = None,
        start: Date | None = None,
        end: Date | None = None,
        dates: Date | Iterable[Date] | None = None,
        like: Source | None = None,
        cell: float | None = None,
        extent: Numbers | None = None,
        output_crs: CrsLike | None = None,
        mask: Source | None = None,
        all_touched: bool = False,
        threads: int | None = None,
        realizations: int | None = None,
        seed: int | None = None,
    ) -> dict[str, Any]:
        """Stream what `simulate` draws to a NetCDF file.

        Parameters:
            output: A .nc file.
            overwrite: Replace an earlier one.
            scheduler: The address or client of a Dask cluster to compute on.
            start: The first timestamp to give, such as 2020-01-01.
            end: The last timestamp to give; a day, month or year includes all of itself.
            dates: Give only this timestamp. In space-time kriging it may be any date.
            like: A raster whose CRS, cells and nodata area the maps take over.
            cell: The cell size, in the units of the output CRS.
            extent: The area to map, in the units of the output CRS.
            output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
                of the first raster.
            mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
                samples' widened hull.
            all_touched: Also map the cells that the mask touches beside their centre.
            threads: The number of threads; by default one per core.
            realizations: With the method space-time: draw so many stacks that could be true.
            seed: The same seed gives the same realizations. Left out, one is drawn and recorded.

        Returns:
            What repeats the ensemble, such as its seed.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
            OutputError: The output exists, or cannot be written.
        """
    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Store the stations, their readings and the model for `load`. Raster files stay where they are.

        Parameters:
            path: The file to write.
            overwrite: Replace an earlier one.

        Raises:
            OutputError: The output exists, or cannot be written.
        """
    def plot(self, ax: Any = None) -> Any:
        """Draw the variogram over its experimental points, and return the matplotlib axes."""

def compare(
    points: Any,
    field: str | ArrayLike,
    *,
    crs: CrsLike | None = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    where: str | Sequence[str] | None = None,
    drift: Source | Sequence[Source] | None = None,
    trend: int | None = None,
    frame: Literal["ground", "map"] | None = None,
    detection_limit: float | Numbers | Source | None = None,
    nondetect: str | None = None,
    skip_uncovered: bool = False,
    barriers: Source | Sequence[Source] | None = None,
    lines: Secondary | Sequence[Source | float | Sequence[Source | float]] | None = None,
    line_spacing: float | None = None,
    method: Literal[
        "ordinary",
        "simple",
        "universal",
        "external-drift",
        "residual",
        "irf",
        "cokriging",
        "indicator",
        "disjunctive",
        "simple-updating",
        "markov-bayes",
        "auto",
    ]
    | None = None,
    variogram: VariogramLike | Sequence[VariogramLike] | None = None,
    fitting: Literal["reml", "ml", "wls", "regression", "minimum-norm"] | None = None,
    mean: float | Numbers | Source | None = None,
    neighbors: int | str | Nearest | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    error_variance: float | Numbers | Source | None = None,
    secondary: Secondary | None = None,
    z: str | bool | Field | Numbers | None = None,
    transformation: Literal["log", "box-cox", "normal-score"] | None = None,
    classes: Source | Sequence[Source] | None = None,
    min_class_size: int | None = None,
    class_groups: Groups | None = None,
    class_parents: Groups | None = None,
    updated_variance: Literal["calibrated", "published"] | None = None,
    thresholds: float | Numbers | None = None,
    indicator_variograms: Literal["shared", "each"] | None = None,
    indicator_means: float | Numbers | None = None,
    prior: Secondary | None = None,
    categorical: bool = False,
    uncertainty: Literal["calibrated", "model"] | None = None,
    outliers: Literal["keep", "drop"] | None = None,
    clamp_drift: bool = False,
    period: float | None = None,
    folds: int | None = None,
    block_size: float | None = None,
    test: Features | None = None,
    spatial: bool = False,
    mask: Source | None = None,
    exceed: float | Numbers | None = None,
) -> pd.DataFrame:
    """Rank the methods and transformations that the inputs allow, by cross-validation on the same folds.

    Parameters:
        points: The samples: a path, a (Geo)DataFrame, or an array with a row of x, y for each.
        field: The name of the field, or an array with a value for each point.
        crs: The CRS of the points, such as EPSG:4326. It overrides the file's.
        layer: The layer or sheet to read, in a file that has several.
        x: The column with the easting or longitude, in a table.
        y: The column with the northing or latitude, in a table.
        decimal: The decimal mark, where text such as 1,234 leaves it open. One of: point, comma.
        where: A condition such as analyte=TCE, with =, !=, <, <=, > or >=. All must hold, but of several = on
            one column, any.
        drift: A raster that the values follow, such as a DEM for rain. It must cover the samples.
        trend: A polynomial trend in the coordinates: 1 is a plane, 2 a bowl.
        frame: ground measures metres from true north in any CRS; map takes the coordinates as they are. One of:
            ground, map.
        detection_limit: A number or a field. Values at or below it are non-detects, as are those written like
            <0.05.
        nondetect: A field with 1, yes or < where the true value is below the given one, and > where it is
            above.
        skip_uncovered: Drop samples where an auxiliary raster has no value.
        barriers: Lines or polygons' outlines that distance must go around, such as faults or a shore.
        lines: A further layer of samples, with a constant or a field: shore.gpkg|value=0,
            contours.gpkg|field=height.
        line_spacing: Metres between the samples that are taken from lines; by default near that of the other
            data.
        method: Left out, it follows from the other inputs. One of: ordinary, simple, universal, external-drift,
            residual, irf, cokriging, indicator, disjunctive, simple-updating, markov-bayes, auto.
        variogram: A model such as 'nugget(0.1) + spherical(sill=0.6, range=900)'. A value of ? or low..high is
            fitted. Left out, all of it is fitted. An indicator method also takes one for each threshold, and a
            comparison ranks several.
        fitting: Restricted maximum likelihood (the default), maximum likelihood or weighted least squares; for
            irf, also weighted regression or minimum norm. One of: reml, ml, wls, regression, minimum-norm.
        mean: The known mean, for simple kriging: a number or a raster, on the scale of the transformation.
        neighbors: all; seamless, which predicts from all samples at any size; patches; a number of nearest
            samples; or 'nearest(16, radius=5000, sectors=4, min_count=3)'. Left out: all up to 500 samples,
            then seamless.
        minimum: The lowest possible value, such as 0 for rain.
        maximum: The highest possible value.
        error_variance: The variance of each sample's measurement error: a number or a field.
        secondary: A related variable for cokriging: a field, one of another layer as in wells.gpkg|field=ec, or
            a raster.
        z: Krige in three dimensions, with this field as z, or the points' Z with 'geometry'.
        transformation: Krige skewed values on this scale. The results come back in the data's units. One of:
            log, box-cox, normal-score.
        classes: A class map: a raster, or polygons as in geology.gpkg|field=rock.
        min_class_size: Smaller classes are merged: below 18 for updating, below 5 as a drift.
        class_groups: Classes that count as one, such as 'forest, scrub'.
        class_parents: Classes of one parent, such as 'farmland=arable, pasture'. A small one joins these first.
        updated_variance: Scaled to match cross-validation (the default), or as published, which is too small.
            One of: calibrated, published.
        thresholds: A threshold of an indicator method; by default the data's deciles, to which up to three are
            added.
        indicator_variograms: One variogram for all indicators (the default), or one each. One of: shared, each.
        indicator_means: For simple indicator kriging: the region's share at or below each of the thresholds, or
            of each category in turn.
        prior: For Markov-Bayes, one for each of the thresholds: your own probability of exceeding it, as a
            raster, a field, or soft points as in hints.gpkg|field=chance.
        categorical: The field holds categories, such as soil types.
        uncertainty: Variances, quantiles and probabilities as cross-validation shows them (the default, unless
            a variogram is given), or as the textbook model has them. One of: calibrated, model.
        outliers: Keep samples that are far from the values nearby (the default), or drop them. One of: keep,
            drop.
        clamp_drift: Hold each drift within its range at the samples.
        period: The field is a direction or a time of day: 360 for degrees, 24 for hours.
        folds: Hold out this many random groups of samples in turn.
        block_size: Hold out square blocks of this side, in metres, grouped into folds.
        test: Score on these other points, which have the same field.
        spatial: Also hide a sample's close neighbours, so that it is as far from the rest as the map is.
        mask: With spatial: these polygons or this raster, in place of the samples' hull.
        exceed: Take the Brier score at this threshold; by default at the quartiles.

    Returns:
        A row per candidate, best CRPS first: label, method, transformation, rmse, crps, brier, mae, mean_squared_z,
        coverage90, and whether it is the one `chosen`: the simplest that no other beats clearly.

    Raises:
        InputError: An input cannot be used as it is.
        OptionError: An option is impossible, or does not go with the others.

    >>> import geokrige_gis as gk
    >>> ranking = gk.compare("sample_gis/gauges.gpkg", "rain_mm", drift=["sample_gis/elevation.tif"])
    >>> ranking[ranking.chosen].method.item()
    'external-drift'
    """

def decluster(
    points: Any,
    field: str | ArrayLike,
    *,
    crs: CrsLike | None = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    method: Literal["polygon", "cell", "kriging"] | None = None,
    boundary: Source | None = None,
    cell: float | None = None,
    variogram: VariogramLike | None = None,
    frame: Literal["ground", "map"] | None = None,
    where: str | Sequence[str] | None = None,
) -> Declustering:
    """Weigh the samples by how much of the region each stands for.

    Parameters:
        points: The samples: a path, a (Geo)DataFrame, or an array with a row of x, y for each.
        field: The name of the field, or an array with a value for each point.
        crs: The CRS of the points, such as EPSG:4326. It overrides the file's.
        layer: The layer or sheet to read, in a file that has several.
        x: The column with the easting or longitude, in a table.
        y: The column with the northing or latitude, in a table.
        decimal: The decimal mark, where text such as 1,234 leaves it open. One of: point, comma.
        method: Weigh by Thiessen polygons (the default), by occupied cells, or by kriging the region's mean.
            One of: polygon, cell, kriging.
        boundary: Polygons of the region; by default the samples' widened hull.
        cell: The side of the cells, in metres.
        variogram: The model for kriging weights; left out, it is fitted.
        frame: ground measures metres from true north in any CRS; map takes the coordinates as they are. One of:
            ground, map.
        where: A condition such as analyte=TCE, with =, !=, <, <=, > or >=. All must hold, but of several = on
            one column, any.

    Returns:
        The weights, and the statistics that they give.

    Raises:
        InputError: An input cannot be used as it is.
        OptionError: An option is impossible, or does not go with the others.

    >>> import geokrige_gis as gk
    >>> wells = gk.decluster("sample_gis/wells.gpkg", "nitrate", boundary="sample_gis/catchment.gpkg")
    >>> round(float(wells.weights.sum()), 9)
    1.0
    """

def experimental_variogram(
    points: Any,
    field: str | ArrayLike,
    *,
    crs: CrsLike | None = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    where: str | Sequence[str] | None = None,
    drift: Source | Sequence[Source] | None = None,
    trend: int | None = None,
    frame: Literal["ground", "map"] | None = None,
    detection_limit: float | Numbers | Source | None = None,
    nondetect: str | None = None,
    skip_uncovered: bool = False,
    barriers: Source | Sequence[Source] | None = None,
    lines: Secondary | Sequence[Source | float | Sequence[Source | float]] | None = None,
    line_spacing: float | None = None,
    secondary: Secondary | None = None,
    transformation: Literal["log", "box-cox", "normal-score"] | None = None,
    estimator: Literal["matheron", "cressie-hawkins", "trimmed"] | None = None,
    trim: float | None = None,
    threshold: float | None = None,
    category: str | None = None,
    z: str | bool | Field | Numbers | None = None,
    dip: float | Numbers | None = None,
    lags: float | Numbers | None = None,
    lag_width: float | None = None,
    max_distance: float | None = None,
    directions: float | Numbers | None = None,
    tolerance: float | None = None,
    bandwidth: float | None = None,
) -> ExperimentalVariogram:
    """The experimental variogram of a field, or with `drift` or `trend`, of its residuals.

    Parameters:
        points: The samples: a path, a (Geo)DataFrame, or an array with a row of x, y for each.
        field: The name of the field, or an array with a value for each point.
        crs: The CRS of the points, such as EPSG:4326. It overrides the file's.
        layer: The layer or sheet to read, in a file that has several.
        x: The column with the easting or longitude, in a table.
        y: The column with the northing or latitude, in a table.
        decimal: The decimal mark, where text such as 1,234 leaves it open. One of: point, comma.
        where: A condition such as analyte=TCE, with =, !=, <, <=, > or >=. All must hold, but of several = on
            one column, any.
        drift: A raster that the values follow, such as a DEM for rain. It must cover the samples.
        trend: A polynomial trend in the coordinates: 1 is a plane, 2 a bowl.
        frame: ground measures metres from true north in any CRS; map takes the coordinates as they are. One of:
            ground, map.
        detection_limit: A number or a field. Values at or below it are non-detects, as are those written like
            <0.05.
        nondetect: A field with 1, yes or < where the true value is below the given one, and > where it is
            above.
        skip_uncovered: Drop samples where an auxiliary raster has no value.
        barriers: Lines or polygons' outlines that distance must go around, such as faults or a shore.
        lines: A further layer of samples, with a constant or a field: shore.gpkg|value=0,
            contours.gpkg|field=height.
        line_spacing: Metres between the samples that are taken from lines; by default near that of the other
            data.
        secondary: Give the cross-variogram with this field, at the places that have both.
        transformation: Take the variogram on this scale. One of: log, box-cox, normal-score.
        estimator: matheron is the usual one; the others resist outliers. One of: matheron, cressie-hawkins,
            trimmed.
        trim: The share of pairs that trimmed leaves out at each end (0.1).
        threshold: Take the variogram of being at or below this value.
        category: Take the variogram of belonging to this category.
        z: Measure in three dimensions, with this field as z, or the points' Z with 'geometry'.
        dip: With z: degrees toward lower z along each direction, or along all; 90 is vertical.
        lags: One number is how many lags to take (15); several are the lags' edges, in metres.
        lag_width: The width of a lag, in metres.
        max_distance: Where the lags end; by default at half the largest distance.
        directions: Take only pairs along this azimuth, in degrees clockwise from north.
        tolerance: Degrees to either side of a direction (22.5).
        bandwidth: Metres to either side of a direction's line.

    Returns:
        The lags, with the cloud and the map on request.

    Raises:
        InputError: An input cannot be used as it is.
        OptionError: An option is impossible, or does not go with the others.

    >>> import geokrige_gis as gk
    >>> len(gk.experimental_variogram("sample_gis/wells.gpkg", "nitrate", lags=12).table)
    12
    """

@overload
def fit(
    points: Any,
    field: list[str] | tuple[str, ...],
    *,
    crs: CrsLike | None = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    where: str | Sequence[str] | None = None,
    drift: Source | Sequence[Source] | None = None,
    trend: int | None = None,
    frame: Literal["ground", "map"] | None = None,
    detection_limit: float | Numbers | Source | None = None,
    nondetect: str | None = None,
    skip_uncovered: bool = False,
    barriers: Source | Sequence[Source] | None = None,
    lines: Secondary | Sequence[Source | float | Sequence[Source | float]] | None = None,
    line_spacing: float | None = None,
    method: Literal[
        "ordinary",
        "simple",
        "universal",
        "external-drift",
        "residual",
        "irf",
        "cokriging",
        "indicator",
        "disjunctive",
        "simple-updating",
        "markov-bayes",
        "auto",
    ]
    | None = None,
    variogram: VariogramLike | Sequence[VariogramLike] | None = None,
    fitting: Literal["reml", "ml", "wls", "regression", "minimum-norm"] | None = None,
    mean: float | Numbers | Source | None = None,
    neighbors: int | str | Nearest | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    error_variance: float | Numbers | Source | None = None,
    secondary: Secondary | None = None,
    z: str | bool | Field | Numbers | None = None,
    transformation: Literal["log", "box-cox", "normal-score"] | None = None,
    classes: Source | Sequence[Source] | None = None,
    min_class_size: int | None = None,
    class_groups: Groups | None = None,
    class_parents: Groups | None = None,
    updated_variance: Literal["calibrated", "published"] | None = None,
    thresholds: float | Numbers | None = None,
    indicator_variograms: Literal["shared", "each"] | None = None,
    indicator_means: float | Numbers | None = None,
    prior: Secondary | None = None,
    categorical: bool = False,
    uncertainty: Literal["calibrated", "model"] | None = None,
    outliers: Literal["keep", "drop"] | None = None,
    clamp_drift: bool = False,
    period: float | None = None,
) -> Models:
    """Fit a kriging model to values at points.

    Parameters:
        points: The samples: a path or a (Geo)DataFrame of points or lines, or an array with a row of x, y for each.
        field: The name of the field, a list of names, or an array with a value for each point.
        crs: The CRS of the points, such as EPSG:4326. It overrides the file's.
        layer: The layer or sheet to read, in a file that has several.
        x: The column with the easting or longitude, in a table.
        y: The column with the northing or latitude, in a table.
        decimal: The decimal mark, where text such as 1,234 leaves it open. One of: point, comma.
        where: A condition such as analyte=TCE, with =, !=, <, <=, > or >=. All must hold, but of several = on
            one column, any.
        drift: A raster that the values follow, such as a DEM for rain. It must cover the samples.
        trend: A polynomial trend in the coordinates: 1 is a plane, 2 a bowl.
        frame: ground measures metres from true north in any CRS; map takes the coordinates as they are. One of:
            ground, map.
        detection_limit: A number or a field. Values at or below it are non-detects, as are those written like
            <0.05.
        nondetect: A field with 1, yes or < where the true value is below the given one, and > where it is
            above.
        skip_uncovered: Drop samples where an auxiliary raster has no value.
        barriers: Lines or polygons' outlines that distance must go around, such as faults or a shore.
        lines: A further layer of samples, with a constant or a field: shore.gpkg|value=0,
            contours.gpkg|field=height.
        line_spacing: Metres between the samples that are taken from lines; by default near that of the other
            data.
        method: Left out, it follows from the other inputs. One of: ordinary, simple, universal, external-drift,
            residual, irf, cokriging, indicator, disjunctive, simple-updating, markov-bayes, auto.
        variogram: A model such as 'nugget(0.1) + spherical(sill=0.6, range=900)'. A value of ? or low..high is
            fitted. Left out, all of it is fitted. An indicator method also takes one for each threshold, and a
            comparison ranks several.
        fitting: Restricted maximum likelihood (the default), maximum likelihood or weighted least squares; for
            irf, also weighted regression or minimum norm. One of: reml, ml, wls, regression, minimum-norm.
        mean: The known mean, for simple kriging: a number or a raster, on the scale of the transformation.
        neighbors: all; seamless, which predicts from all samples at any size; patches; a number of nearest
            samples; or 'nearest(16, radius=5000, sectors=4, min_count=3)'. Left out: all up to 500 samples,
            then seamless.
        minimum: The lowest possible value, such as 0 for rain.
        maximum: The highest possible value.
        error_variance: The variance of each sample's measurement error: a number or a field.
        secondary: A related variable for cokriging: a field, one of another layer as in wells.gpkg|field=ec, or
            a raster.
        z: Krige in three dimensions, with this field as z, or the points' Z with 'geometry'.
        transformation: Krige skewed values on this scale. The results come back in the data's units. One of:
            log, box-cox, normal-score.
        classes: A class map: a raster, or polygons as in geology.gpkg|field=rock.
        min_class_size: Smaller classes are merged: below 18 for updating, below 5 as a drift.
        class_groups: Classes that count as one, such as 'forest, scrub'.
        class_parents: Classes of one parent, such as 'farmland=arable, pasture'. A small one joins these first.
        updated_variance: Scaled to match cross-validation (the default), or as published, which is too small.
            One of: calibrated, published.
        thresholds: A threshold of an indicator method; by default the data's deciles, to which up to three are
            added.
        indicator_variograms: One variogram for all indicators (the default), or one each. One of: shared, each.
        indicator_means: For simple indicator kriging: the region's share at or below each of the thresholds, or
            of each category in turn.
        prior: For Markov-Bayes, one for each of the thresholds: your own probability of exceeding it, as a
            raster, a field, or soft points as in hints.gpkg|field=chance.
        categorical: The field holds categories, such as soil types.
        uncertainty: Variances, quantiles and probabilities as cross-validation shows them (the default, unless
            a variogram is given), or as the textbook model has them. One of: calibrated, model.
        outliers: Keep samples that are far from the values nearby (the default), or drop them. One of: keep,
            drop.
        clamp_drift: Hold each drift within its range at the samples.
        period: The field is a direction or a time of day: 360 for degrees, 24 for hours.

    Returns:
        The model, which predicts anywhere; for a list of names, the models by field.

    Raises:
        InputError: An input cannot be used as it is.
        OptionError: An option is impossible, or does not go with the others.

    >>> import geokrige_gis as gk
    >>> gk.fit("sample_gis/gauges.gpkg", "rain_mm", drift=["sample_gis/elevation.tif"]).method
    'external-drift'
    >>> xy, values = [[0, 0], [9, 1], [2, 8], [7, 7]], [1.0, 2.0, 3.0, 5.0]
    >>> gk.fit(xy, values).predict([[2, 8]]).prediction.item()
    3.0
    """

@overload
def fit(
    points: Any,
    field: str | ArrayLike,
    *,
    crs: CrsLike | None = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    where: str | Sequence[str] | None = None,
    drift: Source | Sequence[Source] | None = None,
    trend: int | None = None,
    frame: Literal["ground", "map"] | None = None,
    detection_limit: float | Numbers | Source | None = None,
    nondetect: str | None = None,
    skip_uncovered: bool = False,
    barriers: Source | Sequence[Source] | None = None,
    lines: Secondary | Sequence[Source | float | Sequence[Source | float]] | None = None,
    line_spacing: float | None = None,
    method: Literal[
        "ordinary",
        "simple",
        "universal",
        "external-drift",
        "residual",
        "irf",
        "cokriging",
        "indicator",
        "disjunctive",
        "simple-updating",
        "markov-bayes",
        "auto",
    ]
    | None = None,
    variogram: VariogramLike | Sequence[VariogramLike] | None = None,
    fitting: Literal["reml", "ml", "wls", "regression", "minimum-norm"] | None = None,
    mean: float | Numbers | Source | None = None,
    neighbors: int | str | Nearest | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    error_variance: float | Numbers | Source | None = None,
    secondary: Secondary | None = None,
    z: str | bool | Field | Numbers | None = None,
    transformation: Literal["log", "box-cox", "normal-score"] | None = None,
    classes: Source | Sequence[Source] | None = None,
    min_class_size: int | None = None,
    class_groups: Groups | None = None,
    class_parents: Groups | None = None,
    updated_variance: Literal["calibrated", "published"] | None = None,
    thresholds: float | Numbers | None = None,
    indicator_variograms: Literal["shared", "each"] | None = None,
    indicator_means: float | Numbers | None = None,
    prior: Secondary | None = None,
    categorical: bool = False,
    uncertainty: Literal["calibrated", "model"] | None = None,
    outliers: Literal["keep", "drop"] | None = None,
    clamp_drift: bool = False,
    period: float | None = None,
) -> Model:
    """Fit a kriging model to values at points.

    Parameters:
        points: The samples: a path or a (Geo)DataFrame of points or lines, or an array with a row of x, y for each.
        field: The name of the field, a list of names, or an array with a value for each point.
        crs: The CRS of the points, such as EPSG:4326. It overrides the file's.
        layer: The layer or sheet to read, in a file that has several.
        x: The column with the easting or longitude, in a table.
        y: The column with the northing or latitude, in a table.
        decimal: The decimal mark, where text such as 1,234 leaves it open. One of: point, comma.
        where: A condition such as analyte=TCE, with =, !=, <, <=, > or >=. All must hold, but of several = on
            one column, any.
        drift: A raster that the values follow, such as a DEM for rain. It must cover the samples.
        trend: A polynomial trend in the coordinates: 1 is a plane, 2 a bowl.
        frame: ground measures metres from true north in any CRS; map takes the coordinates as they are. One of:
            ground, map.
        detection_limit: A number or a field. Values at or below it are non-detects, as are those written like
            <0.05.
        nondetect: A field with 1, yes or < where the true value is below the given one, and > where it is
            above.
        skip_uncovered: Drop samples where an auxiliary raster has no value.
        barriers: Lines or polygons' outlines that distance must go around, such as faults or a shore.
        lines: A further layer of samples, with a constant or a field: shore.gpkg|value=0,
            contours.gpkg|field=height.
        line_spacing: Metres between the samples that are taken from lines; by default near that of the other
            data.
        method: Left out, it follows from the other inputs. One of: ordinary, simple, universal, external-drift,
            residual, irf, cokriging, indicator, disjunctive, simple-updating, markov-bayes, auto.
        variogram: A model such as 'nugget(0.1) + spherical(sill=0.6, range=900)'. A value of ? or low..high is
            fitted. Left out, all of it is fitted. An indicator method also takes one for each threshold, and a
            comparison ranks several.
        fitting: Restricted maximum likelihood (the default), maximum likelihood or weighted least squares; for
            irf, also weighted regression or minimum norm. One of: reml, ml, wls, regression, minimum-norm.
        mean: The known mean, for simple kriging: a number or a raster, on the scale of the transformation.
        neighbors: all; seamless, which predicts from all samples at any size; patches; a number of nearest
            samples; or 'nearest(16, radius=5000, sectors=4, min_count=3)'. Left out: all up to 500 samples,
            then seamless.
        minimum: The lowest possible value, such as 0 for rain.
        maximum: The highest possible value.
        error_variance: The variance of each sample's measurement error: a number or a field.
        secondary: A related variable for cokriging: a field, one of another layer as in wells.gpkg|field=ec, or
            a raster.
        z: Krige in three dimensions, with this field as z, or the points' Z with 'geometry'.
        transformation: Krige skewed values on this scale. The results come back in the data's units. One of:
            log, box-cox, normal-score.
        classes: A class map: a raster, or polygons as in geology.gpkg|field=rock.
        min_class_size: Smaller classes are merged: below 18 for updating, below 5 as a drift.
        class_groups: Classes that count as one, such as 'forest, scrub'.
        class_parents: Classes of one parent, such as 'farmland=arable, pasture'. A small one joins these first.
        updated_variance: Scaled to match cross-validation (the default), or as published, which is too small.
            One of: calibrated, published.
        thresholds: A threshold of an indicator method; by default the data's deciles, to which up to three are
            added.
        indicator_variograms: One variogram for all indicators (the default), or one each. One of: shared, each.
        indicator_means: For simple indicator kriging: the region's share at or below each of the thresholds, or
            of each category in turn.
        prior: For Markov-Bayes, one for each of the thresholds: your own probability of exceeding it, as a
            raster, a field, or soft points as in hints.gpkg|field=chance.
        categorical: The field holds categories, such as soil types.
        uncertainty: Variances, quantiles and probabilities as cross-validation shows them (the default, unless
            a variogram is given), or as the textbook model has them. One of: calibrated, model.
        outliers: Keep samples that are far from the values nearby (the default), or drop them. One of: keep,
            drop.
        clamp_drift: Hold each drift within its range at the samples.
        period: The field is a direction or a time of day: 360 for degrees, 24 for hours.

    Returns:
        The model, which predicts anywhere; for a list of names, the models by field.

    Raises:
        InputError: An input cannot be used as it is.
        OptionError: An option is impossible, or does not go with the others.

    >>> import geokrige_gis as gk
    >>> gk.fit("sample_gis/gauges.gpkg", "rain_mm", drift=["sample_gis/elevation.tif"]).method
    'external-drift'
    >>> xy, values = [[0, 0], [9, 1], [2, 8], [7, 7]], [1.0, 2.0, 3.0, 5.0]
    >>> gk.fit(xy, values).predict([[2, 8]]).prediction.item()
    3.0
    """

def fit_series(
    stations: Any,
    table: Any = None,
    *,
    id: str | None = None,
    time: str | Sequence[str] | None = None,
    value: str | None = None,
    variable: Literal[
        "precipitation",
        "temperature",
        "minimum-temperature",
        "maximum-temperature",
        "evapotranspiration",
        "open-water-evaporation",
        "soil-evaporation",
        "radiation",
        "humidity",
        "wind",
    ]
    | None = None,
    units: str | None = None,
    stamp: Literal["start", "end", "instant"] | None = None,
    step: str | None = None,
    aggregate: Literal["sum", "mean", "min", "max"] | None = None,
    day_start: str | None = None,
    min_coverage: float | None = None,
    date_order: Literal["day-first", "month-first", "year-first"] | None = None,
    time_zone: str | None = None,
    nodata: float | Numbers | None = None,
    duplicates: Literal["mean", "first", "last"] | None = None,
    skip_unknown: bool = False,
    empty_steps: Literal["nodata", "mean"] | None = None,
    crs: CrsLike | None = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    where: str | Sequence[str] | None = None,
    drift: Source | Sequence[Source] | None = None,
    trend: int | None = None,
    frame: Literal["ground", "map"] | None = None,
    skip_uncovered: bool = False,
    method: Literal["ordinary", "simple", "universal", "external-drift", "residual", "space-time"] | None = None,
    variogram: VariogramLike | Sequence[VariogramLike] | None = None,
    fitting: Literal["reml", "ml", "wls", "regression", "minimum-norm"] | None = None,
    mean: float | Numbers | Source | None = None,
    neighbors: int | str | Nearest | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    error_variance: float | Numbers | Source | None = None,
    transformation: Literal["log", "box-cox", "normal-score"] | None = None,
    classes: Source | Sequence[Source] | None = None,
    min_class_size: int | None = None,
    class_groups: Groups | None = None,
    uncertainty: Literal["calibrated", "model"] | None = None,
    outliers: Literal["keep", "drop"] | None = None,
    clamp_drift: bool = False,
    pooling: Literal["pooled", "mean", "variance", "step", "month", "correlation"] | None = None,
    axes: Source | Sequence[Source] | None = None,
    space_time_model: Literal["metric", "sum", "sum-metric"] | None = None,
) -> SeriesModel:
    """Fit a model to station series. A drift with a time axis, such as radar rainfall, is read step by step.

    Parameters:
        stations: Their places and ids: a path or a (Geo)DataFrame.
        table: The readings, long or wide: a path, a DataFrame or an xarray object. Left out, `stations` holds them.
        id: The field with the stations' ids; a long table has it too.
        time: The column with the dates, or several as in year,month,day.
        value: The column with the values; for a wide table, a name for them.
        variable: What was measured. Precipitation is never negative, and keeps its dry days and areas. One of:
            precipitation, temperature, minimum-temperature, maximum-temperature, evapotranspiration, open-
            water-evaporation, soil-evaporation, radiation, humidity, wind.
        units: The values' units, such as mm (in each step), mm/day, degC or ug/m3.
        stamp: Whether a timestamp starts or ends its step, or is an instant. A date that names its own day is a
            start. One of: start, end, instant.
        step: Such as 1d, 6h, 15min, 1month or irregular. Finer readings are aggregated; others move to the
            nearest step.
        aggregate: How finer readings make one step. Left out, it follows from the kind of variable. One of:
            sum, mean, min, max.
        day_start: With aggregation: the time at which steps start, such as 07:00; by default midnight.
        min_coverage: The share of its readings that an aggregated step needs: by default 1 for a sum, and else
            0.8.
        date_order: How to read a date such as 03/04/2020, where its column leaves that open. One of: day-first,
            month-first, year-first.
        time_zone: UTC, an offset such as +01:00, or local time as in Europe/Vienna. Timestamps in other zones
            are converted.
        nodata: A value that means no reading, such as -9999.
        duplicates: What to keep of two readings of one station and step. One of: mean, first, last.
        skip_unknown: Drop readings whose id no station has.
        empty_steps: Leave such a step nodata, or map the stations' means for that month of the year. One of:
            nodata, mean.
        crs: The CRS of the points, such as EPSG:4326. It overrides the file's.
        layer: The layer or sheet to read, in a file that has several.
        x: The column with the easting or longitude, in a table.
        y: The column with the northing or latitude, in a table.
        decimal: The decimal mark, where text such as 1,234 leaves it open. One of: point, comma.
        where: A condition such as analyte=TCE, with =, !=, <, <=, > or >=. All must hold, but of several = on
            one column, any.
        drift: A raster that the values follow, such as a DEM for rain. It must cover the samples.
        trend: A polynomial trend in the coordinates: 1 is a plane, 2 a bowl.
        frame: ground measures metres from true north in any CRS; map takes the coordinates as they are. One of:
            ground, map.
        skip_uncovered: Drop samples where an auxiliary raster has no value.
        method: Left out, it follows from the other inputs. Each step is kriged alone, but in space-time
            kriging. One of: ordinary, simple, universal, external-drift, residual, space-time.
        variogram: A model such as 'nugget(0.1) + spherical(sill=0.6, range=900)'. A value of ? or low..high is
            fitted. Left out, all of it is fitted. An indicator method also takes one for each threshold, and a
            comparison ranks several.
        fitting: Restricted maximum likelihood (the default), maximum likelihood or weighted least squares; for
            irf, also weighted regression or minimum norm. One of: reml, ml, wls, regression, minimum-norm.
        mean: The known mean, for simple kriging: a number or a raster, on the scale of the transformation.
        neighbors: all; seamless, which predicts from all samples at any size; patches; a number of nearest
            samples; or 'nearest(16, radius=5000, sectors=4, min_count=3)'. Left out: all up to 500 samples,
            then seamless.
        minimum: The lowest possible value, such as 0 for rain.
        maximum: The highest possible value.
        error_variance: The variance of each sample's measurement error: a number or a field.
        transformation: Krige skewed values on this scale. The results come back in the data's units. One of:
            log, box-cox, normal-score.
        classes: A class map: a raster, or polygons as in geology.gpkg|field=rock.
        min_class_size: Smaller classes are merged: below 18 for updating, below 5 as a drift.
        class_groups: Classes that count as one, such as 'forest, scrub'.
        uncertainty: Variances, quantiles and probabilities as cross-validation shows them (the default, unless
            a variogram is given), or as the textbook model has them. One of: calibrated, model.
        outliers: Keep the readings of flagged periods, such as a blocked gauge's (the default), or drop them.
            One of: keep, drop.
        clamp_drift: Hold each drift within its range at the samples.
        pooling: One for all steps (pooled); scaled by each step's squared mean or its variance (the default,
            unless one is given); fitted per step or month; or from the correlations of the series. One of:
            pooled, mean, variance, step, month, correlation.
        axes: With the pooling correlation: a raster whose differences count as distance.
        space_time_model: Left out, the likeliest is chosen. One of: metric, sum, sum-metric.

    Returns:
        The model, which predicts anywhere.

    Raises:
        InputError: An input cannot be used as it is.
        OptionError: An option is impossible, or does not go with the others.

    >>> import geokrige_gis as gk
    >>> series = gk.fit_series("sample_gis/gauges.gpkg", "sample_gis/daily_rain.csv", variable="precipitation")
    >>> len(series.times)
    366
    """

def load(path: str | os.PathLike[str]) -> Any:
    """Open what `Model.save` or `SeriesModel.save` stored.

    Parameters:
        path: The saved model.

    Returns:
        The `Model` or the `SeriesModel`, as it was saved.

    Raises:
        InputError: The file is damaged, or a raster that it refers to has moved or changed.
    """

def simulate(
    variogram: Any = None,
    *,
    lazy: bool = False,
    like: Source | None = None,
    cell: float | None = None,
    extent: Numbers | None = None,
    output_crs: CrsLike | None = None,
    mask: Source | None = None,
    all_touched: bool = False,
    threads: int | None = None,
    realizations: int | None = None,
    seed: int | None = None,
    algorithm: Literal[
        "cholesky",
        "turning-bands",
        "circulant",
        "sequential",
        "sequential-indicator",
        "truncated-gaussian",
        "annealing",
    ]
    | None = None,
    at: Features | None = None,
    training_image: Source | None = None,
    pattern_weight: float | None = None,
    levels: float | Numbers | None = None,
    mean: float | None = None,
    frame: Literal["ground", "map"] | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
) -> xr.DataArray:
    """Draw unconditional fields from a variogram, or from a training image. To honour samples, see `Model.simulate`.

    Parameters:
        variogram: The model or its text.
        lazy: Leave the computing to Dask.
        like: A raster whose CRS, cells and nodata area the maps take over.
        cell: The cell size, in the units of the output CRS.
        extent: The area to map, in the units of the output CRS.
        output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
            of the first raster.
        mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
            samples' widened hull.
        all_touched: Also map the cells that the mask touches beside their centre.
        threads: The number of threads; by default one per core.
        realizations: How many realizations to draw; by default one.
        seed: The same seed gives the same realizations. Left out, one is drawn and recorded.
        algorithm: Left out: the fastest valid Gaussian one, or for indicators sequential-indicator. One of:
            cholesky, turning-bands, circulant, sequential, sequential-indicator, truncated-gaussian, annealing.
        at: Simulate at these points, in place of a grid.
        training_image: For annealing: a raster whose patterns to follow, cell for cell.
        pattern_weight: For annealing: what the training image's patterns count for, if the variogram counts 1;
            by default 0.03.
        levels: For a model with z: the z of each layer of the grid.
        mean: The mean of an unconditional field, on the variogram's scale; by default 0.
        frame: ground measures metres from true north in any CRS; map takes the coordinates as they are. One of:
            ground, map.
        minimum: The lowest possible value, such as 0 for rain.
        maximum: The highest possible value.

    Returns:
        An array of (realization, y, x).

    Raises:
        InputError: An input cannot be used as it is.
        OptionError: An option is impossible, or does not go with the others.

    >>> import geokrige_gis as gk
    >>> gk.simulate("exponential(sill=1, range=30)", extent=(0, 0, 100, 50), cell=1, realizations=3, seed=1).shape
    (3, 50, 100)
    """

def summarize(
    ensemble: xr.DataArray,
    *,
    exceed: float | Numbers | None = None,
    quantiles: float | Numbers | None = None,
    median: bool = False,
) -> xr.Dataset:
    """Summarize each cell over the realizations.

    Parameters:
        ensemble: Realizations, as `simulate` gives them.
        exceed: Give the probability that the value is above this threshold.
        quantiles: Give the quantile at this level, such as 0.95.
        median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
            anyway where the two differ by multiples.

    Returns:
        `mean`, `variance`, `exceedance` and `quantiles`; for categories, `category` and `probability`.

    Raises:
        InputError: An input cannot be used as it is.
        OptionError: An option is impossible, or does not go with the others.

    >>> import geokrige_gis as gk
    >>> fields = gk.simulate("exponential(sill=1, range=30)", extent=(0, 0, 40, 20), cell=1, realizations=50, seed=1)
    >>> gk.summarize(fields, exceed=[0, 1]).exceedance.shape
    (2, 20, 40)
    """

def summarize_polygons(
    ensemble: xr.DataArray, polygons: Any, *, exceed: float | Numbers | None = None, median: bool = False
) -> pd.DataFrame:
    """Summarize each realization over polygons. A cell counts if its centre lies in the polygon.

    Parameters:
        ensemble: Realizations, as `simulate` gives them.
        polygons: A path or a GeoDataFrame.
        exceed: Give the probability that the value is above this threshold.
        median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
            anyway where the two differ by multiples.

    Returns:
        A row for each polygon and realization: the `mean`, the `maximum`, and the area above each threshold or of
        each category. Areas are on the ground, in m².

    Raises:
        InputError: An input cannot be used as it is.
        OptionError: An option is impossible, or does not go with the others.
    """

def write_ensemble(
    folder: str | os.PathLike[str],
    variogram: Any = None,
    *,
    overwrite: bool = False,
    scheduler: Any = None,
    exceed: float | Numbers | None = None,
    quantiles: float | Numbers | None = None,
    median: bool = False,
    like: Source | None = None,
    cell: float | None = None,
    extent: Numbers | None = None,
    output_crs: CrsLike | None = None,
    mask: Source | None = None,
    all_touched: bool = False,
    threads: int | None = None,
    realizations: int | None = None,
    seed: int | None = None,
    algorithm: Literal[
        "cholesky",
        "turning-bands",
        "circulant",
        "sequential",
        "sequential-indicator",
        "truncated-gaussian",
        "annealing",
    ]
    | None = None,
    at: Features | None = None,
    training_image: Source | None = None,
    pattern_weight: float | None = None,
    levels: float | Numbers | None = None,
    polygons: Features | None = None,
    format: Literal["bands", "files", "netcdf", "none"] | None = None,
    mean: float | None = None,
    frame: Literal["ground", "map"] | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
) -> dict[str, Any]:
    """Write unconditional fields with their summaries and a report, as `Model.write_ensemble` does conditional ones.

    Parameters:
        folder: Where to write.
        variogram: The model or its text.
        overwrite: Replace earlier output.
        scheduler: The address or client of a Dask cluster to compute on.
        exceed: Give the probability that the value is above this threshold.
        quantiles: Give the quantile at this level, such as 0.95.
        median: Also give the median: the typical value, where the prediction is the mean. A written map gets it
            anyway where the two differ by multiples.
        like: A raster whose CRS, cells and nodata area the maps take over.
        cell: The cell size, in the units of the output CRS.
        extent: The area to map, in the units of the output CRS.
        output_crs: The CRS of the maps, and of cell and extent; by default that of the points, or without those
            of the first raster.
        mask: Map only inside these polygons, or where this raster is neither nodata nor 0. The word hull is the
            samples' widened hull.
        all_touched: Also map the cells that the mask touches beside their centre.
        threads: The number of threads; by default one per core.
        realizations: How many realizations to draw; by default one.
        seed: The same seed gives the same realizations. Left out, one is drawn and recorded.
        algorithm: Left out: the fastest valid Gaussian one, or for indicators sequential-indicator. One of:
            cholesky, turning-bands, circulant, sequential, sequential-indicator, truncated-gaussian, annealing.
        at: Simulate at these points, in place of a grid.
        training_image: For annealing: a raster whose patterns to follow, cell for cell.
        pattern_weight: For annealing: what the training image's patterns count for, if the variogram counts 1;
            by default 0.03.
        levels: For a model with z: the z of each layer of the grid.
        polygons: For each, the distribution of the mean, the maximum and the area above each threshold.
        format: One GeoTIFF with a band each (the default), a file each, NetCDF, or only the summaries. One of:
            bands, files, netcdf, none.
        mean: The mean of an unconditional field, on the variogram's scale; by default 0.
        frame: ground measures metres from true north in any CRS; map takes the coordinates as they are. One of:
            ground, map.
        minimum: The lowest possible value, such as 0 for rain.
        maximum: The highest possible value.

    Returns:
        The summary.

    Raises:
        InputError: An input cannot be used as it is.
        OptionError: An option is impossible, or does not go with the others.
        OutputError: The output exists, or cannot be written.
    """
