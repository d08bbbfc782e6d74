"""Published cases, recomputed with a dense solver."""

import numpy as np
import pytest

from geokrige_gis.kriging.areal import Areas
from tests.reference import kriging, sites

SEVEN = [(61, 139), (63, 140), (64, 129), (68, 128), (71, 140), (73, 141), (75, 128)]
SEVEN_VALUES = [477, 696, 227, 646, 606, 791, 783]
FOUR = [(-1, -1), (1, -1), (2, 2), (-1, 2)]


def solve(text, points, values, target, drift=None, target_drift=None, mean=None):
    """Weights, prediction and variance. A sample's weight is the answer to a unit value there."""
    where = sites([target], target_drift, mean or 0.0)
    estimate = kriging(text, points, values, drift, mean).predict(where)
    units = kriging(text, points, values, drift, None if mean is None else 0.0, columns=np.eye(len(points)))
    return units.predict(sites([target], target_drift)).mean[:, 0], estimate.mean[0, 0], estimate.variance[0]


def test_ordinary_on_a_line():
    weights, prediction, variance = solve("power(slope=1)", [(1, 0), (-2, 0)], [2, 4], (0, 0))
    assert weights == pytest.approx([2 / 3, 1 / 3])
    assert (prediction, variance) == pytest.approx((8 / 3, 4 / 3))


def test_ordinary_with_seven_samples():
    weights, prediction, variance = solve("exponential(sill=10, range=10)", SEVEN, SEVEN_VALUES, (65, 137))
    assert weights == pytest.approx([0.172937, 0.317794, 0.128734, 0.086397, 0.151128, 0.057235, 0.085776], abs=1e-6)
    assert (prediction, variance) == pytest.approx((592.728943, 8.956053), abs=1e-6)


def test_simple_with_seven_samples():
    weights, prediction, variance = solve("exponential(sill=10, range=10)", SEVEN, SEVEN_VALUES, (65, 137), mean=600)
    assert weights == pytest.approx([0.116334, 0.267402, 0.063672, 0.028465, 0.102261, -0.001373, 0.007389], abs=1e-6)
    assert (prediction, variance) == pytest.approx((590.624837, 8.579037), abs=1e-6)


@pytest.mark.parametrize(
    ("nugget", "sill", "points", "expected", "expected_variance"),
    [
        (0.05, 0.2, FOUR, [0.321914, 0.317118, 0.144257, 0.216712], 0.106428),
        (0.05, 0.2, [*FOUR, (1, 1)], [0.294399, 0.254869, 0.047486, 0.162800, 0.240446], 0.099965),
        (0.2, 0.05, FOUR, [0.264949, 0.262035, 0.230230, 0.242787], 0.261772),
    ],
)
def test_screening_and_nugget(nugget, sill, points, expected, expected_variance):
    text = f"nugget({nugget}) + spherical(sill={sill}, range=10)"
    weights, _, variance = solve(text, points, np.arange(len(points)), (0, 0))
    assert weights == pytest.approx(expected, abs=1e-6)
    assert variance == pytest.approx(expected_variance, abs=1e-6)


def test_external_drift():
    points = [(0, 0), (1, 0), (3, 0), (4, 0)]
    weights, prediction, variance = solve(
        "power(slope=1.5)", points, [19.4, 22.2, 23.6, 24.8], (2, 0), [20, 22, 24, 25], [21]
    )
    assert weights == pytest.approx([4 / 7, 3 / 14, 1 / 2, -2 / 7])
    assert (prediction, variance) == pytest.approx((20.557143, 3.214286), abs=1e-6)


@pytest.mark.parametrize(
    ("order", "expected", "prediction", "variance"),
    [
        (0, [0, 1 / 3, 2 / 3, 0], 2.166667, 4 / 3),
        (1, [0, 1 / 3, 2 / 3, 0], 2.166667, 4 / 3),
        (2, [-1 / 4, 7 / 12, 11 / 12, -1 / 4], -0.208333, 1.583333),
    ],
)
def test_intrinsic_random_functions(order, expected, prediction, variance):
    model = kriging(
        f"generalized(order={order}, linear=1)", [(-3, 0), (-2, 0), (1, 0), (2, 0)], [7, 2.5, 2, 7], trend=order
    )
    estimate = model.predict(sites([(0, 0)]))
    assert model.weights(area([(0, 0)]), at_points=True)[0] == pytest.approx(expected, abs=1e-9)
    assert (estimate.mean[0, 0], estimate.variance[0]) == pytest.approx((prediction, variance), abs=1e-6)


def area(points):
    return Areas.of(sites(points), np.ones(len(points)), np.zeros(len(points), int), 1)


def test_the_mean_over_a_segment():
    model = kriging("power(slope=1)", [(1, 0), (-2, 0)], [2, 4])
    segment = area([((step + 0.5) / 2000 - 0.5, 0) for step in range(2000)])
    assert model.weights(segment)[0] == pytest.approx([2 / 3, 1 / 3])
    for estimate in (model.predict_areas(segment), model.predict(sites([(0, 0)]), np.array([[1.0], [0], [0], [0]]))):
        assert (estimate.mean[0, 0], estimate.variance[0]) == pytest.approx((8 / 3, 1), abs=1e-6)
