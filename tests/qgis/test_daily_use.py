"""The second run is as right as the first, and nothing of the library is out of reach."""

import geopandas as gpd
import numpy as np
import pytest

import geokrige_gis as gk
from tests.gis import read_raster
from tests.qgis.test_algorithms import RAIN, TEMPORARY, _in_sample, assert_near, succeeded  # noqa: F401

GAUGES = {"INPUT": "gauges.gpkg", "FIELD": "rain_mm", "VARIOGRAM": RAIN}
DAYS = {"INPUT": "gauges.gpkg", "TABLE": "daily_rain.csv", "VALUE": "rain", "VARIOGRAM": RAIN}
AGAIN = {
    "map.tif": ("krige", "PREDICTION", {**GAUGES, "CELL": 1000}),
    "means.gpkg": ("predictatpoints", "OUTPUT", {**GAUGES, "AT": "wells.gpkg"}),
    "stack.nc": ("timeseriesstack", "STACK", {**DAYS, "CELL": 2000, "END": "2020-01-02"}),
}


@pytest.mark.parametrize("load_again", [True, False])
@pytest.mark.parametrize("name", AGAIN)
def test_running_into_a_loaded_file_shows_the_new_data(qgis, tmp_path, name, load_again):
    algorithm, key, given = AGAIN[name]
    first = {**given, key: tmp_path / name}
    second = {**first, "TREND": 2, **({"START": "2020-01-09", "END": "2020-01-12"} if "END" in first else {})}
    found = qgis.call("second_run.twice", f"geokrige:{algorithm}", first, second, tmp_path / name, load_again)
    assert (found["error"], found["held"]) == (None, False)
    ((old, before),), ((new, after),) = found["before"].items(), found["after"].items()
    assert (old.endswith("(ordinary)"), new.endswith("(ordinary)"), len(found["groups"])) == (True, False, 1)
    if name.endswith(".gpkg"):
        on_disk = gpd.read_file(tmp_path / name).prediction[0]
    else:
        on_disk = read_raster(tmp_path / name)[0]
    assert np.isclose(on_disk, after).any()
    assert after != pytest.approx(before)
    assert min(found["drawn"]) > 1


def test_a_failed_run_gives_the_layer_back(qgis, tmp_path):
    first = {**GAUGES, "CELL": 1000, "PREDICTION": tmp_path / "map.tif"}
    found = qgis.call("second_run.twice", "geokrige:krige", first, {**first, "VARIOGRAM": "no"}, tmp_path / "map.tif")
    assert found["error"]
    assert found["after"] == found["before"]
    assert min(found["drawn"]) > 1


def test_a_new_map_lies_under_all_points_and_unticks_the_earlier_one_of_its_field(qgis):
    grid = {**GAUGES, "CELL": 2000}
    runs = [("krige", {**grid, "FIELD": "altitude"}), ("krige", grid), ("decluster", GAUGES | {"VARIOGRAM": None})]
    assert qgis.call(
        "second_run.tree_after", "gauges.gpkg", [*runs, ("krige", {**grid, "MASK": "catchment.gpkg"})]
    ) == [
        ["rain_mm, Decluster", True],
        ["samples", True],
        ["rain_mm, ordinary (2)", True],
        ["rain_mm, ordinary", False],
        ["altitude, ordinary", True],
    ]


@pytest.mark.slow
def test_a_stack_on_its_defaults_is_modest_and_says_its_size(qgis):
    done = succeeded(qgis.run("timeseriesstack", **DAYS, STACK=TEMPORARY))
    (line,) = [one for one in done["log"] if "MB" in one]
    assert "366 steps" in line
    assert 20e6 < read_raster(done["results"]["STACK"]).size * 4 < 101e6


def test_class_codes_as_a_drift_get_a_warning(qgis):
    assert "Class maps" in " ".join(succeeded(qgis.run("krige", **GAUGES, CELL=2000, DRIFT=["landuse.tif"]))["log"])


def test_classes_are_named_by_the_layers_palette(qgis, tmp_path):
    given = {"INPUT": "wells.gpkg", "FIELD": "nitrate", "CELL": 2000, "REPORT": tmp_path / "report.html"}
    succeeded(qgis.call("palettes.run_with_labels", given, "landuse.tif", [(1, "Maize and beet"), (2, "2")]))
    assert "Maize and beet" in (tmp_path / "report.html").read_text()


def test_every_remedy_is_reachable(qgis):
    count, missing = qgis.call("second_run.unreachable_remedies")
    assert count > 80
    # A dialog replaces its outputs and runs on no cluster, so those messages never come.
    assert missing == ["overwrite", "scheduler"]


