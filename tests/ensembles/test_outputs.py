import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.features
import xarray as xr
from click.testing import CliRunner

import geokrige_gis as gk
from geokrige_gis.cli.main import main
from tests.gis import points, read_raster

ASKED = {"exceed": [60, 80], "quantiles": [0.1, 0.9]}


@pytest.fixture(scope="module")
def drawing(sample):
    return {"like": sample / "model_grid.tif", "realizations": 20, "seed": 3}


@pytest.fixture(scope="module")
def drawn(rain, drawing):
    return rain.simulate(**drawing)


@pytest.mark.pictures
def test_bands_and_summaries_are_numpys_of_the_array(rain, drawing, drawn, sample, tmp_path):
    catchments = gpd.read_file(sample / "subcatchments.gpkg")
    summary = rain.write_ensemble(tmp_path, **drawing, **ASKED, polygons=catchments)
    cells = drawn.to_numpy()
    expected = {
        "realizations": cells,
        "mean": cells.mean(axis=0)[None],
        "variance": cells.var(axis=0, ddof=1)[None],
        "exceedance": [(cells > one).mean(axis=0) + 0 * cells[0] for one in (60, 80)],
        "quantiles": np.quantile(cells, [0.1, 0.9], axis=0),
    }
    summarized = gk.summarize(drawn, **ASKED)
    for name, bands in expected.items():
        np.testing.assert_allclose(read_raster(tmp_path / f"{name}.tif"), bands, rtol=1e-4, atol=1e-4)
        np.testing.assert_allclose(np.squeeze(summarized.get(name, drawn)), np.squeeze(bands), rtol=1e-9)
    assert json.loads((tmp_path / "summary.json").read_text())["seed"] == summary["seed"] == 3
    assert (tmp_path / "report.html").read_text().count("data:image/png") >= 7

    with rasterio.open(drawing["like"]) as grid:
        inside = rasterio.features.geometry_mask(
            catchments.to_crs(grid.crs).geometry[:1], grid.shape, grid.transform, invert=True
        )
    own = cells[:, inside & np.isfinite(cells[0])]
    for table in (
        pd.read_csv(tmp_path / "polygon_realizations.csv"),
        gk.summarize_polygons(drawn, catchments, exceed=[60]),
    ):
        # The grid is an equal-area one.
        columns = [own.mean(axis=1), own.max(axis=1), 250**2 * (own > 60).sum(axis=1)]
        np.testing.assert_allclose(table[["mean", "maximum", "area_above_60"]][:20].T, columns, rtol=1e-4)
    assert pd.read_csv(tmp_path / "polygons.csv").maximum_quantile_0p9[0] == pytest.approx(
        np.quantile(own.max(axis=1), 0.9)
    )


@pytest.mark.slow
def test_a_file_each_and_netcdf_hold_the_same_and_two_runs_never_mix(rain, drawing, drawn, tmp_path):
    rain.write_ensemble(tmp_path, **drawing, format="files")
    np.testing.assert_allclose(read_raster(tmp_path / "realization_0020.tif")[0], drawn[19], rtol=1e-6)
    with pytest.raises(gk.OutputError, match="earlier output"):
        rain.write_ensemble(tmp_path, **drawing, format="netcdf")
    rain.write_ensemble(tmp_path, **drawing, format="netcdf", overwrite=True)
    assert {path.name for path in tmp_path.iterdir()} == {
        "realizations.nc",
        "mean.tif",
        "variance.tif",
        "report.html",
        "summary.json",
    }
    np.testing.assert_allclose(xr.load_dataset(tmp_path / "realizations.nc").rain_mm, drawn, rtol=1e-6)
    with rasterio.open(tmp_path / "realizations.nc") as ours, rasterio.open(drawing["like"]) as grid:
        assert ours.transform.almost_equals(grid.transform)


@pytest.mark.slow
def test_tiles_of_turning_bands_reach_their_places_also_from_a_cluster(small, tmp_path):
    from distributed import Client

    options = {"extent": (0, 0, 30, 27), "cell": 0.1, "realizations": 18, "seed": 1, "algorithm": "turning-bands"}
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as client:
        small.write_ensemble(tmp_path, **options, quantiles=0.5, scheduler=client)
    cells = small.simulate(**options).to_numpy()
    np.testing.assert_allclose(read_raster(tmp_path / "realizations.tif"), cells, rtol=1e-6)
    np.testing.assert_allclose(read_raster(tmp_path / "quantiles.tif")[0], np.median(cells, axis=0), rtol=1e-6)


