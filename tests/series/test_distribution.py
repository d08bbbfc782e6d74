"""A series has a map's calibration, areal means and verdict."""

from unittest import mock

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geokrige_gis as gk
from tests.gis import UTM, points
from tests.reference import wavy

SQUARE = gpd.GeoSeries([shapely.box(300, 300, 500, 500)], crs=UTM)
INTERVAL = {"quantiles": [0.05, 0.95]}
RAIN = {"variable": "precipitation", "units": "mm", "stamp": "start"}


def network(shape=np.asarray, *, stations=25, unseen=0, steps=40, noise=0.2, reach=700, seed=0):
    """Return the stations and their table, and the same of further stations."""
    random = np.random.default_rng(seed)
    xy = random.uniform(0, 1000, (stations + unseen, 2))
    scores = np.array([wavy(random, reach)(xy) + random.normal(0, noise, len(xy)) for _ in range(steps)])
    layer = points(xy, id=[f"S{number}" for number in range(len(xy))])
    table = pd.DataFrame(shape(scores), pd.date_range("2020-01-01", periods=steps), layer.id.to_numpy())
    return layer[:stations], table.iloc[:, :stations], layer[stations:], table.iloc[:, stations:]


def held(series, layer, table):
    found, truth = series.predict(layer, **INTERVAL), table.to_numpy().ravel()
    return (found.quantile_0p05 <= truth) & (truth <= found.quantile_0p95)


@pytest.mark.parametrize(("shape", "options"), [(np.asarray, {}), (np.exp, {}), (np.exp, {"transformation": "log"})])
def test_intervals_hold_at_stations_that_were_never_seen(shape, options):
    stations, table, *unseen = network(shape, unseen=60)
    assert 0.86 < held(gk.fit_series(stations, table, **options), *unseen).mean() < 0.94


def test_rain_that_few_gauges_catch_is_not_taken_for_certain():
    """A day on which one gauge reads a trace has a tiny variance, and errors that are not as tiny."""
    stations, table, layer, truth = network(
        lambda scores: (10 * np.maximum(scores - 0.8, 0) ** 2).round(1), unseen=60, steps=200
    )
    found = gk.fit_series(stations, table, **RAIN).predict(layer).assign(truth=truth.to_numpy().ravel())
    wet = found[(found.variance > 0) & (found.truth > 0)]
    assert ((wet.prediction - wet.truth) ** 2 / wet.variance).mean() < 10


def test_the_stated_coverage_is_that_of_the_quantiles():
    """Under a given variogram, a series without one station is the series with that station left out."""
    stations, table, *_ = network(np.exp, stations=12)
    options = {"variogram": "nugget(0.02) + exponential(sill=0.5, range=700)", "transformation": "log", "maximum": 5}
    inside = [
        held(gk.fit_series(stations.drop(row), table.drop(columns=name), **options), stations.loc[[row]], table[[name]])
        for row, name in enumerate(table)
    ]
    stated = gk.fit_series(stations, table, **options).cross_validate().coverage90
    assert stated == pytest.approx(np.mean(inside), abs=0.003)


def test_rain_is_likely_dry_where_none_is_predicted():
    stations, table, layer, truth = network(lambda scores: np.maximum(scores, 0) ** 2, unseen=60, steps=80, noise=0.05)
    found = gk.fit_series(stations, table, **RAIN).predict(layer, exceed=[0.3]).assign(truth=truth.to_numpy().ravel())
    dry = found[found.prediction == 0]
    assert dry.exceed_0p3.mean() == pytest.approx((dry.truth > 0.3).mean(), abs=0.025)


def test_rain_under_a_logarithm_keeps_its_dry_areas():
    stations, table, *_ = network(lambda scores: np.maximum(scores, 0) ** 2, noise=0.05)
    assert (
        gk.fit_series(stations, table, transformation="log", **RAIN).cross_validate().summary()["wet_or_dry_right"]
        > 0.7
    )


def test_a_step_without_readings_is_uncertain_under_a_logarithm_too():
    stations, table, layer, _ = network(np.exp, unseen=5)
    table.iloc[3] = np.nan
    found = gk.fit_series(stations, table, transformation="log", empty_steps="mean").predict(layer, **INTERVAL)[15:20]
    assert found.variance.min() > 0.7 * table.var().mean()
    assert (found.quantile_0p95 > found.prediction + np.sqrt(found.variance)).all()


