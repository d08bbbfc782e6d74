"""Write a series with its companions, summary and report, so that they appear together or not at all."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import GeoKrigeError, OptionError
from ..feedback import Notice, notify, recording
from ..inputs.places import Places, open_layer
from ..options.model import ReadOptions
from ..options.series import ForcingOptions
from ..outputs.description import Finished
from ..outputs.run import Piece, Runner, on_threads, run
from ..outputs.staging import Staging, require_free
from ..outputs.summary import grid_json
from ..outputs.tables import write_csv
from ..prediction.layout import spread_over
from ..prediction.targets import targets_of
from ..selection.verdict import Beyond, Verdict, verdict_json
from ..space.arrays import Floats
from ..space.protocols import Layer
from .forcing import Forcing
from .grids import StackJob, whole_maps
from .model import FittedSeries, StepProducts
from .presets.preset import Delivery, Preset
from .presets.table import PRESETS
from .sites import SiteSeries, series_at
from .summary import series_summary, series_tags
from .timeline import texts_of
from .validation import SeriesValidation, filled_table, validate_series
from .verdict import series_verdict
from .writers import StackFiles, band_per_step, grid_per_step, netcdf_stack, write_sites_csv, write_sites_netcdf

_ENDINGS = {".nc": "netcdf", ".nc4": "netcdf", ".csv": "csv", ".tif": "geotiff", ".tiff": "geotiff"}
_LARGE = 200
_GRID_OPTIONS = ("like", "cell", "extent", "output_crs", "mask", "all_touched", "block", "tile_size")


@dataclass(eq=False)
class SeriesRun(Finished):
    series: FittedSeries
    forcing: Forcing
    main: Path
    job: StackJob | None = None
    mean_map: Floats | None = None
    sites: SiteSeries | None = None
    validation: SeriesValidation | None = None
    verdict: Verdict = field(default_factory=lambda: Verdict("poor", "", ()))

    @property
    def usual_range(self) -> tuple[float, float]:
        """One scale for all steps. The extremes would leave most of them in one colour."""
        values = self.series.record.values
        low, high = np.nanquantile(
            values[values > 0] if self.series.is_precipitation and (values > 0).any() else values, [0.01, 0.99]
        )
        return 0.0 if self.series.is_precipitation else float(low), float(high)


def open_sites(series: FittedSeries, source: Any, options: ReadOptions) -> Places | Layer:
    survey = series.record.survey
    return targets_of(survey, series.options, open_layer(survey.gis, source, options.layer), options)


def write_series(
    series: FittedSeries,
    output: Path,
    options: ForcingOptions,
    render_report: Callable[[SeriesRun], str],
    *,
    overwrite: bool,
    runner: Runner = on_threads,
    companions: dict[str, Path] | None = None,
) -> SeriesRun:
    """`companions` has the paths of the report and the summary; by default both lie beside the output."""
    preset = PRESETS[options.preset] if options.preset else None
    kind, gis = _format(output, options, preset), series.record.survey.gis
    if options.fill is not None:
        # Appending replaces the series' own files, and no other.
        require_free([Path(options.fill)], overwrite)
    with recording() as notices:
        at = None if options.at is None else open_sites(series, options.at, ReadOptions())
        layer = at.layer if isinstance(at, Places) else at
        job = (
            StackJob.of(series, options)
            if kind in ("geotiff", "ascii") or (kind == "netcdf" and (at is None or preset))
            else None
        )
        if job and job.megabytes > _LARGE and options.like is None and options.cell is None:
            notify(
                "large-stack",
                f"On the default grid the stack has {job.megabytes:,.0f} MB. A larger `cell` makes it smaller.",
            )
        timeline = job.timeline if job else series.period(options)
        forcing = (
            preset.restated(series, timeline, options.name) if preset else Forcing.plain(series, timeline, options.name)
        )
        if preset:
            preset.check(forcing, job.layout.grid if job else None)
            if (
                job
                and preset.grid
                and options.like is None
                and not (options.extent and options.cell and preset.takes_extent)
            ):
                raise OptionError(f"{preset.title} can use no grid but its own. Give {preset.grid} with `like`.")
        in_folder = output.suffix.lower() not in _ENDINGS
        main = output
        if in_folder and kind in ("netcdf", "csv"):
            main = output / (preset.file if preset else "{name}" + (".nc" if kind == "netcdf" else ".csv")).format(
                name=forcing.name
            )
        folder = output if main is output and in_folder else main.parent
        stem = forcing.name if in_folder else main.stem + f"_{forcing.name}" * options.append
        if companions is None:
            companions = {"report": folder / f"{stem}_report.html", "summary": folder / f"{stem}_summary.json"}
        finished, tags = SeriesRun(series, forcing, main, job), series_tags(series)
        stack: StackFiles | None = None
        if job and kind == "netcdf":
            stack = netcdf_stack(gis, main, job.layout.grid, forcing, options, tags)
        elif job and not in_folder:
            stack = band_per_step(gis, main, job.layout.grid, forcing, options, tags)
        elif job:
            ending = ".asc" if kind == "ascii" else ".tif"
            stack = grid_per_step(gis, folder, job.layout.grid, forcing, options, tags, ending)
        paths = [
            *(stack.paths if stack else [main] * (kind != "model")),
            *companions.values(),
            *map(Path, filter(None, [options.fill])),
        ]
        inputs = [
            *series.record.input_paths,
            *(job.layout.input_paths if job else ()),
            *([layer.path] if layer and layer.path else []),
        ]
        with Staging(paths, overwrite=overwrite or options.append, inputs=inputs) as staging:
            delivery = Delivery(gis, forcing, folder, options.append, main, polygons=layer)
            if job and stack:
                finished.mean_map = _write_stack(forcing, job, stack, staging, runner)
                if preset and any(notice.code == "beyond-radius" for notice in notices):
                    raise OptionError(
                        f"The search radius leaves holes, at which {preset.title} stops. Widen it, in `neighbors`."
                    )
                if preset and any(notice.code == "uncovered-targets" for notice in notices):
                    notify(
                        "holes",
                        f"{preset.title} stops or goes wrong at nodata within its domain. Check that the drifts cover all of it.",
                        serious=True,
                    )
                delivery = replace(delivery, grid=job.layout.grid, valid=np.isfinite(finished.mean_map))
            else:
                assert at is not None
                if runner is not on_threads:
                    raise OptionError("A series for each feature is computed here, so `scheduler` would be ignored.")
                found = series_at(series, at, timeline, StepProducts.of(options))
                layers = forcing.converted(
                    range(len(timeline)), {"prediction": found.mean, "variance": found.variance, **found.products}
                )
                finished.sites = replace(
                    found,
                    timeline=forcing.timeline,
                    mean=layers.pop("prediction"),
                    variance=layers.pop("variance"),
                    products=layers,
                )
                delivery = replace(delivery, sites=finished.sites)
                if kind == "csv":
                    write_sites_csv(staging, main, finished.sites, forcing)
                elif kind == "netcdf":
                    write_sites_netcdf(gis, staging, main, finished.sites, forcing, options, tags)
            make = preset and (preset.with_maps if job else preset.with_sites)
            for name, text in make(delivery).items() if make else ():
                staging.write_text(staging.add(folder / name), text)
            if options.fill is not None:
                _write_filled(series, staging.file(Path(options.fill)))
            if not options.append:
                _drop_other_variables(staging, folder, forcing.name)
            _describe(finished, staging, companions, notices, render_report)
    return finished


def _format(output: Path, options: ForcingOptions, preset: Preset | None) -> str:
    """One of the formats; or "model", for a model's own series files."""
    named = _ENDINGS.get(output.suffix.lower())
    if output.suffix.lower() == ".asc" or (preset and named == "geotiff"):
        raise OptionError(f"That takes a grid for each step, so name a folder in place of {output.name}.")
    if named and options.format not in (None, named):
        raise OptionError(
            f"The name {output.name} says {named}, and `format` says {options.format}. Name a folder, or leave `format` out."
        )
    if options.fill is not None and Path(options.fill).suffix.lower() != ".csv":
        raise OptionError(f"The filled table is a CSV file, so `fill` must end in .csv; not {options.fill}.")
    kind, gridding = named or options.format, [name for name in _GRID_OPTIONS if name in options.given()]
    if preset is None:
        kind = kind or ("geotiff" if options.at is None else "csv")
        mapped = options.at is None
        if kind == "csv" and mapped:
            raise OptionError("A CSV file holds a series for each polygon or point. Give those with `at`.")
        if not mapped and kind in ("geotiff", "ascii"):
            raise OptionError("With `at` the output is a table. Name a .csv or .nc file.")
    else:
        if preset.with_sites and options.at is None:
            raise OptionError(f"{preset.title} needs the model's own areas. Give their polygons with `at`.")
        if options.at is not None and not preset.with_sites:
            raise OptionError(f"{preset.title} reads maps, so `at` would be ignored. Give its grid with `like`.")
        mapped = bool(preset.formats) and (options.at is None or bool(gridding or kind))
        if kind not in (None, *preset.formats):
            raise OptionError(
                f"{preset.title} reads no {kind} file. Name a folder as the output, and leave `format` out."
            )
        further = [
            name
            for name in ("with_variance", "standard_error", "exceed", "quantiles", "median")
            if getattr(options, name)
        ]
        if further and (preset is PRESETS["lisflood"] or not mapped):
            raise OptionError(
                f"{preset.title}'s files have no room for more than the values. Leave out `{further[0]}`, or the `preset`."
            )
        kind = kind or (preset.formats[0] if mapped else "model")
    if gridding and not mapped:
        raise OptionError(f"A series for each feature has no grid, so `{gridding[0]}` would be ignored. Leave it out.")
    if options.with_variance and not mapped:
        raise OptionError("A series for each feature always has its standard error. Leave out `with_variance`.")
    for name in ("compress", "append"):
        if getattr(options, name) and kind != "netcdf" and (name, kind) != ("append", "model"):
            raise OptionError(f"`{name}` is for NetCDF files, and would be ignored here. Leave it out.")
    return kind


