"""Station series."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import OptionError
from ..io.labeled import dataset_of
from ..io.series_tables import as_tables
from ..options.model import ReadOptions
from ..options.series import (
    ForcingOptions,
    HistoryOptions,
    PeriodOptions,
    SeriesOptions,
    StackOptions,
    StepProductOptions,
)
from ..outputs.summary import notices_json
from ..prediction.products import band_axes, value_bands
from ..report import series_plots
from ..report.cards import card
from ..report.series_report import render_series
from ..series import fitting, model, validation
from ..series.grids import StackJob
from ..series.histories import HistoryJob, write_histories
from ..series.model import StepProducts
from ..series.saving import save_series
from ..series.sites import series_at
from ..series.stepwise import StepPredictor
from ..series.summary import correlation_table, experimental_table, series_summary, series_tags
from ..series.writing import open_sites, write_series
from ..variogram.model import Variogram
from .cluster import layers_of, runner_for
from .interface import GIS, axes_or_new, public
from .validation import point_layer


class SeriesValidation:
    """Scores with each station left out in turn.

    Attributes:
        rmse, mae, bias, mean_squared_z, coverage90: As for a single map, over all steps. For precipitation,
            `mean_squared_z` is of the wet readings, and `coverage90` of those where rain was predicted.
        gain_over_mean: One minus the RMSE over that of the other stations' mean at each step.
        volume_bias: For precipitation, the predicted total over the measured one, less one.
        stations: A point layer with those scores for each station, and whether it is `flagged`.
        months: The scores for each month of the year.
        flags: A row for each long period in which a station disagrees with its neighbours.
        table: A row for each reading: id, time, observed, prediction, variance, residual and z.
    """

    def __init__(self, result: validation.SeriesValidation) -> None:
        self._result, survey = result, result.series.record.survey
        score = defaultdict(lambda: math.nan, result.scores)
        self.rmse, self.mae, self.bias = score["rmse"], score["mae"], score["bias"]
        self.mean_squared_z, self.coverage90 = score["mean_squared_z"], score["coverage90"]
        self.gain_over_mean, self.volume_bias = score["gain_over_mean"], score["volume_bias"]
        self.stations = point_layer(result.by_station(), survey.samples.positions, survey.frame.crs)
        self.months, self.flags, self.table = map(pd.DataFrame, (result.by_month(), result.flags(), result.table()))

    def __repr__(self) -> str:
        scores = ", ".join(f"{name}={value:.5g}" for name, value in self._result.scores.items())
        return f"<SeriesValidation, {len(self.stations):,} stations, {len(self.flags)} flags: {scores}>"

    def _repr_html_(self) -> str:
        facts = [(name, f"{value:.4g}") for name, value in self._result.scores.items()]
        return card(f"Validation of {len(self.stations):,} stations, with {len(self.flags)} flags", facts, self.plot)

    def summary(self) -> dict[str, Any]:
        """The scores as a dictionary, with those by month and by station, and the flags."""
        return self._result.to_json()

    def plot(self, ax: Any = None) -> Any:
        """Draw the errors by month, and return the matplotlib axes."""
        ax = axes_or_new(ax)
        series_plots.by_month(ax, self._result.by_month())
        return ax


class SeriesModel:
    """A fitted station series, from `fit_series`. It does not change, and predicts anywhere."""

    __slots__ = ("_fitted",)

    def __init__(self, fitted: model.FittedSeries) -> None:
        self._fitted = fitted

    def __repr__(self) -> str:
        record = self._fitted.record
        size = f"{len(record.ids):,} stations, {len(record.timeline):,} steps"
        return f"<SeriesModel of {record.survey.field}: {self.method}, {size}, {self.variogram}>"

    def _repr_html_(self) -> str:
        record = self._fitted.record
        facts = [
            ("Method", self.method),
            ("Stations", f"{len(record.ids):,}"),
            ("Steps", f"{len(record.timeline):,}"),
            ("Variogram", self.variogram),
        ]
        return card(f"Series of {record.survey.field}", facts, self.plot, self.notices)

    @property
    def method(self) -> str:
        """The method of each step, or space-time."""
        return self._fitted.parameters.method

    @property
    def variogram(self) -> Variogram:
        """The pooled variogram, which is that of a step of average spread; or the one in space and time."""
        return self._fitted.predictor.variogram

    @property
    def times(self) -> pd.DatetimeIndex:
        """The timestamps of the table's steps."""
        return pd.DatetimeIndex(self._fitted.record.timeline.timestamps, name="time")

    @property
    def notices(self) -> tuple[str, ...]:
        """What was done to the data in fitting, and what limits the model."""
        return tuple(notice.message for notice in self._fitted.notices)

    def summary(self) -> dict[str, Any]:
        """The model in plain values."""
        return {**series_summary(self._fitted), "notices": notices_json(self._fitted.notices)}

    @public()
    def variogram_at(self, date: Any) -> Variogram:
        """The variogram of one step. With it, `fit` gives that step's map.

        Parameters:
            date: The step's timestamp.

        Returns:
            The variogram, scaled for that step.

        Raises:
            OptionError: The table has no such step.
        """
        return self._fitted.variogram_at(self._fitted.period(PeriodOptions(dates=(date,))).timestamps[0])

    @public()
    def lags(self) -> pd.DataFrame:
        """The experimental variogram, pooled over the steps; under space-time kriging, by distance and by `days`."""
        return pd.DataFrame(experimental_table(self._fitted))

    @public()
    def correlations(self) -> pd.DataFrame:
        """A row for each pair of stations: `first`, `second`, `distance`, the `steps` they share, and their `correlation`."""
        return pd.DataFrame(correlation_table(self._fitted))

    @public()
    def coefficients(self) -> pd.DataFrame:
        """Each drift's effect per unit at each step, such as the lapse rate; NaN where a step has none of its own."""
        predictor = self._fitted.predictor
        if not isinstance(predictor, StepPredictor):
            raise OptionError("Space-time kriging has no coefficients by step. Leave `method` out for those.")
        return pd.DataFrame(predictor.coefficients(), self.times, predictor.drift_names)

    @public()
    def cross_validate(self) -> SeriesValidation:
        """Leave each station out in turn. The variograms are not fitted again."""
        return SeriesValidation(validation.validate_series(self._fitted))

    @public()
    def fill(self) -> pd.DataFrame:
        """The table with its gaps kriged: id, time, value, standard_error, and whether the value was `filled`."""
        return pd.DataFrame(validation.filled_table(self._fitted))

    @public(PeriodOptions, StepProductOptions, ReadOptions)
    def predict(self, at: Any, **options: Any) -> pd.DataFrame:
        """A series at each point, or of the mean over each polygon.

        Parameters:
            at: Points or polygons: a path, a data frame, a geometry, or an array with a row of x, y for each point.
            **options

        Returns:
            A row for each step and site: id, time, prediction, variance, standard_error, and columns such as `exceed_20`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
        timeline = self._fitted.period(PeriodOptions.of(options))
        return pd.DataFrame(
            series_at(
                self._fitted,
                open_sites(self._fitted, at, ReadOptions.of(options)),
                timeline,
                StepProducts.of(StepProductOptions.of(options)),
            ).columns()
        )

    @public(StackOptions)
    def grid(self, *, chunks: int | dict[str, int] | None = None, **options: Any) -> xr.Dataset:
        """The stack of maps, in memory.

        Parameters:
            chunks: Steps in each. With it the result is lazy, and Dask computes it.
            **options

        Returns:
            `prediction` and `variance` as (time, y, x); where asked for, `exceedance` and `quantiles`.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
        job = StackJob.of(self._fitted, StackOptions.of(options))
        given = chunks if isinstance(chunks, dict) else {"time": chunks}
        sides = None if chunks is None else (given.get("time", "auto"), given.get("y", -1), given.get("x", -1))
        variables = {name: (("time",), cells) for name, cells in layers_of(job, sides).items()}
        dataset = dataset_of(job.layout.grid, variables, {"time": job.timeline.timestamps.astype(np.dtype("M8[ns]"))})
        bands = value_bands("prediction", job.asked.thresholds, job.asked.levels, job.asked.median)
        for name, (axis, values) in band_axes(job.asked.thresholds, job.asked.levels, ()).items():
            joined = xr.concat([dataset[one] for one in bands[name]], pd.Index(values, name=axis))
            dataset = dataset.drop_vars(bands[name]).assign({name: joined.transpose("time", ...)})
        if units := self._fitted.options.get("units"):
            dataset["prediction"].attrs["units"] = units
        return dataset.assign_attrs({name.lower(): value for name, value in series_tags(self._fitted).items()})

    @public(ForcingOptions)
    def write(
        self, output: str | os.PathLike[str], *, overwrite: bool = False, scheduler: Any = None, **options: Any
    ) -> dict[str, Any]:
        """Stream the steps to files, with a report and a summary beside them. They appear when all are complete.

        Parameters:
            output: A .nc, .tif or .csv file, or a folder.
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
        forcing = ForcingOptions.of(options)
        runner = runner_for(scheduler, forcing)
        run = write_series(self._fitted, Path(output), forcing, render_series, overwrite=overwrite, runner=runner)
        return run.summary

    @public(HistoryOptions)
    def simulate(self, **options: Any) -> xr.DataArray:
        """Draw stacks that could be true, from a model in space and time.

        Parameters:
            **options

        Returns:
            An array of (realization, time, y, x). The seed is in its attributes.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
        """
        job = HistoryJob.of(self._fitted, HistoryOptions.of(options))
        (steps, *sides), batch = job.stack.shape, job.piece_shape[0]
        cells = layers_of(job, None)["realizations"].reshape(-1, steps, batch, *sides).swapaxes(1, 2)
        axes = {
            "realization": np.arange(1, job.count + 1),
            "time": job.stack.timeline.timestamps.astype(np.dtype("M8[ns]")),
        }
        array = dataset_of(job.stack.layout.grid, {"cells": (tuple(axes), cells.reshape(-1, steps, *sides))}, axes)[
            "cells"
        ]
        return array.rename(self._fitted.record.survey.field).assign_attrs(job.attributes)

    @public(HistoryOptions)
    def write_ensemble(
        self, output: str | os.PathLike[str], *, overwrite: bool = False, scheduler: Any = None, **options: Any
    ) -> dict[str, Any]:
        """Stream what `simulate` draws to a NetCDF file.

        Parameters:
            output: A .nc file.
            overwrite: Replace an earlier one.
            scheduler: The address or client of a Dask cluster to compute on.
            **options

        Returns:
            What repeats the ensemble, such as its seed.

        Raises:
            InputError: An input cannot be used as it is.
            OptionError: An option is impossible, or does not go with the others.
            OutputError: The output exists, or cannot be written.
        """
        chosen = HistoryOptions.of(options)
        return write_histories(
            HistoryJob.of(self._fitted, chosen), Path(output), overwrite, runner_for(scheduler, chosen)
        )

    @public()
    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Store the stations, their readings and the model for `load`. Raster files stay where they are.

        Parameters:
            path: The file to write.
            overwrite: Replace an earlier one.

        Raises:
            OutputError: The output exists, or cannot be written.
        """
        save_series(self._fitted, Path(path), overwrite)

    def plot(self, ax: Any = None) -> Any:
        """Draw the variogram over its experimental points, and return the matplotlib axes."""
        ax = axes_or_new(ax)
        series_plots.variogram(ax, self._fitted)
        return ax


@public(SeriesOptions)
def fit_series(stations: Any, table: Any = None, **options: Any) -> SeriesModel:
    """Fit a model to station series. A drift with a time axis, such as radar rainfall, is read step by step.

    Parameters:
        stations: Their places and ids: a path or a (Geo)DataFrame.
        table: The readings, long or wide: a path, a DataFrame or an xarray object. Left out, `stations` holds them.
        **options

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
    stations, table, options = as_tables(stations, table, options)
    return SeriesModel(fitting.fit_series(GIS, stations, table, SeriesOptions.of(options)))
