"""What the auxiliary maps add, by name and in the data's units."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from rasterio.transform import from_origin

import geokrige_gis as gk
from tests.gis import UTM, points, raster_at, write_raster
from tests.reference import wavy

NAMES = {1: "Forest", 2: "Arable <b>land</b>", 3: "Town"}
ADDED = np.array([np.nan, 0, 20, 5])
LEFT, BOTTOM = 500_000, 5_000_000


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Wells whose value has an effect of land use, and one of height that bends."""
    folder, random = tmp_path_factory.mktemp("site"), np.random.default_rng(0)
    transform = from_origin(LEFT, BOTTOM + 1000, 50, 50)
    write_raster(folder / "use.tif", random.integers(1, 4, (20, 20)).astype("uint8"), transform)
    write_raster(folder / "height.tif", random.uniform(0, 1000, (20, 20)), transform)
    (folder / "names.csv").write_text("code,name\n" + "".join(f"{code},{name}\n" for code, name in NAMES.items()))
    xy = random.uniform(0, 1000, (150, 2))
    wells = points(xy + np.array([LEFT, BOTTOM]), field=40 + 2 * wavy(random, 400)(xy))
    wells["use"], height = raster_at(folder / "use.tif", wells).astype(int), raster_at(folder / "height.tif", wells)
    wells["z"] = wells.field + ADDED[wells.use] - 0.006 * height
    wells["bent"] = wells.field + 10 * np.sin(height / 250)
    write_raster(folder / "noise.tif", random.normal(size=(20, 20)), transform)
    return folder, wells


@pytest.fixture(scope="module")
def model(site):
    folder, wells = site
    drifts = [folder / "height.tif", folder / "noise.tif"]
    return gk.fit(wells, "z", drift=drifts, classes=[f"{folder / 'use.tif'}|legend={folder / 'names.csv'}"])


def test_effects_are_named_and_in_the_datas_units(site, model):
    effects, wells = model.effects(), site[1]
    assert list(effects) == ["source", "level", "effect", "standard_error", "samples"]
    assert effects.effect[0] == pytest.approx(-0.006, abs=3 * effects.standard_error[0])
    assert effects.standard_error[0] < 0.001
    for code, name in NAMES.items():
        (row,) = effects[effects.level == name].itertuples()
        assert row.effect == pytest.approx(ADDED[code] - ADDED[wells.use].mean(), abs=0.5)
        assert row.samples == (wells.use == code).sum()
    assert model.summary()["effects"] == effects.to_dict("records")


def test_under_a_logarithm_an_effect_is_also_a_factor(site):
    folder, wells = site
    wells = wells.assign(z=wells.field * np.where(wells.use == 2, 3, 1))
    effects = gk.fit(wells, "z", classes=[folder / "use.tif"], method="external-drift", transformation="log").effects()
    assert effects.factor[1] / effects.factor[0] == pytest.approx(3, rel=0.05)
    np.testing.assert_allclose(effects.effect, wells.z.mean() * (effects.factor - 1))
    np.testing.assert_allclose(effects.effect, wells.z.groupby(wells.use).mean() - wells.z.mean(), atol=1)


def test_a_model_without_maps_says_that_it_has_no_effects(site):
    with pytest.raises(gk.OptionError, match="no effects"):
        gk.fit(site[1], "z").effects()


def test_the_report_names_the_classes_and_the_map_that_did_not_help(model, tmp_path):
    model.write(tmp_path, cell=50)
    report = (tmp_path / "report.html").read_text()
    assert "Arable &lt;b&gt;land&lt;/b&gt;" in report
    assert "<b>land" not in report
    assert "noise.tif did not help" in report
    assert "height.tif did not help" not in report


def test_auto_compares_three_methods(model):
    ranking = model.summary()["comparison"]["ranking"]
    assert sorted(one["method"] for one in ranking) == ["external-drift", "markov-bayes", "simple-updating"]


def test_the_trend_is_what_the_maps_contribute(site, model):
    found = model.predict(site[1], components=True)
    assert np.std(found.trend - (site[1].z - site[1].field)) < 0.4


