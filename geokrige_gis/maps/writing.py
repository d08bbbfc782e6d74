"""Write a map's rasters, summary and report, so that they appear together or not at all."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..feedback import notify, recording
from ..inputs.plain import plain_options
from ..options.maps import MapOptions
from ..outputs.description import Finished, paths_in
from ..outputs.overview import Overview
from ..outputs.rasters import files_of, raster_sink
from ..outputs.run import Runner, on_threads, run
from ..outputs.staging import Staging
from ..outputs.summary import grid_json, model_summary, raster_tags
from ..prediction.layout import spread_over
from ..prediction.model import FittedModel
from ..prediction.products import mean_misleads
from ..selection.verdict import Assessment
from .tiles import MapJob

_RASTERS = (
    "prediction",
    "median",
    "variance",
    "standard_error",
    "exceedance",
    "quantiles",
    "trend",
    "residual",
    "category",
    "probability",
)
WHICH_FOR_WHAT = (
    "Use the median for the typical value at a place, and the prediction, a mean, for totals and averages over areas."
)
FILE_NAMES = {**{name: f"{name}.tif" for name in _RASTERS}, "report": "report.html", "summary": "summary.json"}


@dataclass(eq=False)
class MapRun(Finished):
    job: MapJob
    overview: Overview
    assessment: Assessment
    options: dict[str, Any]
    # Whether the median comes first, since the mean is a multiple of it.
    mean_misleads: bool


def folder_paths(folder: Path) -> dict[str, Path]:
    return paths_in(folder, FILE_NAMES, "map")


def write_map(
    model: FittedModel,
    options: MapOptions,
    paths: Mapping[str, Path],
    render_report: Callable[[MapRun], str],
    *,
    overwrite: bool,
    runner: Runner = on_threads,
) -> MapRun:
    """Write those of `FILE_NAMES` that have a path. A raster that this run does not make is removed with the old ones."""
    with recording() as notices:
        misleads = mean_misleads(model)
        adds_median = misleads and "median" in paths and not options.median
        if adds_median:
            notify(
                "median-added",
                f"On much of the map the mean is a multiple of the median, so that is written too. {WHICH_FOR_WHAT}",
            )
        job = MapJob.of(model, replace(options, median=True) if adds_median else options)
        products, grid, model = job.products, job.layout.grid, job.products.model
        overview, files = (
            Overview(grid, products.layouts, model.survey.period),
            files_of(paths, products.layouts, raster_tags(model)),
        )
        inputs = [*model.survey.input_paths, *job.layout.input_paths]
        with Staging(paths.values(), overwrite=overwrite, inputs=inputs) as staging:
            with raster_sink(model.survey.gis, staging, grid, files) as sink:
                run(job, [overview.add, sink], runner)
            mapped = spread_over(overview.grid, np.isfinite(next(iter(overview.preview.values()))[0]))
            found = Assessment.of(model, products.thresholds, mapped)
            finished = MapRun(job, overview, found, plain_options(options), misleads)
            summary = {
                **model_summary(model),
                "validation": found.plain and found.plain.to_json(),
                "spatial_validation": found.spatial and found.spatial.to_json(),
                "verdict": found.to_json([*model.notices, *notices]),
                "grid": grid_json(grid),
                "exceed": list(products.thresholds),
                "quantiles": list(products.levels),
                "levels": list(products.heights),
                "median": products.median,
                "block": job.block,
                "statistics": overview.statistics(),
            }
            finished.describe(staging, paths, summary, [*model.notices, *notices], render_report)
    return finished