@pytest.mark.slow
def test_the_area_above_a_limit_is_biased_on_the_kriged_map_and_covered_by_the_ensemble(sample):
    catchment, truth = sample / "catchment.gpkg", sample / "truth/nitrate.tif"
    model = gk.fit(
        sample / "wells.gpkg",
        "nitrate",
        classes=[sample / "landuse.tif"],
        method="external-drift",
        transformation="log",
    )
    kriged = model.grid(like=truth, mask=catchment).prediction.to_numpy()
    true, drawn = (
        read_raster(truth)[0][np.isfinite(kriged)],
        model.simulate(like=truth, mask=catchment, realizations=200, seed=1),
    )
    for limit in (10, 50, 80, 100):
        low, high = (drawn > limit).sum(["x", "y"]).quantile([0.025, 0.975]).to_numpy()
        assert low < np.sum(true > limit) < high
        # Nearly all of the catchment is above the lowest limit, and there the map's bias is within the interval.
        assert limit == 10 or not low < np.sum(kriged > limit) < high


@pytest.mark.slow
def test_the_interval_of_an_area_covers_as_many_truths_as_it_claims():
    """One truth says little, so 60 are drawn here by a dense Cholesky factor."""
    random = np.random.default_rng(3)
    cells = np.column_stack([one.ravel() + 0.5 for one in np.meshgrid(np.arange(20), np.arange(20))])
    factor = np.linalg.cholesky(np.exp(-3 * np.linalg.norm(cells[:, None] - cells, axis=2) / 8))
    covered, kriged = [], []
    for seed in range(60):
        truth, rows = factor @ random.normal(size=400), random.choice(400, 25, replace=False)
        model = gk.fit(points(cells[rows], None, z=truth[rows]), "z", variogram="exponential(sill=1, range=8)")
        areas = (model.simulate(extent=(0, 0, 20, 20), cell=1, realizations=100, seed=seed) > 1).sum(["x", "y"])
        covered.append(areas.quantile(0.1) <= np.sum(truth > 1) <= areas.quantile(0.9))
        kriged.append(int((model.grid(extent=(0, 0, 20, 20), cell=1).prediction > 1).sum()) - np.sum(truth > 1))
    assert 0.67 < np.mean(covered) < 0.93
    assert np.mean(kriged) < -20


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "made"),
    [
        (["gauges.gpkg", "rain_mm", "--cell", "500", "--format", "none", "--exceed", "70"], "exceedance.tif"),
        (["gauges.gpkg", "rain_mm", "--at", "wells.gpkg"], "realizations.csv"),
        (
            ["wells.gpkg", "landuse", "--categorical", "--cell", "500", "--polygons", "catchment.gpkg"],
            "probability.tif",
        ),
        (
            ["wells.gpkg", "landuse", "--algorithm", "truncated-gaussian", "--cell", "500", "--format", "files"],
            "category.tif",
        ),
        (["wells.gpkg", "pesticide", "--cell", "500"], "realizations.tif"),
        (
            ["--variogram", "spherical(sill=1, range=5000)", "--mean", "3", "--like", "model_grid.tif"],
            "realizations.tif",
        ),
    ],
)
def test_the_command(sample, tmp_path, monkeypatch, arguments, made):
    monkeypatch.chdir(sample)
    done = CliRunner().invoke(main, ["simulate", *arguments, "-o", str(tmp_path), "--realizations", "3", "--json"])
    assert done.exit_code == 0, done.output or done.exception
    summary = json.loads(done.stdout)
    assert made in summary["files"]
    assert {path.name for path in tmp_path.iterdir() if path.suffix != ".xml"} == set(summary["files"])
    assert f"with the seed {summary['seed']}" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_stored_categories_can_be_summarized_and_the_summary_has_every_notice(sample, tmp_path):
    model = gk.fit(sample / "wells.gpkg", "landuse", categorical=True)
    asked = {"cell": 2000, "realizations": 4, "seed": 1, "algorithm": "truncated-gaussian", "format": "netcdf"}
    summary = model.write_ensemble(tmp_path, **asked)
    assert {"order-assumed", "crowded-cells"} <= {one["code"] for one in summary["notices"]}
    with xr.open_dataset(tmp_path / "realizations.nc") as stored:
        found = gk.summarize(stored.landuse).probability
    assert list(found.category_name) == ["arable", "forest", "pasture", "urban"]
    np.testing.assert_allclose(found[0], read_raster(tmp_path / "probability.tif")[0])


def test_one_realization_claims_no_variance_and_no_map_joins_its_folder(small, tmp_path):
    small.write_ensemble(tmp_path, cell=2)
    assert np.isnan(read_raster(tmp_path / "variance.tif")).all()
    with pytest.raises(gk.OutputError, match="holds an ensemble"):
        small.write(tmp_path, cell=2, overwrite=True)


def test_large_seeds_differ(small):
    assert not np.allclose(*(small.simulate(cell=4, seed=2**60 + one) for one in (0, 1)))
