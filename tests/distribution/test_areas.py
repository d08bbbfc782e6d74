"""What people decide on: the mean of a site, and its area above a limit."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geokrige_gis as gk
from geokrige_gis.kriging.calibration import redrawn
from tests import surveys
from tests.aquifer import Aquifer
from tests.fields import drawn
from tests.gis import UTM, notices, read_raster
from tests.reference import mesh, wavy

GRID = {"extent": (0, 0, 1000, 1000), "cell": 40}
SITE = gpd.GeoSeries([shapely.box(*GRID["extent"])])


def test_a_redrawn_calibration_is_uniform_on_average_and_as_uncertain_as_its_errors(random):
    probabilities = (np.arange(400) + 0.5) / 400
    shares = np.array([np.mean(redrawn(probabilities, 30, random) > 0.9) for _ in range(2000)])
    assert shares.mean() == pytest.approx(0.1, abs=0.005)
    assert shares.std() == pytest.approx(np.sqrt(0.1 * 0.9 / 31), rel=0.2)


@pytest.mark.slow
def test_the_interval_of_the_area_above_a_limit_holds():
    held = []
    for seed in range(40):
        random = np.random.default_rng(seed)
        cells = mesh(25, 20, 980)
        truth = np.exp(wavy(random, 120)(cells) + random.normal(0, 0.5, len(cells)))
        sampled, limit = random.choice(len(cells), 40, replace=False), np.quantile(truth, 0.9)
        fields = gk.fit(cells[sampled], truth[sampled]).simulate(realizations=100, seed=1, **GRID)
        low, high = (fields > limit).mean(["x", "y"]).quantile([0.05, 0.95])
        held.append(low <= 0.1 <= high)
    assert np.mean(held) >= 0.78


@pytest.mark.parametrize("seed", range(4))
def test_a_sites_mean_is_the_same_from_predict_and_from_simulate(seed):
    """Eleven wells under a logarithm, four of them clean."""
    samples = drawn(seed, 11, lambda score: 200 * np.exp(3 * score), reach=200)[0]
    model = gk.fit(samples, "z", detection_limit=samples.z.quantile(0.35), transformation="log")
    site = model.predict(SITE).iloc[0]
    means = model.simulate(realizations=800, seed=1, **GRID).mean(["x", "y"])
    assert float(means.mean()) == pytest.approx(site.prediction, rel=0.1)
    assert float(means.std()) == pytest.approx(np.sqrt(site.variance), rel=0.3)
    assert site.prediction < 1.5 * samples.z.mean()


def test_a_polygon_with_a_hot_spot_has_the_spread_of_its_realizations():
    random = np.random.default_rng(1)
    xy = np.vstack([random.uniform(0, (500, 1000), (10, 2)), random.uniform((500, 0), 1000, (120, 2))])
    logs = 5 * (xy[:, 0] - 500) / 1000 + 0.3 * wavy(random, 500)(xy)
    model = gk.fit(xy, np.exp(logs), transformation="log", trend=1, variogram="exponential(sill=0.1, range=500)")
    means = model.simulate(realizations=600, seed=1, extent=GRID["extent"], cell=20).mean(["x", "y"])
    assert np.sqrt(model.predict(SITE).variance[0]) == pytest.approx(float(means.std()), rel=0.15)


@pytest.mark.slow
def test_the_intervals_of_polygons_hold_under_indicator_kriging():
    held = []
    for seed in range(1000, 1016):
        world = Aquifer(np.random.default_rng(seed))
        model = gk.fit(world.wells, "reported", drift=[world.drift], classes=[world.classes], method="indicator")
        means = model.predict(world.bodies, quantiles=[0.05, 0.95])
        held.append(means.value.between(means.quantile_0p05, means.quantile_0p95).mean())
    assert 0.86 < np.mean(held) < 0.95


def test_errors_larger_than_any_seen_do_not_carry_the_mean_of_clean_ground():
    ratios = []
    for seed in range(20, 26):
        samples, truth = surveys.plume(np.random.default_rng(seed))
        found = gk.fit(samples, "value", crs=UTM, transformation="log").predict(truth, crs=UTM, quantiles=[0.99])
        ratios.append((found.prediction / found.quantile_0p99)[truth.value < 0.5].quantile(0.9))
    # At most a hundredth of the cases lies above that quantile.
    assert max(ratios) < 0.5


def test_a_cell_has_the_distribution_of_its_polygon():
    model = gk.fit(drawn(0, 60, "skewed")[0], "z")
    cells = model.grid(extent=(200, 200, 440, 220), cell=20, block=True, quantiles=[0.95])
    squares = gpd.GeoSeries([shapely.box(x, 200, x + 20, 220) for x in range(200, 440, 20)])
    polygons = model.predict(squares, quantiles=[0.95])
    np.testing.assert_allclose(cells.prediction[0], polygons.prediction, rtol=0.02)
    np.testing.assert_allclose(cells.quantiles[0, 0], polygons.quantile_0p95, rtol=0.04)


@pytest.mark.pictures
def test_a_plume_is_written_with_its_median_first(tmp_path):
    samples, truth = surveys.plume(np.random.default_rng(21))
    model = gk.fit(samples, "value", crs=UTM)
    with notices() as heard:
        model.write(tmp_path / "plume", cell=10)
    assert "totals" in str(heard["median-added"])
    expected = model.grid(cell=10, quantiles=[0.5]).quantiles
    np.testing.assert_allclose(read_raster(tmp_path / "plume/median.tif"), expected, rtol=1e-5)
    report = (tmp_path / "plume/report.html").read_text()
    assert report.index("The typical value") < report.index("The best estimate")
    assert model.predict(truth[truth.value < 0.5], crs=UTM, median=True)["median"].quantile(0.9) < 5


def test_a_median_like_the_mean_is_written_only_when_asked(tmp_path):
    model = gk.fit(drawn(0, 60)[0], "z")
    assert "median.tif" not in model.write(tmp_path / "plain", **GRID)["files"]
    assert "median.tif" in model.write(tmp_path / "asked", median=True, **GRID)["files"]
    assert "median.tif" in model.write_ensemble(tmp_path / "drawn", median=True, realizations=3, **GRID)["files"]


def test_sequential_indicator_simulation_of_non_detects_keeps_the_drift(random):
    xy, height = random.uniform(0, 1000, (300, 2)), random.normal(size=300)
    table = pd.DataFrame(
        {"x": xy[:, 0], "y": xy[:, 1], "height": height, "z": np.exp(height + 0.3 * wavy(random, 300)(xy))}
    )
    model = gk.fit(table[:120], "z", detection_limit=0.4, drift=[gk.Field("height")])
    assert model.method != "indicator"
    fields = model.simulate(at=table[120:], algorithm="sequential-indicator", realizations=40, seed=1)
    assert np.corrcoef(fields.mean("realization"), height[120:])[0, 1] > 0.8
