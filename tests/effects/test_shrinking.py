"""Effects of drifts and classes that shrink as far as the samples leave them in doubt."""

import numpy as np
import pandas as pd
import pytest

import geokrige_gis as gk
from tests.fields import drawn, inside, rmse
from tests.gis import notices

F = gk.Field
KED = {"method": "external-drift"}


def with_maps(seed, count, *, noise_drifts=0, slope=3.0, effects=(0.0, 0.0, 0.0, 0.0)):
    """Return samples and unseen places of a field, plus `slope` times a height, plus the effect of a class."""
    random = np.random.default_rng(1000 + seed)
    table = pd.concat(drawn(seed, count))
    table["height"] = random.normal(size=len(table))
    table["use"] = random.integers(len(effects), size=len(table))
    table["z"] += slope * table.height + np.take(effects, table.use)
    noise = pd.DataFrame(random.normal(size=(len(table), noise_drifts))).add_prefix("noise")
    table = pd.concat([table, noise], axis=1)
    return table[:count], table[count:]


def dense(model, samples, targets):
    """Krige with the effects as terms of the covariance. Of the model, only its fitted parameters are used."""
    of_height, of_use = np.square(model._fitted.parameters.effect_spreads)

    def covariance(first, second):
        lags = first[["x", "y"]].to_numpy()[:, None] - second[["x", "y"]].to_numpy()
        field = model.variogram.sill - model.variogram._at(lags) * lags.any(axis=2)
        same_use = first.use.to_numpy()[:, None] == second.use.to_numpy()
        return field + of_height * np.outer(first.height, second.height) + of_use * same_use

    ones = np.ones((len(samples), 1))
    system = np.block([[covariance(samples, samples), ones], [ones.T, 0]])
    sides = np.vstack([covariance(samples, targets), np.ones(len(targets))])
    weights = np.linalg.solve(system, sides)
    return samples.z.to_numpy() @ weights[:-1], covariance(targets, targets).diagonal() - (weights * sides).sum(axis=0)


@pytest.mark.parametrize(("neighbors", "tolerance"), [("all", 1e-4), ("seamless", 0.05), ("patches", 0.1), (60, 0.1)])
def test_kriging_with_priors_is_that_of_a_dense_solver(neighbors, tolerance):
    samples, unseen = with_maps(0, 120, effects=(0, 2, -3, 6))
    model = gk.fit(
        samples, "z", drift=[F("height")], classes=[F("use")], uncertainty="model", neighbors=neighbors, **KED
    )
    prediction, variance = dense(model, samples, unseen)
    found = model.predict(unseen)
    assert np.sqrt(np.mean((found.prediction - prediction) ** 2 / variance)) < tolerance
    assert np.sqrt(np.mean((found.variance / variance - 1) ** 2)) < tolerance


@pytest.mark.parametrize("neighbors", ["all", "seamless", 20])
def test_the_weights_give_the_prediction(neighbors):
    samples, unseen = with_maps(1, 80, effects=(0, 2, -3, 6))
    model = gk.fit(
        samples, "z", drift=[F("height")], classes=[F("use")], uncertainty="model", neighbors=neighbors, **KED
    )
    weights = model.weights(unseen[:5])
    sums = (weights.weight * weights.value).groupby(weights.target).sum()
    np.testing.assert_allclose(sums, model.predict(unseen[:5]).prediction, rtol=1e-5)


def test_useless_drifts_cost_little():
    costs = []
    for seed in range(4):
        samples, unseen = with_maps(seed, 100, noise_drifts=25)
        drifts = [F(name) for name in samples if name.startswith(("height", "noise"))]
        costs.append(
            rmse(gk.fit(samples, "z", drift=drifts), unseen) / rmse(gk.fit(samples, "z", drift=drifts[:1]), unseen)
        )
    assert max(costs) < 1.15


@pytest.mark.parametrize("seed", range(3))
def test_drifts_that_agree_share_their_effect(seed):
    samples, unseen = (table.assign(feet=table.height / 0.3048) for table in with_maps(seed, 100))
    once, twice = (gk.fit(samples, "z", drift=drifts) for drifts in ([F("height")], [F("height"), F("feet")]))
    assert rmse(twice, unseen) < 1.02 * rmse(once, unseen)
    assert twice.effects().effect @ [1, 1 / 0.3048] == pytest.approx(once.effects().effect[0], rel=0.05)