def test_round_off_is_no_negative_rain():
    stations, table, *_ = network(lambda scores: np.maximum(scores, 0), steps=8)
    exact, noisy = (
        gk.fit_series(stations, one, **RAIN).predict(SQUARE) for one in (table, table.mask(table == 0, -5e-10))
    )
    pd.testing.assert_frame_equal(exact, noisy)


def test_an_amount_stops_at_zero_and_a_temperature_does_not():
    stations, table, layer, _ = network(lambda scores: np.exp(1.2 * scores), unseen=30)
    assert gk.fit_series(stations, table).predict(layer, quantiles=[0.001]).quantile_0p001.min() == 0
    warm = gk.fit_series(stations, table, variable="temperature", units="degC", stamp="start")
    assert warm.predict(layer, quantiles=[0.001]).quantile_0p001.min() < 0


def test_an_areal_mean_under_a_logarithm_is_that_of_the_single_map():
    stations, table, *_ = network(np.exp, steps=3)
    options = {"variogram": "nugget(0.05) + exponential(sill=1, range=700)", "transformation": "log"}
    series = gk.fit_series(stations, table, **options)
    expected = gk.fit(stations.assign(z=table.iloc[1].to_numpy()), "z", **options).predict(SQUARE, **INTERVAL).iloc[0]
    polygon = series.predict(SQUARE, **INTERVAL).iloc[1]
    cell = series.grid(extent=(300, 300, 500, 500), cell=200, block=True, **INTERVAL).isel(time=1, x=0, y=0)
    names = ["prediction", "quantile_0p05", "quantile_0p95"]
    np.testing.assert_allclose(polygon[names].astype(float), expected[names].astype(float), rtol=0.03)
    np.testing.assert_allclose([cell.prediction, *cell.quantiles], expected[names].astype(float), rtol=0.04)
    assert polygon.variance == pytest.approx(expected.variance, rel=0.15)


@pytest.mark.parametrize("options", [{}, RAIN])
def test_an_areas_quantiles_go_with_its_mean_and_a_cell_is_its_polygon(options):
    stations, table, *_ = network(lambda scores: np.maximum(scores, 0) ** 2, noise=0.05)
    series = gk.fit_series(stations, table, **options)
    found = series.predict(SQUARE, **INTERVAL)
    assert (found.quantile_0p05 <= found.prediction).all()
    assert (found.quantile_0p95 > found.prediction + found.standard_error).all()
    cell = series.grid(extent=(300, 300, 500, 500), cell=200, block=True).prediction
    np.testing.assert_allclose(cell.squeeze(), found.prediction, atol=0.03 * found.prediction.mean())


def test_the_median_is_the_middle_quantile():
    stations, table, layer, _ = network(np.exp, unseen=3, steps=8)
    found = gk.fit_series(stations, table, transformation="log").predict(layer, median=True, quantiles=[0.5])
    np.testing.assert_array_equal(found["median"], found.quantile_0p5)
    assert (found["median"] < found.prediction).all()


@pytest.mark.slow
def test_realizations_in_space_and_time_have_the_series_quantiles():
    stations, table, *_ = network(lambda scores: np.exp(scores) - 2, stations=12, steps=10)
    series = gk.fit_series(stations, table, method="space-time")
    grid = {"extent": (0, 0, 1000, 1000), "cell": 250, "dates": ["2020-01-05"]}
    maps, fields = series.grid(quantiles=[0.1, 0.9], **grid), series.simulate(realizations=640, seed=1, **grid)
    assert float((fields < maps.quantiles.sel(quantile=0.1)).mean()) == pytest.approx(0.1, abs=0.025)
    assert float((fields > maps.quantiles.sel(quantile=0.9)).mean()) == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize(("noise", "grade"), [(0.1, "good"), (0.9, "fair"), (2.2, "poor")])
def test_a_series_is_graded_as_a_map_is(noise, grade, tmp_path):
    stations, table, *_ = network(stations=40, noise=noise, reach=900)
    summary = gk.fit_series(stations, table).write(tmp_path / "series.nc", cell=250, mask="hull")
    assert summary["verdict"]["grade"] == grade


def test_loading_a_series_fits_nothing(tmp_path):
    stations, table, layer, _ = network(np.exp, unseen=3, steps=8)
    series = gk.fit_series(stations, table, transformation="log")
    series.save(tmp_path / "series.gk")
    with mock.patch("geokrige_gis.series.calibration.SeriesCalibration.of", side_effect=AssertionError):
        found = gk.load(tmp_path / "series.gk").predict(layer, **INTERVAL)
    pd.testing.assert_frame_equal(found, series.predict(layer, **INTERVAL))
