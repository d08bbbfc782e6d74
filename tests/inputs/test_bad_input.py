import numpy as np
import pandas as pd
import pytest
import rasterio

import geokrige_gis as gk
from tests.gis import coordinates, notices, points, read_raster, write_raster


def same_model(first, second):
    np.testing.assert_allclose(first.grid(cell=2000).prediction, second.grid(cell=2000).prediction, rtol=1e-7)


@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson", "csv"])
def test_every_format_drops_and_counts_what_is_empty(gauges, ending, tmp_path):
    path, gaps = tmp_path / f"gauges.{ending}", gauges.copy()
    gaps.loc[[0, 1], "rain_mm"] = np.nan
    gaps.loc[2, "geometry"] = None
    gaps.loc[3, "rain_mm"] = -9999
    if ending == "csv":
        gaps.assign(x=gaps.geometry.x, y=gaps.geometry.y).drop(columns="geometry").to_csv(path, index=False)
    else:
        gaps.to_file(path)
    with notices() as heard:
        model = gk.fit(path, "rain_mm", crs=gauges.crs if ending == "csv" else None)
    assert [heard[code].count for code in ("empty-value", "empty-geometry", "nodata-code")] == [2, 1, 1]
    same_model(model, gk.fit(gauges[4:], "rain_mm"))


def test_samples_at_one_place_are_averaged(gauges):
    twins = pd.concat(
        [gauges.assign(rain_mm=gauges.rain_mm + (gauges.index < 3) * 2), gauges[:3].assign(rain_mm=gauges.rain_mm - 2)]
    )
    with notices() as heard:
        model = gk.fit(twins, "rain_mm")
    assert heard["duplicates"].count == 6
    same_model(model, gk.fit(gauges, "rain_mm"))


@pytest.mark.parametrize("neighbors", ["all", "seamless", 12])
@pytest.mark.parametrize("gap", [0.05, 2, None])
@pytest.mark.parametrize("variogram", ["gaussian(sill=400, range=25000)", "exponential(sill=400, range=25000)", None])
@pytest.mark.slow
def test_close_samples_and_smooth_models_give_no_spikes(gauges, gap, variogram, neighbors):
    if gap:
        gauges = pd.concat([gauges, gauges[:2].set_geometry(gauges[:2].translate(gap, 0)).assign(rain_mm=[40, 100])])
    with notices() as heard:
        maps = gk.fit(gauges, "rain_mm", variogram=variogram, neighbors=neighbors).grid(cell=400)
    assert ("near-coincident" in heard) == bool(gap)
    assert ("nugget-raised" in heard) == str(variogram).startswith("gaussian")
    low, high = gauges.rain_mm.min(), gauges.rain_mm.max()
    assert (
        low - 0.5 * (high - low)
        < maps.prediction.values.min()
        < maps.prediction.values.max()
        < high + 0.5 * (high - low)
    )
    assert (maps.variance >= 0).all()


@pytest.mark.parametrize("value", [0.0, 2.7])
def test_a_dry_day_is_that_constant(gauges, sample, value, tmp_path):
    with notices() as heard:
        gk.fit(gauges.assign(rain_mm=value), "rain_mm", drift=sample / "elevation.tif").write(
            tmp_path, cell=1000, exceed=[value, -1]
        )
    assert "constant" in heard
    for name, expected in {"prediction": [value], "variance": [0], "exceedance": [0, 1]}.items():
        assert [list(np.unique(band[np.isfinite(band)])) for band in read_raster(tmp_path / f"{name}.tif")] == [
            [np.float32(one)] for one in expected
        ]


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 4, 10])
def test_a_few_samples_give_a_map_and_a_notice(gauges, sample, count, tmp_path):
    with notices() as heard:
        gk.fit(gauges[:count], "rain_mm").write(tmp_path)
    assert heard["few-samples"].count == count
    assert read_raster(tmp_path / "prediction.tif").std() > 0.1 * gauges.rain_mm[:count].std()
    assert np.isfinite(gk.fit(gauges[:count], "rain_mm", drift=sample / "elevation.tif").grid().prediction).all()


def test_errors_list_what_there_is(gauges, sample, tmp_path):
    with pytest.raises(gk.InputError, match="3 or more different places.*at 2 places"):
        gk.fit(gauges.iloc[[0, 1, 1, 0]], "rain_mm")
    with pytest.raises(gk.InputError, match="no field 'snow'.*id, rain_mm, altitude"):
        gk.fit(gauges, "snow")
    with pytest.raises(gk.InputError, match="holds text.*numeric fields are: rain_mm, altitude"):
        gk.fit(gauges, "id")
    with pytest.raises(gk.InputError, match="no layer 'wells'.*gauges"):
        gk.fit(sample / "gauges.gpkg", "rain_mm", layer="wells")
    for name in ("old", "new"):
        gauges.to_file(tmp_path / "two.gpkg", layer=name)
    with pytest.raises(gk.InputError, match="2 layers.*old, new"):
        gk.fit(tmp_path / "two.gpkg", "rain_mm")
    with pytest.raises(gk.InputError, match="polygons, not points"):
        gk.fit(sample / "subcatchments.gpkg", "id")


