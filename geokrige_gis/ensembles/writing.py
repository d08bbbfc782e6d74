"""Write an ensemble with its summaries and its report, so that they appear together or not at all."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import OptionError
from ..feedback import notify, recording
from ..inputs.plain import plain_options
from ..options.ensembles import EnsembleOptions
from ..outputs.description import Finished, paths_in
from ..outputs.overview import Overview
from ..outputs.rasters import files_of, raster_sink
from ..outputs.run import Piece, Runner, in_memory, on_threads, run
from ..outputs.staging import Staging
from ..outputs.summary import SUMMARY_FORMAT, grid_json, model_summary, tags_of
from ..outputs.tables import write_csv
from ..prediction.products import Layers, at_levels, check_thresholds, named
from ..space.arrays import Array, Floats
from ..space.grid import Window, shape_of, within
from ..space.protocols import RasterLayout
from ..threads import in_threads
from ..version import __version__
from .annealing import note_fixed_histogram
from .job import EnsembleJob
from .scratch import ScratchFile
from .stores import by_band, file_each, in_bands, in_netcdf
from .summaries import PolygonSummary, Summaries, strips

FILE_NAMES = {
    **{
        name: f"{name}.tif"
        for name in ("realizations", "mean", "median", "variance", "exceedance", "quantiles", "category", "probability")
    },
    "netcdf": "realizations.nc",
    "points": "realizations.csv",
    "polygons": "polygons.csv",
    "polygon_realizations": "polygon_realizations.csv",
    "report": "report.html",
    "summary": "summary.json",
}
SHOWN = 3
# Realisations whose histograms and variograms the report draws, and the side of the window that it takes for those.
_CHECKED, _CHECKED_SIDE = 10, 512
_FEW = 20


@dataclass(eq=False)
class EnsembleRun(Finished):
    job: EnsembleJob
    summaries: Summaries
    # Of the summaries, and of the first realisations.
    overview: Overview | None = None
    shown: Overview | None = None
    # A few realisations in a window, at full detail.
    window: Window = (slice(0), slice(0))
    checked: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))
    energies: list[Floats] = field(default_factory=list)
    misfits: list[float] = field(default_factory=list)
    polygons: dict[str, Array] | None = None
    polygon_layer: Any = None

    def keep_history(self, piece: Piece) -> None:
        self.energies += piece.details[0][: _CHECKED - len(self.energies)]
        self.misfits += piece.details[1]


def folder_paths(folder: Path) -> dict[str, Path]:
    return paths_in(folder, FILE_NAMES, "ensemble")


def write_ensemble(
    job: EnsembleJob,
    options: EnsembleOptions,
    paths: Mapping[str, Path],
    render_report: Callable[[EnsembleRun], str],
    *,
    overwrite: bool,
    runner: Runner = on_threads,
) -> EnsembleRun:
    """Write those of `FILE_NAMES` that have a path. What an earlier run made and this one does not is removed."""
    targets, survey, kind = job.targets, job.targets.survey, options.format or "bands"
    finished, folder = EnsembleRun(job, Summaries.of(options, survey.categories)), next(iter(paths.values())).parent
    if targets.layout is None and (options.format or options.polygons is not None):
        raise OptionError(
            "At points the ensemble is one table, so `format` and `polygons` would be ignored. Leave them out."
        )
    if targets.depth > 1 and options.polygons is not None:
        raise OptionError("`polygons` summarize one map. Give one of the `levels`, or leave them out.")
    with recording() as notices:
        if job.model:
            check_thresholds(job.model, finished.summaries.thresholds)
        if job.count < _FEW and (options.exceed or options.quantiles or options.polygons is not None):
            notify(
                "few-realizations",
                f"With `realizations` at {job.count}, probabilities and intervals are unreliable. Draw 100 or more.",
                serious=job.count == 1,
            )
        if job.simulator.algorithm == "annealing" and options.polygons is not None:
            note_fixed_histogram()
        polygons = None
        if targets.layout and options.polygons is not None:
            polygons = PolygonSummary(
                survey.gis, survey.frame, targets.layout.grid, options.polygons, finished.summaries, job.count
            )
        each = file_each(folder, job.count) if kind == "files" else []
        whole_folder = len(paths) == len(FILE_NAMES) and folder.is_dir()
        old = (
            [path for path in folder.iterdir() if re.fullmatch(r"realization_\d+\.tif", path.name)]
            if whole_folder
            else []
        )
        inputs = [*survey.input_paths, *(targets.layout.input_paths if targets.layout else ()), job.image_path]
        inputs += [polygons.layer.path if polygons else None, targets.places.layer.path if targets.places else None]
        with Staging(
            [*paths.values(), *dict.fromkeys(each + old)], overwrite=overwrite, inputs=filter(None, inputs)
        ) as staging:
            if targets.layout is None:
                _write_points(finished, staging.file(paths["points"]), runner)
            else:
                own = each or [
                    paths[name]
                    for name, its in (("realizations", "bands"), ("netcdf", "netcdf"))
                    if its == kind and name in paths
                ]
                _write_grids(finished, paths, own, kind, polygons, staging, runner)
            told = [*(job.model.notices if job.model else ()), *job.notices, *notices]
            finished.describe(staging, paths, _summary(finished, options), told, render_report)
    return finished


def point_columns(job: EnsembleJob, cells: Floats, summaries: Summaries) -> dict[str, Array]:
    places, categories = job.targets.places, job.targets.survey.categories
    assert places is not None
    columns: dict[str, Array] = {"id": places.labels(), "x": places.x, "y": places.y}
    for name, layer in summaries.of_cells(cells).items():
        columns |= dict(zip(summaries.layouts[name].bands, layer[:, 0], strict=True))
    columns |= {f"realization_{number}": values for number, values in enumerate(cells[:, 0], 1)}
    for name in [one for one in columns if categories and one.startswith(("category", "realization_"))]:
        columns[name] = named(columns[name], categories)
    return columns


def _write_points(finished: EnsembleRun, path: Path, runner: Runner) -> None:
    cells = in_memory(finished.job, runner)["realizations"]
    finished.window, finished.checked = finished.job.targets.whole, cells[:_CHECKED]
    write_csv(path, point_columns(finished.job, cells, finished.summaries))


def _write_grids(
    finished: EnsembleRun,
    paths: Mapping[str, Path],
    own: list[Path],
    kind: str,
    polygons: PolygonSummary | None,
    staging: Staging,
    runner: Runner,
) -> None:
    job, targets = finished.job, finished.job.targets
    assert targets.layout is not None
    categories = json.dumps(targets.survey.categories) if targets.survey.categories else ""
    tags = tags_of(
        {
            "field": targets.survey.field,
            **{name: one for name, one in job.attributes().items() if one is not None},
            "categories": categories,
        }
    )
    shown = Overview(targets.layout.grid, {"shown": RasterLayout(tuple(map(str, range(min(SHOWN, job.count)))))})
    rows, columns = (
        slice(max(0, (side - _CHECKED_SIDE) // 2), min(side, (side + _CHECKED_SIDE) // 2))
        for side in targets.layout.grid.shape
    )
    finished.shown, finished.window = shown, (rows, columns)
    finished.checked = np.empty((min(_CHECKED, job.count), *shape_of(finished.window)))
    with closing(ScratchFile(staging.folder(next(iter(paths.values()))), targets, job.count)) as scratch:
        store = in_netcdf if kind == "netcdf" else in_bands
        with ExitStack() as stack:
            sinks = [stack.enter_context(store(job, targets.layout.grid, staging, own, tags))] if own else []
            run(job, [scratch.write, finished.keep_history, *sinks], runner)
        _summarize(finished, scratch, paths, polygons, staging, tags)
    if polygons:
        each, finished.polygons = polygons.tables()
        finished.polygon_layer = polygons.layer
        for name, table in (("polygons", finished.polygons), ("polygon_realizations", each)):
            if name in paths:
                write_csv(staging.file(paths[name]), table)


def _summarize(
    finished: EnsembleRun,
    scratch: ScratchFile,
    paths: Mapping[str, Path],
    polygons: PolygonSummary | None,
    staging: Staging,
    tags: Mapping[str, str],
) -> None:
    """The second pass."""
    job, layouts = finished.job, finished.summaries.layouts
    assert job.targets.layout is not None and finished.shown is not None
    grid = job.targets.layout.grid
    finished.overview = Overview(grid, layouts)

    def summarized(window: Window) -> tuple[Floats, Layers]:
        values = scratch.read(window)
        return values, finished.summaries.of_cells(values)

    files = files_of(paths, {name: at_levels(one, job.targets.levels) for name, one in layouts.items()}, tags)
    with by_band(raster_sink(job.targets.survey.gis, staging, grid, files), job.targets) as sink:
        for tile in job.targets.tiles():
            layers: Layers = {name: np.empty((len(layout.bands), *shape_of(tile))) for name, layout in layouts.items()}
            windows = list(strips(tile, job.count))
            for window, (values, found) in zip(windows, in_threads(summarized, windows, 2), strict=True):
                for name, layer in layers.items():
                    layer[(slice(None), *within(window, tile))] = found[name]
                if polygons:
                    polygons.add(window, values)
                finished.shown.add(Piece(range(1), window, {"shown": values[:SHOWN]}, Counter()))
                _keep_checked(finished, window, values)
            finished.overview.add(piece := Piece(range(1), tile, layers, Counter()))
            sink(piece)


def _keep_checked(finished: EnsembleRun, window: Window, values: Floats) -> None:
    rows, columns = (
        slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(window, finished.window, strict=True)
    )
    if min(shape_of((rows, columns))) > 0:
        finished.checked[(slice(None), *within((rows, columns), finished.window))] = values[
            (slice(_CHECKED), *within((rows, columns), window))
        ]


def _summary(finished: EnsembleRun, options: EnsembleOptions) -> dict[str, Any]:
    job = finished.job
    own = (
        model_summary(job.model)
        if job.model
        else {"format_version": SUMMARY_FORMAT, "geokrige_version": __version__, "field": "value"}
    )
    return {
        **own,
        "kind": "ensemble",
        **job.attributes(),
        "realizations": job.count,
        **job.simulator.details(),
        **({"variogram_misfits": finished.misfits} if finished.misfits else {}),
        "options": plain_options(options),
        "grid": job.targets.layout and grid_json(job.targets.layout.grid),
        **({"levels": list(job.targets.levels)} if job.targets.levels else {}),
        "statistics": finished.overview.statistics() if finished.overview else {},
    }
