"""The default uncertainty follows the values' skew and local spread."""

import numpy as np
import pytest

import geokrige_gis as gk
from geokrige_gis.kriging.calibrated import BackTransform, Calibrated
from geokrige_gis.kriging.calibration import error_quantiles
from geokrige_gis.kriging.tabulated import NODES, WEIGHTS
from geokrige_gis.kriging.transformations import BoxCox
from tests.fields import crps, drawn, inside
from tests.gis import notices, points
from tests.reference import mesh
from tests.surveys import wavy

LEVELS = {"quantiles": [0.05, 0.95]}


@pytest.fixture(scope="module")
def skewed():
    """Both kinds of model, and places that they have not seen."""
    random = np.random.default_rng(4)
    xy = random.uniform(0, 1000, (2200, 2))
    table = points(xy, z=np.exp(1.1 * wavy(random, 400)(xy) + random.normal(0, 0.2, len(xy))))
    return gk.fit(table[:200], "z"), gk.fit(table[:200], "z", uncertainty="model"), table[:200], table[200:]


def held(found):
    return found.z.between(found.quantile_0p05, found.quantile_0p95)


def test_intervals_hold_among_low_values_and_high_ones_alike(skewed):
    ours, textbook = (model.predict(skewed[3], **LEVELS) for model in skewed[:2])
    high = ours.prediction > ours.prediction.quantile(0.75)
    assert 0.84 < held(ours)[high].mean() < 0.96
    assert 0.84 < held(ours)[~high].mean() < 0.96
    assert held(textbook)[high].mean() < 0.8
    assert textbook.quantile_0p05.min() < 0 <= ours.quantile_0p05.min()


@pytest.mark.filterwarnings("ignore:DataFrame is highly fragmented")
def test_quantiles_exceedance_and_variance_are_of_one_distribution(skewed):
    levels = np.round((np.arange(199) + 1) / 200, 3)
    found = skewed[0].predict(skewed[3][:1], quantiles=levels)
    quantiles = found.filter(like="quantile_").to_numpy()[0]
    assert (np.diff(quantiles) > 0).all()
    exceedance = skewed[0].predict(skewed[3][:1], exceed=quantiles).filter(like="exceed_").to_numpy()[0]
    np.testing.assert_allclose(exceedance, 1 - levels, atol=1e-9)
    # The outer half percent of each tail is missing from these.
    assert 0.7 < np.mean((quantiles - found.prediction[200]) ** 2) / found.variance[200] < 1


def test_the_variance_follows_the_local_spread(random):
    xy = random.uniform(0, 1000, (300, 2))
    model = gk.fit(points(xy, z=wavy(random, 300)(xy) * np.where(xy[:, 0] < 500, 0.3, 2)), "z")
    calm, rough = (model.predict(points(np.add(mesh(12, 0, 300), (x, 350)))).variance.mean() for x in (0, 700))
    assert rough > 4 * calm


def test_the_variance_has_no_steps(skewed):
    """Along a line, a quarter of the step gives about a quarter of the largest change; a jump would stay."""
    largest = []
    for count in (4000, 16_000):
        line = points(np.column_stack([np.linspace(0, 1000, count), np.full(count, 431.0)]))
        largest.append(np.abs(np.diff(np.log(skewed[0].predict(line).variance))).max())
    assert largest[1] < 0.3 * largest[0]


def test_a_given_variogram_has_the_textbooks_values_unless_asked(skewed):
    calibrated, textbook, samples, unseen = skewed
    for expected, options in ((textbook, {}), (calibrated, {"uncertainty": "calibrated"})):
        given = gk.fit(samples, "z", variogram=expected.variogram, **options)
        assert given.summary()["uncertainty"] == options.get("uncertainty", "model")
        np.testing.assert_allclose(given.predict(unseen[:20]).variance, expected.predict(unseen[:20]).variance)


def test_a_sample_is_certain_and_a_saved_model_is_the_same(skewed, tmp_path):
    model, _, samples, unseen = skewed
    found = model.predict(samples[:5], **LEVELS)
    np.testing.assert_allclose(found[["prediction", "quantile_0p05", "quantile_0p95"]].T, [found.z] * 3)
    assert not found.variance.any()
    model.save(tmp_path / "model.gk")
    np.testing.assert_allclose(gk.load(tmp_path / "model.gk").predict(unseen).variance, model.predict(unseen).variance)


@pytest.mark.parametrize("seed", range(4))
def test_the_prediction_stays_the_linear_estimate_on_an_even_field(seed):
    samples, unseen = drawn(seed, 80, lambda score: 3 * score)
    ours, textbook = (gk.fit(samples, "z", uncertainty=one) for one in (None, "model"))
    np.testing.assert_allclose(ours.predict(unseen).prediction, textbook.predict(unseen).prediction)
    with notices() as heard:
        ours.weights(unseen[:3])
    assert not heard


