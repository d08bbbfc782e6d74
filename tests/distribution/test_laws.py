"""Points, polygons and realizations come from one distribution, whatever the method."""

import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import geokrige_gis as gk
from tests.fields import drawn
from tests.gis import UTM, points

AXES = {"y": np.arange(1095.0, -100, -10), "x": np.arange(-95.0, 1100, 10)}
HEIGHT = xr.DataArray(np.add.outer(AXES["y"], AXES["x"] / 2), AXES, name="height", attrs={"crs": f"EPSG:{UTM}"})
HALVES = gpd.GeoDataFrame(
    {"rock": ["west", "east"]}, geometry=[shapely.box(left, -100, left + 600, 1100) for left in (-100, 500)], crs=UTM
)
ROCK = [gk.Polygons(HALVES, "rock")]
MODELS = {
    "level": ("level", {}),
    "skewed": ("skewed", {}),
    "rain": ("rain", {}),
    "limits": ("level", {"minimum": 46, "maximum": 54}),
    "log": ("skewed", {"transformation": "log"}),
    "normal-score": ("skewed", {"transformation": "normal-score"}),
    "non-detects": ("skewed", {"detection_limit": 0.5, "transformation": "log"}),
    "textbook": ("level", {"uncertainty": "model"}),
    "simple": ("level", {"mean": 50}),
    "universal": ("skewed", {"trend": 1}),
    "external-drift": ("rain", {"drift": [HEIGHT]}),
    "residual": ("level", {"method": "residual"}),
    "irf": ("level", {"method": "irf"}),
    "cokriging": ("skewed", {"secondary": ["other"]}),
    "simple-updating": ("skewed", {"method": "simple-updating", "classes": ROCK}),
    "markov-bayes": ("level", {"method": "markov-bayes", "classes": ROCK}),
    "indicator": ("level", {"method": "indicator"}),
    "disjunctive": ("level", {"method": "disjunctive"}),
}
EVERY_MODEL = pytest.mark.parametrize("name", MODELS)
SEEDS = st.integers(0, 1)
PLACES = st.tuples(st.floats(20, 480), st.floats(20, 980))
INTERVAL = {"quantiles": [0.05, 0.95]}


def samples(name, seed):
    table = drawn(seed, 60, MODELS[name][0])[0]
    other = table.z + np.random.default_rng(seed).normal(0, table.z.std(), len(table))
    return points(table[["x", "y"]], z=table.z, other=other)


@cache
def fitted(name, seed):
    return gk.fit(samples(name, seed), "z", **MODELS[name][1])


