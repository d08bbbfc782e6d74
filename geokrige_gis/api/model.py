"""A fitted model, and what it gives."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..explore import planning
from ..feedback import notify
from ..inputs.places import Places, layer_source
from ..io.vectors import read_rows
from ..maps.tiles import MapJob
from ..maps.writing import folder_paths, write_map
from ..options.ensembles import EnsembleOptions, SimulationOptions
from ..options.explore import PlanOptions
from ..options.maps import MapOptions, ProductOptions, TargetOptions
from ..options.model import ValidationOptions
from ..outputs.saving import save_model
from ..outputs.summary import model_summary, notices_json, raster_tags
from ..prediction.areas import predict_polygons
from ..prediction.effects import required_effects
from ..prediction.model import FittedModel
from ..prediction.products import Products, named
from ..prediction.targets import predict_places, targets_of
from ..prediction.weights import weights_at
from ..report import plots
from ..report.cards import card
from ..report.map_report import model_lags, render
from ..selection.validation import validate
from ..space.cf import flag_attributes
from ..space.protocols import Layer
from ..variogram.model import Variogram
from .cluster import layers_of, runner_for
from .interface import axes_or_new, public
from .validation import Validation, point_layer

# Imported where they are used, so that a map to GeoTIFFs starts sooner.
if TYPE_CHECKING:
    import xarray as xr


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

    __slots__ = ("_fitted",)

    def __init__(self, fitted: FittedModel) -> None:
        self._fitted = fitted

    def __repr__(self) -> str:
        survey = self._fitted.survey
        return f"<Model of {survey.field}: {self.method}, {len(survey.samples):,} samples, {self.variogram}>"

    def _repr_html_(self) -> str:
        survey = self._fitted.survey
        facts = [("Method", self.method), ("Samples", f"{len(survey.samples):,}"), ("Variogram", self.variogram)]
        return card(f"Model of {survey.field}", facts, self.plot, self.notices)

    @property
    def method(self) -> str:
        """The method that was given or chosen."""
        return self._fitted.parameters.method

    @property
    def variogram(self) -> Variogram:
        """The variogram that is used. Its text can be passed to `fit` again. Of several indicators, the middle one's."""
        return self._fitted.variogram

    @property
    def notices(self) -> tuple[str, ...]:
        """What was done to the data in fitting, and what limits the model."""
        return tuple(notice.message for notice in self._fitted.notices)

    def summary(self) -> dict[str, Any]:
        """The model in plain values, as in `summary.json`, with the drift's coefficients."""
        return {**model_summary(self._fitted), "notices": notices_json(self._fitted.notices)}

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
        return pd.DataFrame(required_effects(self._fitted))

    @public(ValidationOptions)
    def cross_validate(self, **options: Any) -> Validation:
        """Score the model on samples that it has not seen. The variogram is not fitted again.

        Parameters:
            **options

        Returns:
            The scores, and a table of the held-out samples.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
        return Validation(validate(self._fitted, ValidationOptions.of(options)), self._fitted.survey.field)

    @public(ProductOptions, TargetOptions)
    def predict(self, at: Any, **options: Any) -> gpd.GeoDataFrame:
        """Predict at points, or the mean over each polygon or along each line.

        Parameters:
            at: Points, lines or polygons: a path, a data frame, a geometry, or an array with a row of x, y for each point.
            **options

        Returns:
            The rows of `at`, with `prediction`, `variance` and columns such as `exceed_20`. Polygons also get their
            `area` on the ground, in m², and lines their `length`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
        return with_columns(*self._predicted(at, options))

    def _predicted(self, at: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        products = Products.of(self._fitted, ProductOptions.of(options))
        places, layer, frame = self._targets(at, options)
        columns = predict_polygons(products, places) if isinstance(places, Layer) else predict_places(products, places)
        crs = places.crs or self._fitted.survey.frame.crs
        if layer.geometry == "none" and isinstance(places, Places):
            geometry = np.full(layer.size, None, object)
            geometry[places.rows] = gpd.points_from_xy(places.x, places.y)
            frame = gpd.GeoDataFrame(frame.copy(), geometry=list(geometry))
        if crs and crs != layer.crs:
            frame = frame.set_crs(crs.definition, allow_override=True)
        if names := self._fitted.survey.categories:
            columns["category"] = named(columns["category"], names)
        return frame, columns

    @public(TargetOptions)
    def weights(self, at: Any, **options: Any) -> gpd.GeoDataFrame:
        """Each sample's weight at points, or in the means over polygons.

        Parameters:
            at: Points or polygons: a path, a data frame, a geometry, or an array with a row of x, y for each point.
            **options

        Returns:
            A row for each target and each sample with weight in it: `target`, the sample's `id`, its `value`, and
            `weight`; and the target's Lagrange multipliers, `lagrange` and one for each further drift function.
            Under a transformation the weights apply to the further column `transformed`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: The method's prediction is no weighted sum.
        """
        return point_layer(*weights_at(self._fitted, self._targets(at, options)[0]), self._fitted.survey.frame.crs)

    @public(PlanOptions)
    def next_samples(self, count: int, *, ax: Any = None, **options: Any) -> gpd.GeoDataFrame:
        """Where new samples would lower the map's variance most.

        Parameters:
            count: How many sites, up to 200.
            ax: Matplotlib axes on which to draw the gain against the number of sites.
            **options

        Returns:
            The sites in order of worth: `rank`, `id`, and with all sites up to each, the `mean_variance` and its `gain` as a share.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
        return _planned(planning.next_samples(self._fitted, count, PlanOptions.of(options)), ax)

    @public(PlanOptions, without=("candidates",))
    def least_useful(self, count: int, *, ax: Any = None, **options: Any) -> gpd.GeoDataFrame:
        """Which samples the map would miss least.

        Parameters:
            count: How many samples, up to 200.
            ax: Matplotlib axes on which to draw the loss against the number of samples.
            **options

        Returns:
            The samples, the least missed first: `rank`, `id`, and without all up to each, the `mean_variance` and its `loss`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
        return _planned(planning.least_useful(self._fitted, count, PlanOptions.of(options)), ax)

    def _targets(self, at: Any, options: dict[str, Any]) -> tuple[Places | Layer, Layer, Any]:
        """Points as places, or polygons as a layer; the layer as it was read; and its data frame."""
        reading = TargetOptions.of(options)
        layer, frame = read_rows(*layer_source(at, reading.layer))
        return targets_of(self._fitted.survey, self._fitted.options, layer, reading), layer, frame

    @public(MapOptions)
    def grid(self, *, chunks: int | tuple[int, int] | dict[str, int] | None = None, **options: Any) -> xr.Dataset:
        """The maps, in memory.

        Parameters:
            chunks: Cells a side. With it the result is lazy, and Dask computes it.
            **options

        Returns:
            `prediction`, `variance`, and where asked for, `exceedance` and `quantiles`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
        from ..io.labeled import dataset_of

        job = MapJob.of(self._fitted, MapOptions.of(options))
        sides: Any = (chunks.get("y", "auto"), chunks.get("x", "auto")) if isinstance(chunks, dict) else chunks
        layers = layers_of(job, None if sides is None else (1, *(sides if np.ndim(sides) else [sides] * 2)))
        axes = job.products.band_axes
        shared = {"level": job.products.heights} if job.products.heights else {}
        coords, variables = dict(shared), {}
        for name, cells in layers.items():
            leading = {**dict([axes[name]] if name in axes else []), **shared}
            variables[name] = tuple(leading), cells.reshape(*map(len, leading.values()), *job.layout.grid.shape)
            coords |= leading
        dataset = dataset_of(
            job.layout.grid, variables, {dimension: list(values) for dimension, values in coords.items()}
        )
        if names := self._fitted.survey.categories:
            dataset["category"].attrs |= flag_attributes(names)
        return dataset.assign_attrs({name.lower(): value for name, value in raster_tags(self._fitted).items()})

    @public(MapOptions)
    def write(
        self, folder: str | os.PathLike[str], *, overwrite: bool = False, scheduler: Any = None, **options: Any
    ) -> dict[str, Any]:
        """Write the GeoTIFFs tile by tile, with `summary.json` and `report.html`. They appear when all are complete.

        Parameters:
            folder: Where to write.
            overwrite: Replace earlier output.
            scheduler: The address or client of a Dask cluster to compute on.
            **options

        Returns:
            The summary.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
            OutputError: The output exists, or cannot be written.
        """
        mapping = MapOptions.of(options)
        runner = runner_for(scheduler, mapping)
        return write_map(
            self._fitted, mapping, folder_paths(Path(folder)), render, overwrite=overwrite, runner=runner
        ).summary

    @public(SimulationOptions)
    def simulate(self, *, lazy: bool = False, **options: Any) -> xr.DataArray:
        """Draw maps that could be true.

        Parameters:
            lazy: Leave the computing to Dask.
            **options

        Returns:
            An array of (realization, y, x), with `level` second if there are `levels`; with `at`, of (realization, point).
            The seed and the algorithm are in its attributes. Categories count from 1.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
        from .simulation import EnsembleJob, as_array

        return as_array(EnsembleJob.of(self._fitted, SimulationOptions.of(options)), lazy)

    @public(EnsembleOptions)
    def write_ensemble(
        self, folder: str | os.PathLike[str], *, overwrite: bool = False, scheduler: Any = None, **options: Any
    ) -> dict[str, Any]:
        """Stream realizations to files, with their summaries by cell and by polygon, and a report.

        Parameters:
            folder: Where to write.
            overwrite: Replace earlier output.
            scheduler: The address or client of a Dask cluster to compute on.
            **options

        Returns:
            The summary.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
            OutputError: The output exists, or cannot be written.
        """
        from .simulation import EnsembleJob, written

        chosen = EnsembleOptions.of(options)
        return written(EnsembleJob.of(self._fitted, chosen), folder, chosen, overwrite, scheduler)

    @public()
    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Store the samples and the model for `load`. Raster files stay where they are, and are referred to.

        Parameters:
            path: The file to write.
            overwrite: Replace an earlier one.

        Raises:
            OutputError: The output exists, or cannot be written.
        """
        save_model(self._fitted, Path(path), overwrite)

    def plot(self, ax: Any = None) -> Any:
        """Draw the variogram over its experimental points, and return the matplotlib axes."""
        ax, survey = axes_or_new(ax), self._fitted.survey
        plots.variogram(ax, model_lags(self._fitted), self.variogram, survey.frame.unit, survey.field)
        return ax


def _planned(plan: planning.Plan, ax: Any) -> gpd.GeoDataFrame:
    if ax is not None:
        plots.plan(ax, plan)
    sites = point_layer(plan.columns(), plan.positions, plan.crs)
    sites.attrs.update(mean_variance=float(plan.variances[0]), summary=plan.in_words())
    return sites


def with_columns(frame: Any, columns: dict[str, Any]) -> Any:
    if replaced := [name for name in columns if name in frame.columns]:
        notify("columns-replaced", f"Replaced these columns of the targets: {', '.join(replaced)}.", len(replaced))
    return frame.assign(**columns)
