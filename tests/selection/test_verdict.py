"""The verdict cannot be flattered, and says what it assumes."""

import numpy as np
import pandas as pd
import pytest

import geokrige_gis as gk
from geokrige_gis.kriging.choosing import first_near_best
from tests.fields import drawn, rmse
from tests.reference import wavy


def verdict(folder, samples, **options):
    return gk.fit(samples, "z", **options).write(folder, cell=100, mask="hull", overwrite=True)["verdict"]


def in_groups(random, groups=15, size=6):
    return np.repeat(random.uniform(0, 1000, (groups, 2)), size, axis=0) + random.normal(0, 4, (groups * size, 2))


@pytest.mark.parametrize("bounds", [0, 1, 35])
def test_noise_is_poor_whatever_loose_bounds_lie_among_it(bounds, random, tmp_path):
    samples = drawn(0, 60)[0].assign(z=random.normal(1, 0.1, 60).round(3).astype(str))
    samples.loc[: bounds - 1, "z"] = "<100"
    model = gk.fit(samples, "z")
    assert model.cross_validate().gain_over_mean < 0.1
    assert model.write(tmp_path, cell=100)["verdict"]["grade"] == "poor"


def test_turning_all_directions_changes_no_verdict(random, tmp_path):
    xy = in_groups(random)
    bearings = np.repeat(random.normal(0, 25, 15), 6) + 20 * wavy(random, 1500)(xy) + random.normal(0, 2, len(xy))
    found = [
        verdict(tmp_path, pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "z": (bearings + turn) % 360}), period=360)
        for turn in (0, 180)
    ]
    assert found[0]["scheme"] == "spatial"
    assert (found[0]["grade"], found[0]["sentences"]) == (found[1]["grade"], found[1]["sentences"])


def test_it_says_what_it_assumes_of_lines_and_only_of_those(random, tmp_path):
    field = wavy(random, 2500, 1.5)
    along = np.column_stack([np.repeat(np.arange(8) * 140.0, 30), random.uniform(0, 1000, 240)])
    for xy, assumes in ((along, True), (random.uniform(0, 1000, (240, 2)), False)):
        found = verdict(tmp_path, pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "z": field(xy)}))
        assert found["grade"] == "good"
        assert any("assumes" in sentence for sentence in found["sentences"]) == assumes
        assert (" if " in found["headline"]) == assumes


def test_one_crowded_hot_spot_does_not_make_a_good_map_of_noise(random, tmp_path):
    xy = np.vstack([random.uniform(0, 1000, (40, 2)), random.normal(500, 3, (120, 2))])
    values = np.append(random.normal(0, 1, 40), random.normal(3, 0.1, 120))
    assert verdict(tmp_path, pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "z": values}))["grade"] != "good"


def test_it_quotes_one_rmse(tmp_path):
    samples = drawn(0, 60)[0]
    found = verdict(tmp_path, samples.assign(z=samples.z.mask(samples.index == 3, 5000)))
    assert " ".join(found["sentences"]).count("off by") == 1


@pytest.mark.parametrize("spikes", [2, 3, 5])
def test_gross_errors_do_not_hide_each_other(spikes):
    samples, unseen = drawn(0, 60, reach=900, noise=0.05)
    spoiled = samples.assign(z=samples.z.mask(samples.index < spikes, 5000))
    model = gk.fit(spoiled, "z")
    assert [outlier["id"] for outlier in model.summary()["outliers"]] == list(range(1, spikes + 1))
    assert rmse(model, unseen) < 1.5 * rmse(gk.fit(samples, "z"), unseen)
    # Nor do they widen the intervals elsewhere beyond use.
    assert model.predict(unseen).variance.median() < 25 * gk.fit(samples, "z").predict(unseen).variance.median()


def test_the_few_wet_gauges_of_a_shower_are_no_outliers():
    found = [
        gk.fit(drawn(seed, 200, lambda score: np.maximum(score - 1.6, 0), reach=150)[0], "z", uncertainty="model")
        for seed in range(6)
    ]
    assert not any(model.summary()["outliers"] for model in found)


def test_a_gain_within_chance_is_not_taken(random):
    losses, groups = random.gamma(2, size=100), np.arange(100)
    noise = random.normal(0, 0.5, 100)
    noise -= noise.mean()
    assert first_near_best([losses, losses + noise - 0.03], groups) == 0
    assert first_near_best([losses, losses + noise - 0.1], groups) == 1
    assert first_near_best([losses, losses + noise - 0.1], groups // 20) == 0


@pytest.mark.slow
def test_classes_that_mean_nothing_cost_auto_little():
    costs = []
    for seed in range(24):
        random = np.random.default_rng(seed)
        samples, unseen = (table.assign(rock=random.integers(0, 2, len(table))) for table in drawn(seed, 60))
        costs.append(
            rmse(gk.fit(samples, "z", classes=[gk.Field("rock")]), unseen) / rmse(gk.fit(samples, "z"), unseen)
        )
    assert np.mean(costs) < 1.02


@pytest.mark.slow
def test_a_front_is_not_taken_for_a_perfectly_smooth_field():
    ratios = []
    for seed in range(20):
        random = np.random.default_rng(seed)
        xy = random.uniform(0, 1000, (440, 2))
        front = 10 * np.exp(-(((xy[:, 0] - 500 + 60 * wavy(random, 600)(xy)) / 200) ** 2))
        table = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "z": front})
        model = gk.fit(table[:40], "z")
        ratios.append("gaussian" in str(model.variogram))
    assert sum(ratios) <= 1


@pytest.mark.slow
def test_few_samples_give_no_wild_variogram():
    """With 14 samples the likelihood alone often finds no structure, or no nugget and a range far beyond them."""
    variograms = [gk.fit(drawn(seed, 14, noise=0.5)[0], "z", uncertainty="model").variogram for seed in range(30)]
    shares = np.array([variogram.nugget / variogram.sill for variogram in variograms])
    assert np.mean((shares < 0.01) | (shares > 0.9)) < 0.1