@pytest.mark.parametrize(("apart", "expected"), [(-25, -25), (0, 0)])
def test_a_class_of_four_moves_as_far_as_they_can_say(apart, expected):
    samples, unseen = with_maps(2, 120, slope=0)
    samples = samples.assign(use=np.where(samples.index < 4, 9, samples.use), z=samples.z + apart * (samples.index < 4))
    model = gk.fit(samples, "z", classes=[F("use")], **KED)
    step = model.predict(unseen.assign(use=9)).prediction - model.predict(unseen).prediction
    assert step.mean() == pytest.approx(expected, abs=3 if apart else 1)


def test_a_given_variogram_keeps_the_textbooks_fixed_effects():
    samples, _ = with_maps(0, 60)
    for options in ({"variogram": "nugget(1) + exponential(sill=25, range=400)"}, {"min_class_size": 5}):
        assert not gk.fit(samples, "z", classes=[F("use")], **options, **KED).summary()["effects_shrunken"]
    assert gk.fit(samples, "z", classes=[F("use")], **KED).summary()["effects_shrunken"]


def test_classes_that_mean_nothing_shrink_away():
    samples, unseen = with_maps(3, 150, slope=0, effects=np.zeros(40))
    shrunken, fixed = (gk.fit(samples, "z", classes=[F("use")], min_class_size=size, **KED) for size in (None, 2))
    assert shrunken.effects().effect.std() < 0.3 * fixed.effects().effect.std()
    assert inside(shrunken, unseen).mean() > 0.85


@pytest.mark.slow
def test_the_intervals_of_effects_hold():
    held = []
    for seed in range(40):
        random = np.random.default_rng(seed)
        slope, effects = random.normal(0, 3), random.normal(0, 3, 6)
        samples, _ = with_maps(seed, 100, slope=slope, effects=effects)
        found = gk.fit(samples, "z", drift=[F("height")], classes=[F("use")], **KED).effects()
        truth = [slope, *(effects[found.level[1:].astype(int)] - effects[samples.use].mean())]
        held += list(np.abs(found.effect - truth) < 1.645 * found.standard_error)
    assert 0.85 < np.mean(held) < 0.95


def test_too_many_drifts_are_refused_before_any_is_read():
    with pytest.raises(gk.OptionError, match="501 drifts, and the limit is 500"):
        gk.fit(with_maps(0, 20)[0], "z", drift=[f"missing{number}.tif" for number in range(501)])


def test_more_drifts_than_samples_can_shrink():
    samples, unseen = with_maps(0, 80, noise_drifts=299)
    drifts = [F(name) for name in samples if name.startswith(("height", "noise"))]
    assert rmse(gk.fit(samples, "z", drift=drifts), unseen) < rmse(gk.fit(samples, "z"), unseen)


def test_a_class_for_each_sample_does_not_explain_the_noise():
    samples, unseen = with_maps(0, 100, slope=0)
    model = gk.fit(samples.assign(use=range(100)), "z", classes=[F("use")], **KED)
    assert inside(model, unseen).mean() > 0.83


@pytest.fixture(scope="module")
def inversion():
    """It is warmest halfway up the slopes, which no straight lapse rate can follow."""
    samples, unseen = (
        table.assign(z=table.z + 15 * np.cos(1.5 * table.height)) for table in with_maps(4, 150, slope=0)
    )
    return gk.fit(samples, "z", drift=[F("height")]), samples, unseen


def test_an_effect_that_bends_is_followed_with_the_drift_as_distance(inversion, tmp_path):
    model, samples, unseen = inversion
    straight = gk.fit(samples, "z", drift=[F("height")], variogram="nugget + exponential")
    assert rmse(model, unseen) < 0.7 * rmse(straight, unseen)
    assert 0.83 < inside(model, unseen).mean() < 0.96
    assert "height" in model.summary()["drift_axis"]["name"]
    model.save(tmp_path / "model.gk")
    pd.testing.assert_frame_equal(gk.load(tmp_path / "model.gk").predict(unseen), model.predict(unseen))


def test_a_straight_effect_gets_no_axis():
    assert not any(
        gk.fit(with_maps(seed, 100)[0], "z", drift=[F("height")]).summary()["drift_axis"] for seed in range(3)
    )


def test_the_variograms_text_says_that_it_leaves_the_axis_out(inversion):
    model, samples, unseen = inversion
    assert str(model.variogram).endswith("without=drift-axis")
    with notices() as heard:
        again = gk.fit(samples, "z", drift=[F("height")], variogram=str(model.variogram))
    assert inside(again, unseen).mean() > 0.83
    assert "axis-left-out" in heard
