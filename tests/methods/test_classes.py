import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio

import geokrige_gis as gk
from tests.gis import notices, points, read_raster, write_raster
from tests.reference import dense_kriging, exponential, gaussian_field, layout

MODEL, GAMMA = "nugget(0.05) + exponential(sill=0.2, range=30)", exponential(0.05, 0.2, 30)
WELLS = "nugget(200) + exponential(sill=400, range=5000)"
UPDATING = {"method": "simple-updating", "classes": "field=kind", "variogram": MODEL}


@pytest.fixture
def wells(sample):
    return gpd.read_file(sample / "wells.gpkg")


def case(seed, count=120):
    """Samples and targets with a class `kind` that matters."""
    random = np.random.default_rng(seed)
    xy, kind = layout("uniform", count + 10, random), random.integers(3, size=count + 10)
    frame = points(xy, None, kind=kind, z=0.4 * kind + gaussian_field(GAMMA, 0.25, xy, random))
    return frame[:count].copy(), frame[count:], xy[:count], xy[count:]


@pytest.mark.parametrize("seed", range(3))
def test_simple_updating_equals_the_published_system(seed):
    samples, targets, xy, at = case(seed)
    found = gk.fit(samples, "z", updated_variance="published", **UPDATING).predict(targets)
    for place, row in zip(at, found.itertuples(), strict=True):
        # The class mean is one more datum, at the target, with the class's variance as its error.
        own = samples.z[samples.kind == row.kind]
        data, error = np.vstack([xy, place]), np.append(np.zeros(120), own.var())
        mean, variance, *_ = dense_kriging(GAMMA, data, np.append(samples.z, own.mean()), place[None], error=error)
        assert (row.prediction, row.variance) == pytest.approx((mean[0], variance[0]))


@pytest.mark.parametrize("seed", range(3))
def test_markov_bayes_equals_collocated_cokriging_in_full(seed):
    samples, targets, xy, at = case(seed)
    model = gk.fit(samples, "z", **{**UPDATING, "method": "markov-bayes"}, thresholds=[0.5])
    indicator = (samples.z <= 0.5).to_numpy()
    shares, overall = samples.assign(i=indicator).groupby("kind").i.mean(), indicator.mean()
    u = shares[samples.kind].to_numpy()
    b, v = (
        u[indicator].mean() - u[~indicator].mean(),
        overall * u[indicator].var() + (1 - overall) * u[~indicator].var(),
    )
    assert model.summary()["ladder"][0]["b"] == pytest.approx(b)
    for place, row in zip(at, model.predict(targets, exceed=0.5).itertuples(), strict=True):
        near = 0.25 - GAMMA(xy, place[None])
        matrix = np.block([[0.25 - GAMMA(xy, xy), b * near], [b * near.T, b**2 * 0.25 + v]])
        weights = np.linalg.solve(matrix, np.append(near, b * 0.25))
        expected = overall + weights @ (np.append(indicator, shares[row.kind]) - overall)
        assert row.exceed_0p5 == pytest.approx(1 - np.clip(expected, 0, 1))


@pytest.mark.slow
def test_a_held_out_sample_leaves_the_class_statistics_and_the_merging():
    samples, *_ = case(0)
    samples.loc[:2, "kind"] = 7
    options = {**UPDATING, "updated_variance": "published"}
    table = gk.fit(samples, "z", **options).cross_validate().table
    for row in (0, 1, 50):
        refitted = gk.fit(samples.drop(row), "z", **options).predict(samples[row : row + 1]).iloc[0]
        assert (table.prediction[row], table.variance[row]) == pytest.approx((refitted.prediction, refitted.variance))
    indicators = {**UPDATING, "method": "markov-bayes", "thresholds": [0.5]}
    expected = [
        gk.fit(samples.drop(row), "z", **indicators).predict(samples[row : row + 1], exceed=0.5).exceed_0p5.iloc[0]
        for row in range(120)
    ]
    assert gk.fit(samples, "z", **indicators).cross_validate().brier == pytest.approx(
        np.mean((expected - (samples.z > 0.5)) ** 2)
    )


def test_the_calibrated_variance_matches_the_errors_at_samples_that_it_has_not_seen():
    squares = []
    for seed in range(8):
        samples = case(seed)[0]
        model = gk.fit(samples[::2], "z", **UPDATING)
        squares.append(model.cross_validate(test=samples[1::2]).mean_squared_z)
    assert 0.75 < np.mean(squares) < 1.25


