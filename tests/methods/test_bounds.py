"""Readings such as <0.5 and >120, and errors under a logarithm, against exact posteriors and known truths."""

import numpy as np
import pytest
from scipy import stats

import geokrige_gis as gk
from geokrige_gis.kriging.readings import within
from tests import surveys
from tests.aquifer import Aquifer
from tests.gis import UTM, notices, points
from tests.reference import exponential

MODEL = "nugget(0.05) + exponential(sill=1, range=60)"
PLACES = np.array([(0, 0), (20, 5), (40, 30), (10, 35), (30, 15), (25, 40)], float)
TARGET = np.array([(22.0, 20.0)])


def prior_draws(random, known, values):
    """The other places and the target, given the known ones, about a mean of 0."""
    everywhere = np.vstack([PLACES, TARGET])
    covariance, rest = 1.05 - exponential(0.05, 1, 60)(everywhere, everywhere), np.arange(known, 7)
    weights = np.linalg.solve(covariance[:known, :known], covariance[:known, rest])
    left = covariance[np.ix_(rest, rest)] - covariance[rest, :known] @ weights
    return random.multivariate_normal(values @ weights, left, 400_000)


@pytest.mark.parametrize(("low", "high"), [(-np.inf, -1), (0.5, np.inf), (-0.3, 0.1), (30, np.inf)])
def test_the_moments_of_a_cut_normal_law(low, high):
    law = stats.truncnorm((low - 1) / 2, (high - 1) / 2, loc=1, scale=2)
    found = within(*(np.array([one], float) for one in (1, 4, low, high)))
    assert np.ravel(found) == pytest.approx([law.mean(), law.var()], rel=1e-6)


@pytest.mark.parametrize("flagged", [False, True])
def test_bounds_give_the_posterior_that_rejection_sampling_gives(random, flagged):
    draws = prior_draws(random, 3, np.array([0.4, -0.6, 1.1]))
    kept = draws[(draws[:, 0] < -0.2) & (draws[:, 1] < 0.1) & (draws[:, 2] > 0.5), 3]
    table = points(PLACES, text=["0.4", "-0.6", "1.1", "<-0.2", "<0.1", ">0.5"], z=[0.4, -0.6, 1.1, -0.2, 0.1, 0.5])
    field, options = ("z", {"nondetect": "flag"}) if flagged else ("text", {})
    table["flag"] = ["", "", "", "<", "<", ">"]
    model = gk.fit(table, field, method="simple", mean=0, variogram=MODEL, frame="map", **options)
    found = model.predict(TARGET)
    assert (found.prediction[0], found.variance[0]) == pytest.approx((kept.mean(), kept.var()), abs=0.015)
    fields = model.simulate(at=PLACES[3:], realizations=50, seed=1).to_numpy()
    assert (fields * [1, 1, -1] <= [-0.2, 0.1, -0.5]).all()
    assert fields.std(axis=0).min() > 0.1
    assert list(model.predict(PLACES[4:], exceed=[0.3]).exceed_0p3) == [0, 1]


def test_an_error_under_a_logarithm_gives_the_weighted_posterior(random):
    logs = np.array([0.4, -0.6, 1.1, 0.2, 0.0])
    draws = prior_draws(random, 5, logs)
    weights = stats.norm.pdf(6, np.exp(draws[:, 0]), 2)
    table = points(PLACES, z=np.append(np.exp(logs), 6), error=[0, 0, 0, 0, 0, 4])
    model = gk.fit(table, "z", mean=0, transformation="log", error_variance="error", variogram=MODEL, frame="map")
    found = model.predict(np.vstack([PLACES[5:], TARGET]), exceed=[2]).exceed_2
    assert list(found) == pytest.approx(np.average(draws > np.log(2), axis=0, weights=weights), abs=0.04)


@pytest.mark.parametrize("seed", [21, 22])
def test_a_dry_well_is_a_bound_and_is_not_halved(seed):
    random = np.random.default_rng(seed)
    samples, truth = surveys.moved(surveys.dry_wells(random), random)
    model = gk.fit(samples, "value", crs=UTM)
    assert np.sqrt(np.mean((model.predict(truth, crs=UTM).prediction - truth.value) ** 2)) < 0.1
    assert model.cross_validate().rmse < 0.1


@pytest.mark.parametrize("seed", [21, 22])
def test_clean_ground_beside_a_plume_is_mapped_as_clean(seed, tmp_path):
    random = np.random.default_rng(seed)
    samples, truth = surveys.moved(surveys.plume(random), random)
    model = gk.fit(samples, "value", crs=UTM)
    found = model.predict(truth, crs=UTM).prediction
    assert found[truth.value < 0.5].median() < 5
    model.save(tmp_path / "plume.gk")
    np.testing.assert_allclose(gk.load(tmp_path / "plume.gk").predict(truth, crs=UTM).prediction, found)
    # The algorithm still finds the indicators that it needs.
    assert model.simulate(at=truth[:5], algorithm="sequential-indicator", seed=1).notnull().all()


def test_logarithms_with_two_peaks_get_a_mean_that_holds(random):
    xy = random.uniform(0, 1000, (2400, 2))
    rich = surveys.wavy(random, 500)(xy) + random.normal(0, 1, 2400) > 0
    table = points(xy, z=np.where(rich, 100, 0.3) * np.exp(random.normal(0, 0.4, 2400)))
    with notices() as heard:
        ours, textbook = (gk.fit(table[:200], "z", transformation="log", uncertainty=one) for one in (None, "model"))
    assert textbook.predict(table[200:]).prediction.mean() > 2 * table.z.mean()
    assert ours.predict(table[200:]).prediction.mean() == pytest.approx(table.z.mean(), rel=0.2)
    assert "mean-off" in heard


def test_a_minimum_keeps_the_mean_of_realizations(random):
    xy = random.uniform(0, 1000, (60, 2))
    table = points(xy, z=np.exp(1.5 * surveys.wavy(random, 200)(xy)))
    model, targets = gk.fit(table, "z", minimum=0), random.uniform(0, 1000, (100, 2))
    fields = model.simulate(at=targets, realizations=400, seed=1)
    assert fields.min() == 0
    assert float(fields.mean()) == pytest.approx(model.predict(targets).prediction.mean(), rel=0.04)


def test_a_polygons_mean_under_a_logarithm_has_the_distribution_of_its_realizations():
    world = Aquifer(np.random.default_rng(3), wells=60)
    variogram = "exponential(sill=0.6, range=3000)"
    model = gk.fit(world.wells, "value", mean=2.9, transformation="log", variogram=variogram)
    found = model.predict(world.bodies[5:6], quantiles=[0.05, 0.95]).iloc[0]
    means = model.simulate(cell=125, extent=tuple(found.geometry.bounds), realizations=1500, seed=1).mean(["x", "y"])
    assert found.prediction == pytest.approx(float(means.mean()), rel=0.02)
    assert np.sqrt(found.variance) == pytest.approx(float(means.std()), rel=0.12)
    assert [found.quantile_0p05, found.quantile_0p95] == pytest.approx(np.quantile(means, [0.05, 0.95]), rel=0.06)
