"""Zeros are bounds, an amount stops at 0, and a field that only happens to be positive does not."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geokrige_gis as gk
from geokrige_gis.kriging.calibrated import BackTransform, Calibrated
from geokrige_gis.kriging.tabulated import NODES
from geokrige_gis.kriging.transformations import BoxCox
from tests.fields import crps, drawn, inside
from tests.gis import notices
from tests.reference import wavy

GRID = {"extent": (0, 0, 1000, 1000), "cell": 50}
SQUARES = gpd.GeoSeries([shapely.box(x, y, x + 250, y + 250) for x in range(0, 1000, 250) for y in range(0, 1000, 250)])


@pytest.fixture(scope="module")
def showers():
    surveys = [drawn(seed, 80, "rain", noise=0.05) for seed in range(6)]
    return [(gk.fit(samples, "z"), samples, unseen) for samples, unseen in surveys]


def test_rain_is_never_negative(showers):
    model = showers[0][0]
    for found in (model.grid(quantiles=[0.001], **GRID), model.grid(quantiles=[0.001], block=True, **GRID)):
        assert found.quantiles.min() == 0
        assert found.prediction.min() >= 0
    assert model.predict(SQUARES, quantiles=[0.001]).quantile_0p001.min() == 0
    assert model.simulate(realizations=20, seed=1, **GRID).min() == 0


def test_intervals_hold_where_it_is_wettest(showers):
    held = [
        inside(model, unseen)[model.predict(unseen).prediction.rank(pct=True) > 2 / 3] for model, _, unseen in showers
    ]
    assert 0.85 < pd.concat(held).mean() < 0.97


def test_the_chance_of_a_dry_place_is_reliable_and_sharp(showers):
    found = pd.concat([model.predict(unseen, exceed=[0]) for model, _, unseen in showers])
    assert found.exceed_0.mean() == pytest.approx((found.z > 0).mean(), abs=0.06)
    assert sum(crps(model, unseen) for model, _, unseen in showers) < 0.85 * sum(
        crps(gk.fit(samples, "z", uncertainty="model", minimum=0), unseen) for _, samples, unseen in showers
    )


def test_a_polygon_is_dry_about_as_often_as_its_realizations_are():
    model = gk.fit(drawn(2, 120, lambda score: np.maximum(score - 0.6, 0), reach=1200, noise=0)[0], "z")
    fields = model.simulate(realizations=300, seed=1, **GRID)
    wet = (fields.coarsen(x=5, y=5).max() > 0).mean("realization").sortby("y").T.to_numpy().ravel()
    found = model.predict(SQUARES, exceed=[0]).exceed_0
    assert wet.min() < 0.7
    assert np.abs(found - wet)[wet < 0.7].mean() < 0.3


def test_far_inside_a_dry_area_rain_is_unlikely_but_possible():
    """The hidden field is three standard deviations below 0, which is beyond the largest of 40 errors."""
    back = BackTransform(BoxCox(0.5), (-np.inf, 5.0), (0.0, np.inf), 40)
    dry = Calibrated(np.array([-5.0]), np.ones(1), NODES, back)
    assert dry.exceedance(0.0) == pytest.approx(0.00135, rel=0.01)


def test_a_polygon_with_a_wet_gauge_is_not_dry():
    for seed in range(2, 6):
        samples = drawn(seed, 120, lambda score: np.maximum(score - 0.6, 0), reach=1200, noise=0)[0]
        wettest = samples.loc[samples.z.idxmax()]
        site = gpd.GeoSeries([shapely.box(-500, -500, 1500, 1500), shapely.Point(wettest.x, wettest.y).buffer(500)])
        if wettest.z > 0.3:
            assert gk.fit(samples, "z").predict(site, exceed=[0]).exceed_0.min() > 0.995


@pytest.mark.parametrize("round_off", [-1e-12, 1e-12])
def test_round_off_is_zero(showers, round_off):
    model, samples, unseen = showers[0]
    changed = gk.fit(samples.assign(z=samples.z.mask(samples.z == 0, round_off)), "z")
    pd.testing.assert_frame_equal(changed.predict(unseen), model.predict(unseen))


@pytest.mark.parametrize("kind", ["many orders of magnitude", "a gross error"])
def test_small_values_that_are_real_are_kept(kind):
    samples = drawn(0, 60, lambda score: np.exp(7 * score))[0]
    if kind == "a gross error":
        samples = samples.assign(z=np.append(1e10, np.linspace(9, 11, 59)))
    assert samples.z.min() < 1e-8 * samples.z.max()
    np.testing.assert_allclose(gk.fit(samples, "z").predict(samples).prediction, samples.z)


def test_the_weights_are_the_linear_estimates_with_a_notice(showers):
    model, samples, unseen = showers[0]
    textbook = gk.fit(samples, "z", variogram=str(model.variogram))
    for targets in (unseen[:5], SQUARES[:2]):
        with notices() as heard:
            weights = model.weights(targets)
        sums = (weights.weight * weights.value).groupby(weights.target).sum()
        np.testing.assert_allclose(sums, textbook.predict(targets).prediction, atol=0.01 * samples.z.std())
        assert "linear estimate" in str(heard["indirect-weights"])


@pytest.mark.parametrize("seed", range(8))
def test_warm_stations_under_cold_peaks_get_no_floor(seed):
    random = np.random.default_rng(seed)
    xy, height = random.uniform(0, 1000, (60, 2)), np.append(random.uniform(0, 2000, 50), np.full(10, 3500))
    # The errors grow with the warmth, which a root or a logarithm would reward.
    air = 15 - 0.0065 * height + wavy(random, 300)(xy) * (0.9 - height / 2500).clip(0.1)
    table = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "z": air, "height": height})
    peaks = gk.fit(table[:50], "z", drift=[gk.Field("height")]).predict(table[50:], exceed=[0])
    np.testing.assert_allclose(peaks.prediction, -7.75, atol=1.5)
    assert peaks.exceed_0.max() < 0.01


def test_a_drift_keeps_its_effect_beyond_the_samples_though_roots_suit_them(random):
    xy, height = random.uniform(0, 1000, (210, 2)), np.append(random.uniform(0, 2000, 200), np.full(10, 3500))
    air = (4 - 0.00125 * height + random.normal(0, 0.05, 210)) ** 2
    table = pd.DataFrame(
        {"x": xy[:, 0], "y": xy[:, 1], "z": air * np.exp(0.1 * wavy(random, 600)(xy)), "height": height}
    )
    ours, textbook = (gk.fit(table[:200], "z", drift=[gk.Field("height")], uncertainty=one) for one in (None, "model"))
    np.testing.assert_allclose(ours.predict(table[200:]).prediction, textbook.predict(table[200:]).prediction)


def test_a_scale_alone_makes_no_floor():
    samples = drawn(3, 200, lambda score: 2 + np.exp(0.7 * score), reach=700, noise=0.02)[0]
    model = gk.fit(samples, "z")
    calibration = model.summary()["calibration"]
    assert calibration["scale"] != "measured"
    assert not calibration["stops_at_zero"]
    assert model.predict(np.array([[5000.0, 5000.0]]), quantiles=[1e-12]).iloc[0, -1] < 0


def test_an_amount_stops_at_zero_and_that_is_told_only_with_quantiles():
    samples, unseen = drawn(4, 150, "skewed")
    with notices() as without:
        model = gk.fit(samples, "z")
        model.predict(unseen)
        model.simulate(at=unseen[:5], seed=1)
    with notices() as asked:
        assert model.predict(unseen, quantiles=[0.001]).quantile_0p001.min() >= 0
    assert not any(word in str(notice) for notice in without.values() for word in ("quantile", "ealization"))
    assert "stops-at-zero" in asked
    assert gk.fit(samples, "z", minimum=-100).predict(unseen, quantiles=[1e-6]).iloc[:, -1].min() < 0


def test_simple_updating_stops_at_zero_too():
    samples, unseen = (table.assign(rock=table.x // 500) for table in drawn(4, 150, "skewed"))
    model = gk.fit(samples, "z", classes=[gk.Field("rock")], method="simple-updating")
    assert model.predict(unseen, quantiles=[0.01]).quantile_0p01.min() >= 0