@EVERY_MODEL
@settings(max_examples=4)
@given(SEEDS, PLACES)
def test_a_tiny_polygon_is_no_less_sure_than_its_point(name, seed, place):
    model = fitted(name, seed)
    point = model.predict(points([place]), **INTERVAL).iloc[0]
    square = gpd.GeoSeries([shapely.Point(place).buffer(0.05, cap_style="square")], crs=UTM)
    polygon = model.predict(square, **INTERVAL).iloc[0]
    slack = 0.03 * (point.quantile_0p95 - point.quantile_0p05) + 1e-3 * samples(name, seed).z.std()
    assert polygon.prediction == pytest.approx(point.prediction, abs=slack)
    assert np.sqrt(polygon.variance) <= np.sqrt(point.variance) + slack
    assert polygon.quantile_0p05 >= point.quantile_0p05 - slack
    # Averaging out the nugget moves a mean toward the prediction, which on nearly dry ground is above the point's quantile.
    assert polygon.quantile_0p95 <= max(point.quantile_0p95, point.prediction + np.sqrt(point.variance)) + slack


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in MODELS if name != "irf"])
@settings(max_examples=2)
@given(SEEDS)
def test_an_ensemble_agrees_with_predict(name, seed):
    """A generalized covariance has no sill, and so no realizations."""
    model, grid = fitted(name, seed), {"extent": (100, 100, 900, 900), "cell": 40}
    maps = model.grid(quantiles=[0.1, 0.5, 0.9], **grid)
    fields = model.simulate(realizations=600, seed=1, **grid)
    error = float(np.sqrt(maps.variance.mean()))
    # These two draw a field of their own, which only approximates the distributions that they krige.
    allowed = 0.3 if name in ("indicator", "disjunctive") else 0.12

    def distance(first, second):
        return float(np.sqrt(np.mean((np.asarray(first) - np.asarray(second)) ** 2))) / error

    assert distance(fields.mean("realization"), maps.prediction) < allowed
    for probability in (0.1, 0.5, 0.9):
        assert (
            distance(fields.quantile(probability, "realization"), maps.quantiles.sel(quantile=probability))
            < 2 * allowed
        )

    polygon = model.predict(gpd.GeoSeries([shapely.box(100, 100, 500, 500)], crs=UTM), **INTERVAL).iloc[0]
    means = fields.where((fields.x < 500) & (fields.y < 500)).mean(["x", "y"]).to_numpy()
    spread = np.sqrt(polygon.variance)
    assert means.mean() == pytest.approx(polygon.prediction, abs=3 * allowed * spread)
    assert means.std() == pytest.approx(spread, rel=2.5 * allowed)
    interval = [polygon.quantile_0p05, polygon.quantile_0p95]
    assert np.quantile(means, [0.05, 0.95]) == pytest.approx(interval, abs=6 * allowed * spread)


@EVERY_MODEL
@settings(max_examples=2)
@given(st.sampled_from(["<", ">"]), st.floats(3, 1000))
def test_a_bound_that_says_nothing_changes_nothing(name, side, widths):
    table = samples(name, 0)
    limit = table.z.max() + widths * np.ptp(table.z) if side == "<" else table.z.min() - widths * np.ptp(table.z)
    bound = points([(500.5, 500.5)], z=[f"{side}{limit}"], other=[np.nan])
    model = gk.fit(pd.concat([table.astype({"z": object}), bound], ignore_index=True), "z", **MODELS[name][1])
    targets = points(drawn(5, 20)[0][["x", "y"]])
    assert model.method == fitted(name, 0).method
    found, expected = (one.predict(targets, **INTERVAL).drop(columns="geometry") for one in (model, fitted(name, 0)))
    np.testing.assert_allclose(found, expected, atol=2e-3 * table.z.std())
    assert model.cross_validate().gain_over_mean == pytest.approx(
        fitted(name, 0).cross_validate().gain_over_mean, abs=1e-3
    )


@pytest.mark.parametrize("name", ["level", "skewed", "rain", "log", "simple-updating"])
def test_limits_that_say_nothing_change_nothing(name):
    lowest = 0 if name != "level" else -1e6
    model = gk.fit(samples(name, 0), "z", minimum=lowest, maximum=1e6, **MODELS[name][1])
    targets = points(drawn(5, 20)[0][["x", "y"]])
    found, expected = (one.predict(targets, **INTERVAL).drop(columns="geometry") for one in (model, fitted(name, 0)))
    np.testing.assert_allclose(found, expected, atol=1e-9)


@EVERY_MODEL
@settings(max_examples=2)
@given(SEEDS)
def test_loading_fits_nothing(name, seed):
    model, targets = fitted(name, seed), points(drawn(5, 20)[0][["x", "y"]])
    expected = model.predict(targets, **INTERVAL)
    refusal = AssertionError("something was fitted")
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch("geokrige_gis.kriging.calibration.Calibration.of", side_effect=refusal),
        mock.patch("geokrige_gis.legacy.errors.Errors.of", side_effect=refusal),
        mock.patch("geokrige_gis.variogram.likelihood.Likelihood.__init__", side_effect=refusal),
        mock.patch("geokrige_gis.methods.bounds.propagated", side_effect=refusal),
    ):
        model.save(Path(folder, "model.gk"))
        found = gk.load(Path(folder, "model.gk")).predict(targets, **INTERVAL)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9)
