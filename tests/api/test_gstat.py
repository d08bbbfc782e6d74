"""The answers of gstat 2.1 on the Meuse data."""

import numpy as np
import pandas as pd
import pytest

import geokrige_gis as gk

SPHERICAL = "nugget(0.05) + spherical(sill=0.59, range=900)"
CASES = {
    "ordinary": {},
    "nearest20": {"neighbors": 20},
    "simple": {"mean": 5.9},
    "universal": {"trend": 1},
    "anisotropic": {"variogram": "nugget(0.05) + spherical(sill=0.6, range=1400, minor_range=560, azimuth=35)"},
    "drift": {"variogram": "nugget(0.05) + exponential(sill=0.2, range=900)", "drift": "sqrt_river_distance.tif"},
}


@pytest.fixture
def meuse(data, monkeypatch):
    monkeypatch.chdir(data / "meuse")
    return lambda **options: gk.fit("samples.shp", "log_zinc", **{"variogram": SPHERICAL, "frame": "map", **options})


@pytest.mark.parametrize("case", CASES)
def test_kriging_at_points_and_on_the_grid(meuse, case):
    expected, model = pd.read_csv("gstat_kriging.csv"), meuse(**CASES[case])
    at_points = model.predict(expected[["x", "y"]])
    cells = model.grid(like="soil.tif").sel(x=expected.x.to_xarray(), y=expected.y.to_xarray())
    for name in ("prediction", "variance"):
        np.testing.assert_allclose(at_points[name], expected[f"{case}_{name}"], rtol=0, atol=1e-6)
        np.testing.assert_allclose(cells[name], expected[f"{case}_{name}"], rtol=0, atol=1e-6)


def test_leave_one_out(meuse):
    scores = meuse().cross_validate()
    assert (scores.rmse, scores.mean_squared_z) == pytest.approx((0.391977, 0.825517), abs=1e-6)


@pytest.mark.parametrize("estimator", ["matheron", "cressie-hawkins"])
def test_experimental_variogram(meuse, estimator):
    expected = pd.read_csv("gstat_variogram.csv")
    lags = {"lag_width": 100, "max_distance": 1500}
    found = gk.experimental_variogram("samples.shp", "log_zinc", frame="map", estimator=estimator, **lags).table
    assert list(found.pairs) == list(expected.pairs)
    np.testing.assert_allclose(found.distance, expected.distance, atol=1e-6)
    np.testing.assert_allclose(found.semivariance, expected[estimator.replace("-", "_")], atol=1e-6)