def _write_stack(forcing: Forcing, job: StackJob, stack: StackFiles, staging: Staging, runner: Runner) -> Floats:
    """Gives the mean of the maps."""
    total, counts = np.zeros(job.layout.grid.shape), []
    with stack.opened(staging) as sink:

        def write(piece: Piece) -> None:
            layers = forcing.converted(piece.items, piece.layers)
            sink(replace(piece, layers=layers))
            mean = layers["prediction"]
            filled = np.array([np.isfinite(cells).any() for cells in mean])
            total[:] += mean.sum(axis=0, where=filled[:, None, None])
            counts.append(filled.sum())

        run(job, [whole_maps(job, write)], runner)
    return total / (sum(counts) or np.nan)


def _drop_other_variables(staging: Staging, folder: Path, name: str) -> None:
    """Those that were appended to a file which this run replaces. Their summaries tell of them."""
    replaced = {
        path.name for path in staging.written if path.exists() and path.suffix in (".nc", ".nc4", ".rvt", ".tmp")
    }
    for path in sorted(folder.glob("*_summary.json")) if replaced else ():
        try:
            summary = json.loads(path.read_bytes())
            other, shared = summary["output"]["name"], replaced.intersection(summary["files"])
        except (OSError, ValueError, LookupError, TypeError):
            continue
        if shared and other != name:
            notify(
                "variable-dropped", f"The new {min(shared)} no longer has {other}. Add it with `append`.", serious=True
            )
            for old in (path, path.with_name(path.name.replace("_summary.json", "_report.html"))):
                staging.remove(old)