def test_wrong_coordinates_are_errors_about_the_crs(gauges, sample):
    lonlat = coordinates(gauges.to_crs(4326))
    swapped = points(lonlat[:, ::-1], 4326, rain_mm=gauges.rain_mm)
    with pytest.raises(gk.CrsError, match="look like metres"):
        gk.fit(gauges.set_crs(4326, allow_override=True), "rain_mm")
    with pytest.raises(gk.CrsError, match="swapped"):
        gk.fit(points(lonlat[:, ::-1] + (0, 100), 4326, z=gauges.rain_mm), "z")
    with pytest.raises(gk.CrsError, match="swapped"):
        gk.fit(swapped, "rain_mm", drift=sample / "elevation.tif")
    with pytest.raises(gk.CrsError, match="swapped"):
        gk.fit(swapped, "rain_mm").grid(like=sample / "model_grid.tif")
    with pytest.raises(gk.CrsError, match="mislabelled"):
        gk.fit(gauges, "rain_mm", crs=32633, drift=sample / "elevation.tif", skip_uncovered=True)
    with pytest.raises(gk.CrsError, match="lie outside"):
        gk.fit(points(lonlat, None, z=gauges.rain_mm), "z", drift=sample / "elevation.tif")


def test_points_without_a_crs_share_the_rasters(gauges, sample, rain):
    with notices() as heard:
        model = gk.fit(gauges.set_crs(None, allow_override=True), "rain_mm", drift=sample / "elevation.tif")
    assert "crs-assumed" in heard
    same_model(model, rain)


@pytest.mark.parametrize("declared", [-32768, None])
def test_a_drift_with_holes(gauges, sample, declared, tmp_path):
    with rasterio.open(sample / "elevation.tif") as raster:
        cells, transform = raster.read(1), raster.transform
        for point in gauges.geometry[[3, 7]]:
            cells[raster.index(point.x, point.y)] = -32768
    holed = write_raster(tmp_path / "holed.tif", cells, transform, nodata=declared)
    with pytest.raises(gk.InputError, match=r"2 of 80 samples.*holed.tif \(G004, G008\).*skip_uncovered"):
        gk.fit(gauges, "rain_mm", drift=holed)
    with notices() as heard:
        maps = gk.fit(gauges, "rain_mm", drift=holed, skip_uncovered=True).grid()
    assert heard["uncovered"].count == 2
    assert np.array_equal(np.isnan(maps.prediction), cells == -32768)
    with pytest.raises(gk.InputError, match="flat.tif is 5 at every sample"):
        gk.fit(gauges, "rain_mm", drift=write_raster(tmp_path / "flat.tif", cells * 0 + 5, transform))
    with pytest.raises(gk.InputError, match="altitude is collinear with elevation.tif"):
        gk.fit(gauges, "rain_mm", drift=[sample / "elevation.tif", gk.Field("altitude")], variogram="spherical")


def test_negative_cells_are_counted(gauges):
    showers = gauges.assign(rain_mm=(gauges.rain_mm - 70).clip(0))
    with notices() as heard:
        maps = gk.fit(showers, "rain_mm", variogram="nugget(1) + matern(sill=150, range=12000)").grid(cell=500)
    assert 0 < heard["negative"].count == (maps.prediction < 0).sum()
    assert "minimum" in str(heard["negative"])


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"cell": 0.001}, "limit of 10.10.*metre"),
        ({"cell": 1e-300}, "limit of 10.10"),
        ({"cell": 250, "output_crs": 4326}, "larger than the whole extent.*degree"),
        ({"cell": 0}, "above 0"),
        ({"cell": 100, "like": "any.tif"}, "would be ignored"),
        ({"quantiles": 95}, "between 0 and 1"),
        ({"exced": 3}, "Did you mean `exceed`"),
    ],
)
def test_absurd_grids(rain, grid, message, tmp_path):
    with pytest.raises(gk.OptionError, match=message):
        rain.write(tmp_path / "out", **grid)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ordinary", "trend": 1}, "would ignore `trend`"),
        ({"mean": 3, "drift": "field=altitude"}, "would ignore `drift`"),
        ({"method": "simple"}, "needs `mean`"),
        ({"mean": 60, "variogram": "power(slope=1)"}, "with a sill"),
        ({"variogram": "nugget(1)", "fitting": "ml"}, "would be ignored"),
        ({"minimum": 3, "maximum": 2}, "below `maximum`"),
        ({"neighbors": "some"}, "all, seamless"),
    ],
)
def test_options_that_do_not_go_together(gauges, options, message):
    with pytest.raises(gk.OptionError, match=message):
        gk.fit(gauges, "rain_mm", **options)
