"""The one system, against a dense solver and against the laws of kriging."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geokrige_gis.errors import InputError
from geokrige_gis.kriging.neighborhoods import everything
from geokrige_gis.kriging.neighborhoods.far_field import condensed_blocks
from geokrige_gis.kriging.neighborhoods.rule import Nearest
from tests.reference import dense_kriging, exponential, kriging, lags, mesh, sites

MODEL = "nugget(0.1) + exponential(sill=1, range=40, minor_range=15, azimuth=35)"
GAMMA = exponential(0.1, 1, 40, 15, 35)
NEIGHBORS = ["all", "seamless", Nearest(12)]


def case(seed, count=40):
    random = np.random.default_rng(seed)
    return random.uniform(0, 100, (count, 2)), random.normal(size=count), random.uniform(0, 100, (25, 2)), random


@pytest.mark.parametrize("count", [5, 40, 130, 300])
def test_drift_and_trend_match_a_dense_solver(count):
    points, values, targets, random = case(count, count)
    drift, target_drift = random.normal(size=(count, 1)), random.normal(size=(25, 1))
    estimate = kriging(MODEL, points, values, drift, trend=1).predict(sites(targets, target_drift))
    mean, variance, _, lagrange = dense_kriging(
        GAMMA, points, values, targets, np.hstack([points, drift]), np.hstack([targets, target_drift])
    )
    assert estimate.mean[0] == pytest.approx(mean, abs=1e-9)
    assert estimate.variance == pytest.approx(variance, abs=1e-9)
    assert estimate.lagrange == pytest.approx(lagrange, abs=1e-9)


def test_nested_zonal_and_power_terms_match_a_dense_solver():
    def gamma(first, second):
        zonal = np.minimum(lags(first, second, np.inf, 30, 20), 1)
        smooth = 1 - np.exp(-3 * lags(first, second, 25) ** 2)
        return 0.5 * (1.5 * zonal - 0.5 * zonal**3) + 0.3 * smooth + 0.01 * lags(first, second, 1, 0.5, 100) ** 1.3

    text = (
        "spherical(sill=0.5, range=inf, minor_range=30, azimuth=20) + gaussian(sill=0.3, range=25)"
        " + power(slope=0.01, exponent=1.3, ratio=0.5, azimuth=100)"
    )
    points, values, targets, _ = case(1)
    estimate = kriging(text, points, values).predict(sites(targets))
    mean, variance, *_ = dense_kriging(gamma, points, values, targets)
    assert estimate.mean[0] == pytest.approx(mean, abs=1e-8)
    assert estimate.variance == pytest.approx(variance, abs=1e-8)


def test_leave_one_out_equals_leaving_each_sample_out():
    points, values, _, random = case(2)
    drift = random.normal(size=(40, 1))
    estimate = kriging(MODEL, points, values, drift).leave_one_out()
    for row in range(40):
        rest = np.arange(40) != row
        mean, variance, _, lagrange = dense_kriging(
            GAMMA, points[rest], values[rest], points[[row]], drift[rest], drift[[row]]
        )
        found = estimate.mean[0, row], estimate.variance[row], estimate.lagrange[row]
        assert found == pytest.approx((mean[0], variance[0], lagrange[0]), abs=1e-9)


def test_coefficients_are_those_of_generalized_least_squares():
    points, values, _, random = case(3)
    drift = random.normal(500, 100, (40, 1))
    slopes, errors = kriging(MODEL, points, values, drift).coefficients()
    design, precision = np.column_stack([np.ones(40), drift]), np.linalg.inv(1.1 - GAMMA(points, points))
    covariance = np.linalg.inv(design.T @ precision @ design)
    assert slopes[0] == pytest.approx((covariance @ design.T @ precision @ values)[1])
    assert errors[0] == pytest.approx(np.sqrt(covariance[1, 1]))


@given(st.integers(0, 10_000), st.sampled_from(NEIGHBORS))
def test_exact_at_the_samples(seed, neighbors):
    points, values, *_ = case(seed, 70)
    estimate = kriging(MODEL, points, values, neighbors=neighbors).predict(sites(points))
    assert np.array_equal(estimate.mean[0], values)
    assert not estimate.variance.any()


@given(st.integers(0, 10_000), st.sampled_from(NEIGHBORS), st.floats(-1e6, 1e6))
def test_unchanged_by_translation_and_row_order(seed, neighbors, shift):
    points, values, targets, random = case(seed, 70)
    order = random.permutation(70)
    before = kriging(MODEL, points, values, neighbors=neighbors).predict(sites(targets))
    after = kriging(MODEL, points[order] + shift, values[order], neighbors=neighbors).predict(sites(targets + shift))
    assert after.mean == pytest.approx(before.mean, abs=1e-7)
    assert after.variance == pytest.approx(before.variance, abs=1e-7)


@given(st.integers(0, 10_000), st.sampled_from(NEIGHBORS))
def test_a_surface_made_of_the_drift_is_reproduced(seed, neighbors):
    points, _, targets, random = case(seed, 70)
    drift, target_drift = random.normal(size=70), random.normal(size=25)

    def surface(places, height):
        return 3 + 2 * height + 0.1 * places[:, 0] - 0.002 * places[:, 0] * places[:, 1]

    model = kriging(MODEL, points, surface(points, drift), drift, trend=2, neighbors=neighbors)
    assert model.predict(sites(targets, target_drift)).mean[0] == pytest.approx(
        surface(targets, target_drift), abs=1e-7
    )


def test_constant_and_collinear_drifts_are_named():
    points, values, _, random = case(4)
    height = random.normal(size=40)
    with pytest.raises(InputError, match="drift 1 is 7 at every sample"):
        kriging(MODEL, points, values, np.column_stack([height, np.full(40, 7)]))
    with pytest.raises(InputError, match="drift 1 is collinear with drift 0"):
        kriging(MODEL, points, values, np.column_stack([height, 3.28 * height + 5]))
    with pytest.raises(InputError, match="drift 0 is collinear with the trend"):
        kriging(MODEL, points, values, points.sum(axis=1), trend=1)


@pytest.mark.parametrize("text", [MODEL, "power(slope=0.1, exponent=1.2)", "nugget(0.01) + matern(sill=1, range=30)"])
def test_dense_targets_take_a_series_for_distant_samples_and_get_the_same_values(text, monkeypatch):
    points, values, _, random = case(5, 700)
    targets = mesh(90, 20, 32)
    model = kriging(text, points, values, np.sin(points[:, 0]))
    blocks = []
    monkeypatch.setattr(
        everything, "condensed_blocks", lambda *given: (blocks.append(one) or one for one in condensed_blocks(*given))
    )
    dense = model.predict(sites(targets, np.sin(targets[:, 0])))
    assert blocks
    some = random.permutation(len(targets))[:150]
    blocks.clear()
    sparse = model.predict(sites(targets[some], np.sin(targets[some, 0])))
    assert not blocks
    assert dense.mean[:, some] == pytest.approx(sparse.mean, abs=1e-9)
    assert dense.variance[some] == pytest.approx(sparse.variance, abs=1e-9)
