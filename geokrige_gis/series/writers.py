"""The files of a stack, and of series at sites."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import OptionError
from ..options.series import ForcingOptions
from ..outputs.netcdf import file_attributes, grid_variables, netcdf_sink, staged_netcdf, stored
from ..outputs.rasters import RasterFile, esri_header, files_of, raster_files, raster_sink
from ..outputs.run import Sink
from ..outputs.staging import Staging
from ..outputs.tables import write_csv
from ..space.geotiff import MOST_RASTER_BANDS
from ..space.grid import Grid
from ..space.protocols import Gis, NetcdfLayout, NetcdfVariable, RasterLayout
from .forcing import Forcing
from .model import StepProducts
from .sites import SiteSeries
from .timeline import texts_of


class StackFiles(NamedTuple):
    paths: list[Path]
    opened: Callable[[Staging], AbstractContextManager[Sink]]


def netcdf_stack(
    gis: Gis, path: Path, grid: Grid, forcing: Forcing, options: ForcingOptions, tags: Mapping[str, str]
) -> StackFiles:
    (times, variables), (sides, placing, placed) = forcing.time_variables(), grid_variables(gis, grid)
    names, own = _variable_names(forcing, options), {name.lower(): value for name, value in tags.items()}
    linked = {"ancillary_variables": " ".join(list(names.values())[1:])} if len(names) > 1 else {}
    for layer, name in names.items():
        attributes = forcing.attributes() | linked | own if layer == "prediction" else forcing.attributes_of(layer)
        variables[name] = NetcdfVariable(("time", *sides), attributes | placed, forcing.dtype)
    layout = NetcdfLayout(
        times | sides, placing | variables, file_attributes("Kriged station series", {}), options.compress
    )
    return StackFiles([path], lambda staging: netcdf_sink(gis, staging, path, layout, names, options.append))


def band_per_step(
    gis: Gis, path: Path, grid: Grid, forcing: Forcing, options: ForcingOptions, tags: Mapping[str, str]
) -> StackFiles:
    """One GeoTIFF whose bands are named by their timestamps, and another for each further layer."""
    if (steps := len(forcing.timeline)) > MOST_RASTER_BANDS:
        raise OptionError(
            f"A GeoTIFF holds {MOST_RASTER_BANDS:,} bands, and there are {steps:,} steps. Name a .nc file."
        )
    paths = {
        layer: path.with_name(f"{path.stem}_{layer}{path.suffix}") for layer in _variable_names(forcing, options)
    } | {"prediction": path}
    layouts = dict.fromkeys(_variable_names(forcing, options), RasterLayout(tuple(map(str, forcing.timeline.texts()))))
    files = files_of(paths, layouts, _with_units(tags, forcing))
    return StackFiles([paths[name] for name in files], lambda staging: raster_sink(gis, staging, grid, files))


def grid_per_step(
    gis: Gis, folder: Path, grid: Grid, forcing: Forcing, options: ForcingOptions, tags: Mapping[str, str], ending: str
) -> StackFiles:
    """Named by the timestamp; for a model, by the start and the end."""
    if ending == ".asc":
        esri_header(grid)
    times = dates = forcing.timeline.texts()
    if options.preset and forcing.timeline.bounds is not None:
        dates = np.array(["_".join(ends) for ends in np.datetime_as_string(forcing.timeline.bounds, "m")])
    dated = [
        (date.replace(":", ""), {**_with_units(tags, forcing), "TIME": str(time)})
        for date, time in zip(dates, times, strict=True)
    ]
    files = {
        layer: [RasterFile(folder / f"{name}_{date}{ending}", RasterLayout((name,)), own) for date, own in dated]
        for layer, name in _variable_names(forcing, options).items()
    }
    # Maps of another period would mix with these.
    earlier = re.compile(
        rf"{forcing.name}(_variance|_standard_error|_median|_(exceed|quantile)_\w+?)?(_\d{{4}}-\d\d-\d\d(T\d+)?)+\.(tif|asc|prj)"
    )
    old = [path for path in folder.iterdir() if earlier.fullmatch(path.name)] if folder.is_dir() else []
    paths = [path for own in files.values() for file in own for path in raster_files(file.path, grid)]
    return StackFiles(list(dict.fromkeys(paths + old)), lambda staging: raster_sink(gis, staging, grid, files))


def _variable_names(forcing: Forcing, options: ForcingOptions) -> dict[str, str]:
    """Of each layer that is written."""
    further = [*["variance"] * options.with_variance, *StepProducts.of(options).names]
    return {"prediction": forcing.name, **{layer: f"{forcing.name}_{layer}" for layer in further}}


def _with_units(tags: Mapping[str, str], forcing: Forcing) -> dict[str, str]:
    return {**tags, **({"UNITS": forcing.units} if forcing.units else {})}


def write_sites_csv(staging: Staging, path: Path, sites: SiteSeries, forcing: Forcing) -> None:
    columns = sites.columns()
    name = forcing.name if forcing.title in ("id", "time", "standard_error") else forcing.title
    dated = {"id": columns["id"], "time": texts_of(columns["time"])}
    further = {key: columns[key] for key in ("standard_error", *sites.products)}
    write_csv(staging.file(path), {**dated, name: columns["prediction"], **further})


def write_sites_netcdf(
    gis: Gis,
    staging: Staging,
    path: Path,
    sites: SiteSeries,
    forcing: Forcing,
    options: ForcingOptions,
    tags: Mapping[str, str],
) -> None:
    times, variables = forcing.time_variables()
    ids = np.array([str(label) for label in sites.ids], object)
    variables["id"] = NetcdfVariable(("site",), {"long_name": "id of the site", "cf_role": "timeseries_id"}, ids)
    placing = {
        "lon": (sites.lon, "longitude", "degrees_east"),
        "lat": (sites.lat, "latitude", "degrees_north"),
        "area": (sites.area, "cell_area", "m2"),
    }
    for name, (values, standard, units) in placing.items():
        if np.isfinite(values).any():
            variables[name] = NetcdfVariable(
                ("site",), {"standard_name": standard, "units": units}, np.nan_to_num(values)
            )
    placed = {"coordinates": " ".join(name for name in ("lat", "lon", "id") if name in variables)}
    error = f"{forcing.name}_standard_error"
    variables[forcing.name] = NetcdfVariable(
        ("site", "time"), forcing.attributes() | placed | {"ancillary_variables": error}, "float64"
    )
    further = {"standard_error": np.sqrt(sites.variance), **sites.products}
    for layer in further:
        variables[f"{forcing.name}_{layer}"] = NetcdfVariable(
            ("site", "time"), forcing.attributes_of(layer) | placed, "float64"
        )
    attributes = {**file_attributes("Kriged station series", tags), "featureType": "timeSeries"}
    layout = NetcdfLayout({**times, "site": len(ids)}, variables, attributes, options.compress)
    with closing(staged_netcdf(gis, staging, path, layout, options.append)) as writer:
        writer.write(forcing.name, (0, 0), stored(sites.mean.T, "float64"))
        for layer, values in further.items():
            writer.write(f"{forcing.name}_{layer}", (0, 0), stored(values.T, "float64"))
