"""Class maps on clustered, skewed and uncertain samples."""

import numpy as np
import pandas as pd
import pytest

import geokrige_gis as gk
from tests import surveys
from tests.aquifer import Aquifer
from tests.gis import UTM, points, write_raster

LANDUSE = {"classes": [gk.Field("landuse")], "crs": UTM}


@pytest.fixture(scope="module")
def world():
    return Aquifer(np.random.default_rng(5), wells=100)


def test_meaningless_classes_gain_nothing_in_validation():
    held, errors = [], []
    for seed in range(21, 25):
        samples, truth = surveys.noise_classes(np.random.default_rng(seed))
        forced = gk.fit(samples, "value", method="external-drift", **LANDUSE)
        found = forced.predict(truth, crs=UTM, quantiles=[0.05, 0.95])
        errors.append(forced.cross_validate().rmse / samples.value.std())
        held.append(truth.value.between(found.quantile_0p05, found.quantile_0p95).mean())
    assert np.mean(held) >= 0.85
    assert np.mean(errors) > 0.97
    fixed = gk.fit(samples, "value", method="external-drift", min_class_size=2, **LANDUSE)
    assert gk.fit(samples, "value", **LANDUSE).effects().effect.std() < 0.5 * fixed.effects().effect.std()


@pytest.mark.slow
def test_the_rock_of_boreholes_is_kept(random):
    samples = surveys.boreholes(random)[0]
    samples["rock"] = np.repeat(np.arange(25) % 3, 10)
    samples["value"] += 2 * samples.rock
    assert gk.fit(samples[::2], "value", z="depth", classes=[gk.Field("rock")]).summary()["classes"]


def test_a_pair_of_classes_without_samples_follows_each_map_alone(random):
    landuse, rock = np.repeat([["forest", "hard"], ["arable", "hard"], ["arable", "soft"]], 40, axis=0).T
    nitrate = np.where(landuse == "forest", 7, 40) * np.exp(random.normal(0, 0.2, 120))
    table = points(random.uniform(0, 1000, (120, 2)), z=nitrate, landuse=landuse, rock=rock)
    model = gk.fit(table, "z", classes=[gk.Field("landuse"), gk.Field("rock")], method="simple-updating")
    found = model.predict(points([(500, 500)], landuse=["forest"], rock=["soft"]))
    assert found.prediction[0] == pytest.approx(7, abs=2.5)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["simple-updating", "markov-bayes"])
def test_following_up_hot_spots_does_not_raise_the_maps_mean(method):
    ratios = []
    for seed in range(21, 27):
        samples, truth = surveys.hot_spot_follow_up(np.random.default_rng(seed))
        found = gk.fit(samples, "value", method=method, **LANDUSE).predict(truth, crs=UTM)
        ratios.append(found.prediction.mean() / truth.value.mean())
    # One survey's declustered mean errs by about 8%, so the mean of six is good to 7% at two standard errors.
    assert np.mean(ratios) == pytest.approx(1, abs=0.07)


def test_far_from_samples_an_update_is_no_surer_than_the_class_is(random):
    xy, kinds = random.uniform(0, 1000, (200, 2)), random.integers(0, 2, 200)
    table = points(xy, z=0.5 * kinds + surveys.wavy(random, 200)(xy), landuse=kinds)
    model = gk.fit(table, "z", method="simple-updating", **LANDUSE)
    near, far = model.predict(points([xy[0] + 3, (3000, 3000)], landuse=[0, 0])).variance
    assert far > max(0.7 * table.z[kinds == 0].var(), 2 * near)


def test_a_cells_mean_counts_narrow_strips_of_a_class(random, tmp_path):
    strips = write_raster(
        tmp_path / "strips.tif", np.tile(np.arange(200) % 10 == 3, (200, 1)) + np.int16(1), (5, 0, 0, 0, -5, 1000)
    )
    xy = np.column_stack([50 * random.integers(0, 20, 80) + np.tile([17, 32], 40), random.uniform(0, 1000, 80)])
    table = points(xy, z=np.tile([110, 10], 40) + random.normal(0, 0.1, 80))
    cells = gk.fit(table, "z", classes=[strips], method="external-drift").grid(
        cell=100, extent=(0, 0, 1000, 1000), block=True
    )
    np.testing.assert_allclose(cells.prediction, 20, atol=0.2)


def test_markov_bayes_has_no_terraces_and_is_never_certain(world):
    table = world.wells.assign(
        slope=world.drift.sel(
            x=world.wells.geometry.x.to_xarray(), y=world.wells.geometry.y.to_xarray(), method="nearest"
        )
    )
    model = gk.fit(table, "value", drift=[gk.Field("slope")], method="markov-bayes")
    ramp = points(np.tile((505_000, 5_305_000), (1000, 1)), slope=np.linspace(-2, 2, 1000))
    found = model.predict(ramp).prediction
    assert np.abs(np.diff(found)).max() < np.ptp(found) / 30
    mapped = gk.fit(world.wells, "value", classes=[world.classes], method="markov-bayes").grid(exceed=[world.high])
    assert 0 < mapped.exceedance.min() < mapped.exceedance.max() < 1


def test_an_error_variance_of_indicators_has_the_datas_units(world):
    found = []
    for unit in (1, 1000):
        table = world.wells.assign(value=world.wells.value * unit, error=np.arange(100) % 2 * 25.0 * unit**2)
        model = gk.fit(table, "value", method="indicator", error_variance="error")
        found.append(model.predict(world.unseen[:50], exceed=[world.high * unit]).filter(like="exceed_").to_numpy())
    np.testing.assert_allclose(*found, atol=1e-3)


def test_one_threshold_adds_to_the_default_ones(world):
    ladders = [
        set(
            pd.DataFrame(gk.fit(world.wells, "value", method="indicator", thresholds=one).summary()["ladder"]).threshold
        )
        for one in ([], [50], [10, 20, 30, 50])
    ]
    assert ladders[1:] == [ladders[0] | {50}, {10, 20, 30, 50}]


@pytest.mark.parametrize("scale", ["log", None])
@pytest.mark.slow
def test_simple_updating_is_not_timid_about_high_probabilities(scale):
    """The published update says 0.6 where 0.7 of the places are above."""
    found = []
    for world in (Aquifer(np.random.default_rng(seed)) for seed in range(6)):
        inputs = {"drift": [world.drift], "classes": [world.classes], "transformation": scale}
        model = gk.fit(world.wells, "reported", method="simple-updating", **inputs)
        chance = model.predict(world.unseen, exceed=[world.high]).filter(like="exceed_").iloc[:, 0]
        found += list(((world.unseen.value > world.high) - chance)[chance > 0.4])
    assert abs(np.mean(found)) < 0.05