def _write_filled(series: FittedSeries, path: Path) -> None:
    table = filled_table(series)
    write_csv(path, {**table, "time": texts_of(table["time"])})


def _describe(
    finished: SeriesRun,
    staging: Staging,
    paths: dict[str, Path],
    notices: list[Notice],
    render: Callable[[SeriesRun], str],
) -> None:
    try:
        finished.validation = validate_series(finished.series)
    except GeoKrigeError as error:
        notify("not-validated", f"The series could not be cross-validated. {error}")
    grid, timeline = finished.job.layout.grid if finished.job else None, finished.forcing.timeline
    step = -(-max(grid.shape) // 500) if grid else 1
    mapped = (
        None
        if grid is None or finished.mean_map is None
        else spread_over(grid.thinned(step), np.isfinite(finished.mean_map[::step, ::step]))
    )
    beyond, scores = (
        Beyond.of(finished.series.record.survey, mapped),
        finished.validation.to_json() if finished.validation else {},
    )
    finished.verdict = series_verdict(
        finished.series.record.survey, finished.validation, beyond, [*finished.series.notices, *notices]
    )
    summary = {
        **series_summary(finished.series),
        "validation": scores or None,
        "verdict": verdict_json(finished.verdict, scores, beyond),
        "output": {
            "name": finished.forcing.name,
            "units": finished.forcing.units,
            "stamp": timeline.stamp,
            "steps": len(timeline),
            "step": timeline.step and str(timeline.step),
        },
        "grid": grid and grid_json(grid),
    }
    finished.describe(staging, paths, summary, [*finished.series.notices, *notices], render)