def test_a_linear_estimate_is_the_mean_of_its_distribution_unless_far_outside_it():
    linear = np.array([1.2, 0.7, -3.0, 40.0])
    root = BackTransform(BoxCox(0.5), limits=(0.0, np.inf))
    found = Calibrated(np.zeros(4), np.full(4, 0.5), NODES, root, linear)
    means = np.mean([found.quantile(probability) for probability in (np.arange(2000) + 0.5) / 2000], axis=0)
    np.testing.assert_allclose(found.mean, means, rtol=0.003)
    # The mean of (1 + y/2)² is (1 + m/2)² + 1/16, and m moves by 0.5 at most.
    np.testing.assert_allclose(found.mean, [1.2, 0.7, 0.75**2 + 1 / 16, 1.25**2 + 1 / 16], rtol=0.003)


@pytest.mark.slow
def test_heavy_tails_are_mapped_about_their_own_mean_and_nearly_as_well_as_under_the_true_logarithm():
    ratios = []
    for seed in range(8):
        samples, unseen = drawn(seed, 150, lambda score: np.exp(2 * score), noise=0.4)
        ratios.append(crps(gk.fit(samples, "z"), unseen) / crps(gk.fit(samples, "z", transformation="log"), unseen))
    assert np.mean(ratios) < 1.12


@pytest.mark.slow
def test_intervals_hold_on_few_samples():
    surveys = [drawn(seed, 15, lambda score: score, unseen=200) for seed in range(60)]
    assert 0.875 < np.mean([inside(gk.fit(samples, "z"), unseen).mean() for samples, unseen in surveys]) < 0.95


def test_few_normal_errors_give_nearly_normal_quantiles_about_zero(random):
    tables = np.array([error_quantiles(random.normal(size=20), 20) for _ in range(200)])
    shapes = tables / np.sqrt(tables**2 @ WEIGHTS)[:, None]
    assert np.abs(shapes - NODES)[:, 6:-6].max() < 0.45
    np.testing.assert_allclose(tables @ WEIGHTS, 0, atol=1e-12)


def test_skewed_errors_give_skewed_intervals(random):
    xy = random.uniform(0, 1000, (2400, 2))
    table = points(xy, z=wavy(random, 900)(xy) - 3 * random.exponential(size=2400))
    found = gk.fit(table[:400], "z").predict(table[400:], **LEVELS)
    assert (found.prediction - found.quantile_0p05).mean() > 1.4 * (found.quantile_0p95 - found.prediction).mean()
    assert 0.85 < held(found).mean() < 0.95


@pytest.mark.parametrize("scheme", [{}, {"folds": 4}])
def test_a_samples_own_error_does_not_widen_its_interval(scheme):
    samples = drawn(0, 80, lambda score: score, noise=0.6)[0]
    options = {"variogram": "nugget(0.4) + exponential(sill=1, range=400)", "uncertainty": "calibrated"}
    tables = [gk.fit(samples, "z", **options).cross_validate(**scheme).table]
    row = int(tables[0].residual.abs().argmin())
    shifted = samples.assign(z=samples.z + 3.5 * (samples.index == row))
    tables.append(gk.fit(shifted, "z", **options).cross_validate(**scheme).table)
    # In leave-one-out it still spoils its neighbours' errors a little.
    assert tables[1].variance[row] / tables[0].variance[row] < (1.000001 if scheme else 1.5)


def test_a_variogram_that_is_too_cautious_among_the_samples_is_not_narrowed_far_from_them(random):
    xy = random.uniform(0, 1000, (400, 2))
    table, targets = points(xy, z=wavy(random, 400, 2.5)(xy)), points([(500, 500), (5000, 5000)])
    ours, textbook = (
        gk.fit(table, "z", variogram="exponential(sill=1, range=400)", uncertainty=kind).predict(targets).variance
        for kind in ("calibrated", "model")
    )
    assert ours[0] < 0.3 * textbook[0]
    assert ours[1] > 0.6 * textbook[1]


def test_directions_are_less_sure_where_the_wind_is_gusty(random):
    xy = random.uniform(0, 1000, (1200, 2))
    gusty = xy[:, 0] > 500
    table = points(xy, z=(20 * wavy(random, 1500, 1.5)(xy) + random.normal(0, np.where(gusty, 12, 2))) % 360)
    found = gk.fit(table[:200], "z", period=360).predict(table[200:])
    assert found.variance[gusty[200:]].mean() > 2 * found.variance[~gusty[200:]].mean()
