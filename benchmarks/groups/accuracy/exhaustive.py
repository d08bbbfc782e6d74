"""Surveys of real fields that are known at every cell: do points, polygons and areas hold their 90% intervals?

The fields are elevation, a wetness index and radar rain from `GEOKRIGE_DATA`. Each becomes a raster of 100 m cells.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
import xarray as xr

import geokrige_gis as gk

from ...harness.settings import NO_PUBLIC_DATA, Settings, public_data
from ...harness.table import Table

_CELL, _SIDE, _BLOCKS = 100, 36, 4
_COUNTS = (25, 60, 150)
_PROBABILITIES = np.round(np.arange(20) / 20 + 0.025, 3)
_GRID = {"extent": (0, 0, _SIDE * _CELL, _SIDE * _CELL), "cell": _CELL}
_SHARES = ("Points", "Wettest third", "Polygons", "Area above the 90th percentile")


def run(settings: Settings) -> Table:
    table = Table("Fields that are known everywhere", ("Surveys", *_SHARES, "With negative values", "CRPS"))
    if not (folder := public_data()):
        table.note = NO_PUBLIC_DATA
        return table
    table.note = 'The shares are those inside 90% intervals. The CRPS is over that of `uncertainty="model"`.'
    random = np.random.default_rng(0)
    rows = []
    for field, count, _ in product(_windows(folder, random), _COUNTS, range(settings.size(2, 1))):
        sampled = random.choice(field.size, count, replace=False)
        for truth in (field, np.maximum(field - np.quantile(field, 0.6), 0)):
            if np.ptp(truth.flat[sampled]):
                rows.append(_scores(truth, sampled))
        if settings.quick and len(rows) > 5:
            break
    for has_zeros, scores in pd.DataFrame(rows).groupby("zeros"):
        table.add(
            f"{len(scores)} {'with' if has_zeros else 'without'} zeros",
            *(f"{scores[name].mean():.0%}" for name in _SHARES),
            scores.negative.sum(),
            f"{np.exp(np.log(scores.crps).mean()):.2f}",
        )
    return table


def _windows(folder: Path, random: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield a square of each field, with no gaps."""
    fields = []
    for name in (
        "extras/colorado_dem",
        "extras/croatia_dem",
        "extras/catalonia_dem",
        "extras/eberg_twi",
        "swiss_rain/elevation",
    ):
        with rasterio.open(folder / f"{name}.tif") as raster:
            fields.append(raster.read(1, masked=True).astype(float).filled(np.nan)[::2, ::2])
    radar = xr.load_dataset(folder / "extras/openmrg_rad_8d.nc").R.coarsen(time=12).mean().to_numpy()
    fields += list(radar[np.argsort(-np.nan_to_num(radar.mean(axis=(1, 2))))[:40:8]])
    for field in fields:
        windows = np.lib.stride_tricks.sliding_window_view(field, (_SIDE, _SIDE))
        rows, columns = np.nonzero(windows.std(axis=(2, 3)) > 0)
        if len(rows):
            chosen = random.integers(len(rows))
            yield windows[rows[chosen], columns[chosen]]


def _scores(truth: np.ndarray, sampled: np.ndarray) -> dict[str, float]:
    """The first row of `truth` is the southernmost."""
    places = (np.indices(truth.shape).reshape(2, -1).T[:, ::-1] + 0.5) * _CELL
    unseen = np.delete(np.arange(truth.size), sampled)
    values, size = truth.ravel(), _SIDE * _CELL / _BLOCKS
    squares = [shapely.box(x, y, x + size, y + size) for y, x in product(np.arange(_BLOCKS) * size, repeat=2)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gk.GeoKrigeWarning)
        model, textbook = (gk.fit(places[sampled], values[sampled], uncertainty=kind) for kind in (None, "model"))
        points = model.predict(places[unseen], quantiles=[0.05, 0.95])
        polygons = model.predict(gpd.GeoSeries(squares), quantiles=[0.05, 0.95])
        fields = model.simulate(realizations=150, seed=1, **_GRID)
        crps = _crps(model, places[unseen], values[unseen]) / _crps(textbook, places[unseen], values[unseen])
    inside = _inside(points, values[unseen])
    means = truth.reshape(_BLOCKS, -1, _BLOCKS, _SIDE // _BLOCKS).mean(axis=(1, 3)).ravel()
    limit = np.quantile(values, 0.9)
    low, high = (fields > limit).mean(["x", "y"]).quantile([0.05, 0.95])
    shares = (
        inside.mean(),
        inside[points.prediction.rank(pct=True, method="first") > 2 / 3].mean(),
        _inside(polygons, means).mean(),
        bool(low <= np.mean(values > limit) <= high),
    )
    return {
        **dict(zip(_SHARES, shares, strict=True)),
        "zeros": np.mean(values[sampled] == 0) >= 0.05,
        "negative": values[sampled].min() == 0 and min(float(fields.min()), polygons.quantile_0p05.min()) < 0,
        "crps": crps,
    }


def _inside(predicted: pd.DataFrame, truth: np.ndarray) -> pd.Series:
    return (predicted.quantile_0p05 <= truth) & (truth <= predicted.quantile_0p95)


def _crps(model: gk.Model, places: np.ndarray, truth: np.ndarray) -> float:
    excess = model.predict(places, quantiles=_PROBABILITIES).filter(like="quantile_").to_numpy() - truth[:, None]
    return float(2 * np.mean(excess * ((excess > 0) - _PROBABILITIES)))