def test_classes_as_drift_match_a_dense_solver():
    samples, targets, xy, at = case(2)
    found = gk.fit(samples, "z", method="external-drift", classes=gk.Field("kind"), trend=1, variogram=MODEL).predict(
        targets
    )
    drift, wanted = (
        np.column_stack([place, one.kind == 1, one.kind == 2]) for place, one in ((xy, samples), (at, targets))
    )
    mean, variance, *_ = dense_kriging(GAMMA, xy, samples.z.to_numpy(), at, drift, wanted)
    np.testing.assert_allclose([found.prediction, found.variance], [mean, variance])


def test_a_class_without_samples_leaves_kriging_alone_and_equal_values_do_not_overrule_it():
    samples, targets, *_ = case(3)
    plain = gk.fit(samples, "z", variogram=MODEL).predict(targets)
    with notices() as heard:
        unknown = gk.fit(samples, "z", **UPDATING).predict(targets.assign(kind=9))
    assert heard["unsampled-class"].count == 10
    np.testing.assert_allclose(unknown[["prediction", "variance"]], plain[["prediction", "variance"]])
    samples.loc[samples.kind == 1, "z"] = 0.4
    equal = gk.fit(samples, "z", **UPDATING).predict(targets.assign(kind=1))
    assert equal.prediction.std() > 0.01
    assert equal.variance.min() > 0.005


def test_maps_combine_and_merge_as_told(sample, wells):
    def table(**options):
        found = gk.fit(wells, "nitrate", method="simple-updating", variogram=WELLS, **options).summary()["classes"]
        return {tuple(row["classes"]): row["samples"] for row in found}

    landuse, counts = sample / "landuse.tif", wells.landuse.value_counts()
    assert table(classes=landuse, min_class_size=2) == {(name,): count for name, count in counts.items()}
    assert table(classes=f"{landuse}|at_samples=landuse") == table(classes=landuse)
    assert (
        table(classes=landuse, min_class_size=2, class_groups=[["forest", "arable"]])[("forest + arable",)]
        == counts.forest + counts.arable
    )
    smallest = {"classes": landuse, "min_class_size": int(counts.urban) + 1}
    assert ("forest", "urban") not in table(**smallest)
    assert ("forest", "urban") in table(**smallest, class_parents={"urban": "unfarmed", "forest": "unfarmed"})
    both = table(classes=[landuse, gk.Polygons(sample / "geology.gpkg", field="rock")])
    assert min(both.values()) >= 18
    assert sum(both.values()) == 400
    assert "arable × alluvium" in [name for names in both for name in names]


@pytest.mark.slow
def test_both_updates_beat_their_plain_counterparts_against_the_truth(sample, wells):
    truth, landuse = read_raster(sample / "truth/nitrate.tif")[0], sample / "landuse.tif"

    def errors(**options):
        maps = gk.fit(wells, "nitrate", **options).grid(like=landuse, exceed=50)
        return np.array(
            [
                np.sqrt(np.mean((maps.prediction.values - truth) ** 2)),
                np.mean((maps.exceedance.values - (truth > 50)) ** 2),
            ]
        )

    plain = errors()
    assert (errors(method="simple-updating", classes=landuse) < 0.8 * plain).all()
    assert (errors(method="markov-bayes", classes=landuse) < 0.8 * errors(method="indicator")).all()
    with rasterio.open(landuse) as raster:
        cells = np.random.default_rng(0).permutation(raster.read(1).ravel()).reshape(raster.shape)
        shuffled = write_raster("/vsimem/shuffled.tif", cells, raster.transform)
    effects = gk.fit(wells[::3], "nitrate", classes=shuffled).effects()
    assert (effects.effect.abs() < 2 * effects.standard_error).all()


def test_a_cell_takes_the_majority_class(tmp_path):
    samples, *_ = case(4)
    cells = np.tile(np.array([[1, 1, 2], [1, 0, 2], [1, 0, 0]], "uint8"), (40, 40))
    source = gk.Raster(write_raster(tmp_path / "kind.tif", cells, (1, 0, -10, 0, -1, 110), None), at_samples="kind")
    maps = gk.fit(samples, "z", **{**UPDATING, "classes": source}).grid(cell=3, extent=(-10, -10, 110, 110))
    centers = maps.to_dataframe().reset_index()[["x", "y", "prediction"]]
    np.testing.assert_allclose(
        gk.fit(samples, "z", **UPDATING).predict(centers.assign(kind=1)).prediction, centers.prediction
    )


