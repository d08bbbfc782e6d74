import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from geokrige_gis.feedback import recording
from geokrige_gis.variogram import experimental as module
from geokrige_gis.variogram.experimental import Direction, experimental


def test_a_worked_transect():
    values = np.array([41.2, 40.2, 39.7, 39.2, 40.1, 38.3, 39.1, 40.0, 41.1, 40.3])
    lags = experimental(np.column_stack([np.arange(10.0), np.zeros(10)]), values, np.arange(3.0))
    assert lags.semivariance == pytest.approx([0.491667, 0.7625], abs=1e-6)


@pytest.mark.parametrize(("azimuth", "expected"), [(90, 25 / 12), (0, 17 / 12)])
def test_a_worked_grid(azimuth, expected):
    points = np.array([(column, -row) for row in range(3) for column in range(3)], float)
    values = np.array([40, 42, 43, 41, 42, 45, 43, 44, 47.0])
    assert experimental(points, values, np.arange(2.0), direction=Direction(azimuth)).semivariance == pytest.approx(
        [expected]
    )


@pytest.mark.parametrize("estimator", ["matheron", "cressie-hawkins", "trimmed"])
@pytest.mark.parametrize("direction", [None, Direction(120, 30, 8)])
@pytest.mark.parametrize("edges", [np.linspace(0, 40, 6), np.array([2, 5, 30.0])])
def test_all_pairs_by_brute_force(estimator, direction, edges):
    random = np.random.default_rng(0)
    points, values = random.uniform(0, 100, (700, 2)), random.lognormal(size=700)
    distance, difference = pdist(points), pdist(values[:, None])
    if direction:
        across = pdist(points @ [[np.cos(np.radians(120))], [-np.sin(np.radians(120))]])
        distance[(across > 8) | (across > distance * np.sin(np.radians(30)))] = -1
    found = experimental(points, values, edges, estimator, direction)
    for lag in range(len(edges) - 1):
        inside = (distance > edges[lag]) & (distance <= edges[lag + 1])
        own = difference[inside]
        expected = {
            "matheron": np.mean(own**2),
            "cressie-hawkins": np.mean(np.sqrt(own)) ** 4 / (0.457 + 0.494 / len(own)),
            "trimmed": stats.trim_mean(own**2, 0.1),
        }[estimator]
        assert (found.pairs[lag], found.distance[lag], found.semivariance[lag]) == pytest.approx(
            (len(own), distance[inside].mean(), expected / 2)
        )


def test_sampling_keeps_the_short_lags_and_says_so(monkeypatch):
    random = np.random.default_rng(1)
    points, edges = random.uniform(0, 100, (4000, 2)), np.linspace(0, 45, 16)
    values = np.sin(points[:, 0] / 9) + random.normal(0, 0.3, 4000)
    whole = experimental(points, values, edges)
    monkeypatch.setattr(module, "_SUMMED", 4e5)
    with recording() as heard:
        sampled = experimental(points, values, edges)
    assert [notice.code for notice in heard] == ["pairs-sampled"]
    assert sampled.pairs[0] == whole.pairs[0]
    assert sampled.pairs.sum() < 4e5
    assert sampled.semivariance == pytest.approx(whole.semivariance, rel=0.1)
    assert np.array_equal(experimental(points[::-1], values[::-1], edges).pairs, sampled.pairs)