def test_a_legend_may_have_row_numbers_colours_and_a_name_twice(site, tmp_path):
    (tmp_path / "names.csv").write_text("OBJECTID,LU_CODE,colour,label\n1,3,red,Town\n2,2,tan,Green\n3,1,lime,Green\n")
    classes = [gk.Raster(site[0] / "use.tif", legend=tmp_path / "names.csv")]
    effects = gk.fit(site[1], "z", classes=classes, method="external-drift").effects()
    assert list(effects.sort_values("effect").level) == ["Green (1)", "Town", "Green (2)"]


def test_shrunken_drifts_leave_samples_to_spare(site):
    folder, wells = site
    assert len(gk.fit(wells[:20], "z", drift=[folder / "height.tif"] * 20).least_useful(2)) == 2


def test_auto_lets_classes_multiply_a_skewed_value(site):
    folder, wells = site
    factors = np.array([np.nan, 1, 8, 2])[wells.use]
    model = gk.fit(wells.assign(z=np.exp(wells.field / 3 - 12) * factors), "z", classes=[folder / "use.tif"])
    assert np.std(np.log(model.predict(wells, components=True).trend / factors)) < 0.1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("code,name\n1,A\n1,B\n", "more than once"),
        ("code,size\n1,2\n", "column of names"),
        ("code,name\n1,\n2,\n", "column of names"),
        ("row,use,name\n1,3,A\n", "whole numbers, and has 2"),
        ("name,share\nA,0.5\n", "whole numbers"),
    ],
)
def test_a_legend_that_cannot_name_the_codes_is_refused(site, tmp_path, text, message):
    (tmp_path / "names.csv").write_text(text)
    with pytest.raises(gk.InputError, match=message):
        gk.fit(site[1], "z", classes=[gk.Raster(site[0] / "use.tif", legend=tmp_path / "names.csv")])


@pytest.mark.parametrize("options", [{}, {"uncertainty": "model", "neighbors": "all"}])
@pytest.mark.parametrize("cell", [100, 200])
def test_with_a_drift_as_distance_a_block_is_the_mean_of_its_points(site, cell, options):
    """Each block has several cells of the drift, whose mean effect is not the effect of their mean."""
    folder, wells = site
    model = gk.fit(wells, "bent", drift=[folder / "height.tif"], **options)
    extent = (LEFT, BOTTOM, LEFT + 400, BOTTOM + 400)
    cells = model.grid(extent=extent, cell=cell / 8).prediction
    blocks = model.grid(extent=extent, cell=cell, block=True).prediction
    np.testing.assert_allclose(blocks, cells.coarsen(x=8, y=8).mean(), atol=0.4)


def test_with_a_drift_as_distance_cells_polygons_and_realizations_agree(site):
    folder, wells = site
    model = gk.fit(wells, "bent", drift=[folder / "height.tif"])
    assert model.summary()["drift_axis"]
    extent = (LEFT, BOTTOM, LEFT + 200, BOTTOM + 200)
    cells = model.grid(extent=extent, cell=12.5)
    fields = model.simulate(extent=extent, cell=12.5, realizations=300, seed=1)
    polygon = model.predict(gpd.GeoSeries([shapely.box(*extent)], crs=UTM)).iloc[0]
    blocks = model.grid(extent=extent, cell=50, block=True)
    assert float(np.abs(fields.mean("realization") - cells.prediction).mean()) < 0.15
    assert float((fields.var("realization") / cells.variance).median()) == pytest.approx(1, abs=0.15)
    assert polygon.prediction == pytest.approx(float(cells.prediction.mean()), abs=0.3)
    assert polygon.variance == pytest.approx(float(fields.mean(["x", "y"]).var()), rel=0.5)
    np.testing.assert_allclose(blocks.prediction, cells.prediction.coarsen(x=4, y=4).mean(), atol=0.3)
    assert len(model.next_samples(3)) == 3
    assert model.predict(wells, components=True).residual.mean() == pytest.approx(0, abs=0.1)