def test_a_continuous_raster_is_refused_as_classes_but_serves_markov_bayes(sample, gauges):
    with pytest.raises(gk.InputError, match="no class map.*drift"):
        gk.fit(gauges, "rain_mm", classes=sample / "elevation.tif", method="simple-updating")
    by_drift, by_classes = (
        gk.fit(gauges, "rain_mm", method="markov-bayes", **{name: sample / "elevation.tif"})
        for name in ("drift", "classes")
    )
    assert by_drift.grid(cell=1000).equals(by_classes.grid(cell=1000))
    assert max(row["b"] for row in by_drift.summary()["ladder"]) > 0.2


def test_overlapping_polygons_get_a_notice(sample, wells):
    geology = gpd.read_file(sample / "geology.gpkg")
    overlapping = pd.concat([geology, geology[:1].assign(rock="clay", geometry=wells.geometry[0].buffer(4000))])
    for polygons, expected in ((geology, False), (overlapping, True)):
        with notices() as heard:
            gk.fit(
                wells, "nitrate", classes=gk.Polygons(polygons, field="rock"), method="external-drift", variogram=WELLS
            )
        assert ("overlapping-polygons" in heard) == expected


def test_auto_on_meuse(data):
    for classes, most in (("flood_frequency.tif", 0.345), ("flood_frequency.tif|at_samples=ffreq", 0.325)):
        model = gk.fit(
            data / "meuse/samples.shp",
            "log_zinc",
            drift=data / "meuse/sqrt_river_distance.tif",
            classes=f"{data}/meuse/{classes}",
        )
        assert model.cross_validate().rmse <= most


@pytest.mark.slow
def test_auto_and_the_updated_variance_on_held_out_sites(data):
    jura, ratios, costs = data / "jura", [], []
    maps = [jura / "landuse.tif", jura / "geology.tif"]
    for metal in ("Cd", "Co", "Ni", "Zn"):
        plain, auto, updating = (
            gk.fit(jura / "samples.gpkg", metal, **options).cross_validate(test=jura / "validation.gpkg")
            for options in ({}, {"classes": maps}, {"classes": maps, "method": "simple-updating"})
        )
        costs.append(auto.rmse / plain.rmse)
        ratios.append(updating.mean_squared_z)
    assert np.mean(costs) < 1
    assert max(costs) < 1.05
    meuse = gpd.read_file(data / "meuse/samples.shp")
    for name in ("flood_frequency.tif", "soil.tif"):
        model = gk.fit(meuse[::2], "log_zinc", classes=data / "meuse" / name, method="simple-updating")
        ratios.append(model.cross_validate(test=meuse[1::2]).mean_squared_z)
    assert 0.7 <= np.mean(ratios) <= 1.4


@pytest.mark.slow
def test_compare_ranks_on_the_same_folds(sample, wells):
    options = {"classes": sample / "landuse.tif"}
    table = gk.compare(wells[:150], "nitrate", folds=4, exceed=50, **options)
    assert table.crps.is_monotonic_increasing
    assert {"ordinary", "external-drift", "simple-updating", "markov-bayes", "indicator", "disjunctive", "irf"} == set(
        table.method
    )
    assert "classes" in table[table.chosen].label.item()
    alone = gk.fit(wells[:150], "nitrate", method="simple-updating", transformation="log", **options).cross_validate(
        folds=4
    )
    assert table.set_index("label").rmse["simple-updating (log)"] == pytest.approx(alone.rmse)


def test_with_non_detects_auto_tries_bounds_and_the_indicators_of_markov_bayes(sample, wells, tmp_path):
    summary = gk.fit(wells[:200], "pesticide", classes=sample / "landuse.tif").write(tmp_path, cell=500, exceed=0.1)
    assert {row["method"] for row in summary["comparison"]["ranking"]} == {
        "external-drift",
        "simple-updating",
        "markov-bayes",
    }
    assert summary["validation"]["crps"] < 0.9 * gk.fit(wells[:200], "pesticide").cross_validate().crps
    report = (tmp_path / "report.html").read_text()
    for part in (summary["comparison"]["chosen"], "<h3>Classes"):
        assert part in report
