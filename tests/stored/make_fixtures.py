"""Store what this version writes, for later versions to open: python tests/stored/make_fixtures.py FOLDER

Run it once for each new format version, into a new folder: version_N, or series_N for saved series.
The files of a released version never change.
"""

import json
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

import geokrige_gis as gk

GRID = {"cell": 5000, "extent": (500_000, 4_500_000, 520_000, 4_520_000)}


def survey():
    random = np.random.default_rng(1)
    x, y = random.uniform(GRID["extent"][:2], GRID["extent"][2:], (40, 2)).T
    signal = np.sin(x / 4000) + np.cos(y / 5000)
    columns = {
        "z": np.exp(signal + random.normal(0, 0.2, 40)),
        "other": signal + random.normal(0, 0.3, 40),
        "kind": np.where(signal > 0, "a", "b"),
    }
    return gpd.GeoDataFrame(
        {"id": [f"S{one}" for one in range(40)], **columns}, geometry=gpd.points_from_xy(x, y), crs=32612
    )


def with_effects(height, halves):
    """A model with shrunken classes and a drift as distance."""
    random = np.random.default_rng(2)
    rough = height.copy(data=random.uniform(0, 10, height.shape))
    x, y = random.uniform(GRID["extent"][:2], GRID["extent"][2:], (90, 2)).T
    sampled = rough.sel(x=xr.DataArray(x), y=xr.DataArray(y), method="nearest").to_numpy()
    z = 3 * np.sin(sampled / 2) + (x > 510_000) + np.cos(y / 5000) + random.normal(0, 0.2, 90)
    points = gpd.GeoDataFrame({"z": z}, geometry=gpd.points_from_xy(x, y), crs=32612)
    model = gk.fit(points, "z", drift=[rough], classes=[gk.Polygons(halves, "rock")], method="external-drift")
    assert model.summary()["drift_axis"]
    return model


def models(points):
    left, bottom, right, top = GRID["extent"]
    axes = {"y": np.arange(top - 1000, bottom, -2000), "x": np.arange(left + 1000, right, 2000)}
    height = xr.DataArray(
        np.add.outer(np.arange(10.0), np.arange(10.0) ** 2), axes, name="height", attrs={"crs": "EPSG:32612"}
    )
    halves = gpd.GeoDataFrame(
        {"rock": ["west", "east"]},
        geometry=[shapely.box(one, bottom, one + 10_000, top) for one in (left, left + 10_000)],
        crs=32612,
    )
    return {
        "drift": gk.fit(points, "z", drift=[height], transformation="box-cox", minimum=0, neighbors=12),
        "updating": gk.fit(
            points, "z", classes=[gk.Polygons(halves, "rock")], method="simple-updating", min_class_size=5
        ),
        "bounds": gk.fit(points, "z", detection_limit=0.4, transformation="log"),
        "indicator": gk.fit(points, "z", detection_limit=0.4, thresholds=[0.5, 1, 2]),
        "cokriging": gk.fit(points, "z", secondary=["other"]),
        "categories": gk.fit(points, "kind", categorical=True),
        "outlier": gk.fit(points.assign(z=points.z.mask(points.index == 3, 500)), "z"),
        "zeros": gk.fit(points.assign(z=np.maximum(np.log(points.z), 0) ** 2), "z"),
        "effects": with_effects(height, halves),
        "clamped": gk.fit(points[points.geometry.x < left + 14_000], "z", drift=[height], clamp_drift=True),
    }


def summaries(points, folder):
    model = gk.fit(points, "z", variogram="nugget(0.1) + spherical(sill=2, range=9000)")
    table = pd.DataFrame(
        [points.z.to_numpy(), points.other.to_numpy()], pd.date_range("2020-01-01", periods=2), points.id.to_numpy()
    )
    return {
        "map": model.write(folder / "map", exceed=1, **GRID),
        "ensemble": model.write_ensemble(folder / "ensemble", seed=1, realizations=2, **GRID),
        "series": gk.fit_series(points, table, variogram=model.variogram).write(folder / "series.nc", **GRID),
    }


def answers(model):
    return {name: maps.to_numpy().ravel().tolist() for name, maps in model.grid(**GRID).items()}


def series(points):
    random = np.random.default_rng(2)
    rain = np.maximum(np.outer(random.gamma(1, 2, 12), points.z) + random.normal(-1, 1, (12, 40)), 0).round(1)
    table = pd.DataFrame(rain, pd.date_range("2020-01-01", periods=12), points.id.to_numpy())
    return {
        "rain": gk.fit_series(points, table, variable="precipitation", units="mm", stamp="start"),
        "by_step": gk.fit_series(points, table + points.other.to_numpy(), pooling="step", drift=["other"]),
        "space_time": gk.fit_series(points[:10], table.iloc[:, :10], method="space-time"),
    }


def series_answers(model):
    sites = survey()[:3]
    found = model.predict(sites.set_geometry(sites.translate(700, -400)), quantiles=[0.9])
    return {name: found[name].tolist() for name in ("prediction", "variance", "quantile_0p9")}


def store_series(folder):
    fitted = series(survey())
    for name, model in fitted.items():
        model.save(folder / f"{name}.gk")
    (folder / "answers.json").write_text(json.dumps({name: series_answers(one) for name, one in fitted.items()}) + "\n")


def main(folder):
    folder.mkdir()
    if folder.name.startswith("series_"):
        store_series(folder)
        return
    expected = {}
    for name, model in models(survey()).items():
        model.save(folder / f"{name}.gk")
        expected[name] = {"variogram": str(model.variogram), "method": model.method, "maps": answers(model)}
    (folder / "answers.json").write_text(json.dumps(expected) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        for name, summary in summaries(survey(), Path(scratch)).items():
            (folder / f"summary_{name}.json").write_text(json.dumps(summary) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