def test_a_remedy_that_another_algorithm_has_names_it(qgis):
    said = qgis.call("second_run.in_krige", 'Use `method="indicator"`, `method="auto"`, `folds` or dem.tif|band=N.')
    assert said == (
        "Use the algorithm “Indicator kriging”, “Method” = auto, “Folds” in the algorithm “Cross-validate” or "
        "“Bands of the drift rasters”."
    )


def test_the_options_that_no_algorithm_offers(qgis):
    reasons = {
        "EnsembleOptions.format": "follows from the ending of the output ENSEMBLE, or from skipping it",
        "ForcingOptions.fill": "is the output FILLED",
        "GridOptions.tile_size": "changes no value",
        "ProductOptions.components": "follows from asking for the trend or the residual",
        "TargetOptions.z": "is named as that of the samples, as a virtual field can be",
    }
    assert qgis.call("second_run.options_not_offered") == sorted(reasons)


def test_a_newcomer_sees_eight_inputs(qgis):
    krige = qgis.call("in_a_project.toolbox")["geokrige:krige"]["parameters"]
    assert len([one for one in krige if not one["advanced"] and not one["output"]]) == 8


def test_layers_are_named_and_grouped_and_have_a_standard_error(qgis):
    done = succeeded(
        qgis.run("krige", **GAUGES, CELL=1000, STANDARD_ERROR=TEMPORARY, VARIANCE=TEMPORARY, REPORT=TEMPORARY)
    )
    found = done["layers"]["rain_mm standard error"]
    assert (found["name"], found["group"]) == ("rain_mm standard error (ordinary)", "rain_mm, ordinary")
    assert done["results"]["REPORT"].endswith("rain_mm_ordinary.html")
    assert_near(read_raster(done["results"]["STANDARD_ERROR"]) ** 2, read_raster(done["results"]["VARIANCE"]), 1e-6)


def test_cross_validation_keeps_the_attributes(qgis):
    (found,) = succeeded(qgis.run("crossvalidate", **GAUGES))["layers"].values()
    assert found["columns"]["observed"] == found["columns"]["rain_mm"]
    assert {"altitude", "residual"} <= set(found["numeric"])


def test_a_saved_model_serves_qgis_and_python(qgis, tmp_path):
    path = tmp_path / "rain.gk"
    succeeded(qgis.run("krige", **GAUGES, DRIFT=["elevation.tif"], DRIFT_BANDS="1", CELL=4000, SAVED_MODEL=path))
    model = gk.load(path)
    mapped = succeeded(qgis.run("mapfrommodel", MODEL=path, CELL=2000))
    assert_near(read_raster(mapped["results"]["PREDICTION"]), model.grid(cell=2000).prediction)
    (means,) = succeeded(qgis.run("predictfrommodel", MODEL=path, AT="subcatchments.gpkg"))["layers"].values()
    assert_near(means["columns"]["prediction"], model.predict("subcatchments.gpkg").prediction)
    drawn = succeeded(qgis.run("simulatefrommodel", MODEL=path, CELL=2000, SEED=1, REALIZATIONS=2))
    assert_near(read_raster(drawn["results"]["ENSEMBLE"]), model.simulate(cell=2000, seed=1, realizations=2))


def test_a_saved_series_serves_qgis(qgis, tmp_path):
    series = gk.fit_series("gauges.gpkg", "daily_rain.csv", variogram=RAIN)
    series.save(tmp_path / "rain.gk")
    done = succeeded(qgis.run("seriesfrommodel", MODEL=tmp_path / "rain.gk", CELL=4000, END="2020-01-10"))
    assert_near(read_raster(done["results"]["STACK"]), series.grid(cell=4000, end="2020-01-10").prediction)


def test_weights_and_simulation_at_points(qgis):
    model = gk.fit("gauges.gpkg", "rain_mm", variogram=RAIN)
    (found,) = succeeded(qgis.run("weights", **GAUGES, AT="catchment.gpkg"))["layers"].values()
    assert_near(found["columns"]["weight"], model.weights("catchment.gpkg").weight)
    (found,) = succeeded(qgis.run("simulateatpoints", **GAUGES, AT="wells.gpkg", SEED=3, REALIZATIONS=2))[
        "layers"
    ].values()
    assert_near(found["columns"]["realization_2"], model.simulate(at="wells.gpkg", seed=3, realizations=2)[1])
    assert "nitrate" in found["columns"]
