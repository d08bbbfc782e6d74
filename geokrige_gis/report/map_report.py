"""`report.html`: one self-contained page on a map, and on how far to trust it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ..errors import number
from ..feedback import recording
from ..inputs.shapes import places_in
from ..maps.writing import WHICH_FOR_WHAT, MapRun
from ..outputs.repeat import command_line, python_lines
from ..prediction.model import FittedModel
from ..space.arrays import shuffled
from ..space.protocols import reproject
from ..variogram.experimental import Direction, Lags, default_edges, experimental
from ..version import __version__
from . import plots
from .effects_section import effects_section
from .figures import can_plot
from .markup import Markup, page, table, tag
from .method_sections import drift_effect, method_tables
from .sections import figure_of, notice_list, section, verdict_box
from .validation_section import barrier_section, validation_section

_MOST_MAPS = 6
_PLOTTED_SAMPLES = 4000
_SCALES = {"measured": "the values as measured", "root": "square roots", "log": "logarithms"}


def render(run: MapRun) -> str:
    model = run.job.products.model
    survey, found = model.survey, run.assessment
    return page(
        f"Map of {survey.field}",
        tag("h1", f"Map of {survey.field}"),
        tag(
            "p",
            f"Kriged from {len(survey.samples):,} samples in {survey.name}, by GeoKrige GIS {__version__}.",
            class_="quiet",
        ),
        verdict_box(found.verdict(run.notices), run.notices),
        section("Maps", *_maps(run)),
        *([section("Effects", *effects_section(model, run.summary["effects"]))] if run.summary["effects"] else []),
        section("Variogram", *variogram_section(model)),
        *([section("Validation", *validation_section(found))] if found.plain else []),
        *([section("Barriers", *barrier_section(model.barrier_scores))] if model.barrier_scores else []),
        section("Model", *_model(run), *method_tables(run.summary)),
        section("Notices", notice_list(run.notices)),
        section("Repeat this run", *_repeat(run)),
    )


def model_lags(model: FittedModel) -> list[Lags]:
    """The experimental variogram of what was kriged, along and across the model's anisotropy."""
    kriging = model.in_plane().predictor.kriging
    rows = shuffled(kriging.samples.coordinates)[:_PLOTTED_SAMPLES]
    points, residuals = kriging.samples.coordinates[rows], kriging.residuals()[rows]
    main = kriging.variogram._main
    if vertical := getattr(main, "vertical_range", None):
        # A step in z counts as the horizontal distance over which values change as much.
        points = points * [1, 1, np.nan_to_num(getattr(main, "range", 0) / vertical, posinf=1.0)]
    azimuth = getattr(kriging.variogram._main, "azimuth", 0.0)
    directions = (
        [Direction(azimuth, 30), Direction((azimuth + 90) % 180, 30)] if kriging.variogram._anisotropic else [None]
    )
    edges = default_edges(points, 15 if len(points) > 150 else 10)
    with recording(forward=False):
        return [experimental(points, residuals, edges, direction=one) for one in directions]


def _maps(run: MapRun) -> Iterator[Markup]:
    survey, products, overview = run.job.products.model.survey, run.job.products, run.overview
    x, y = reproject(survey.gis, survey.frame.crs, overview.grid.crs, *survey.samples.positions.T)

    if barriers := survey.covariates.barriers:
        places = places_in(survey, survey.places.layer, barriers.outlines.reshape(-1, 2))
        ends = reproject(survey.gis, places.crs, overview.grid.crs, places.x, places.y)
    scale = _color_scale(run)

    def figure(
        cells: Any, title: str, caption: str, colors: str, limits: tuple[float, float] | None = None, log: bool = False
    ) -> Markup:
        def draw(axes: Any) -> None:
            plots.raster(axes, overview.grid, cells, title, colors, limits, log=log)
            if barriers:
                plots.segments(axes, overview.grid.unwrapped(ends[0]), ends[1])
            plots.sample_dots(axes, overview.grid.unwrapped(x), y)

        return figure_of(draw, caption)

    preview = {name: bands[:: len(products.heights) or 1] for name, bands in overview.preview.items()}
    if products.heights:
        yield tag("p", f"The pictures are of the first level, z = {products.heights[0]:g}.")
    if run.job.block:
        yield tag(
            "p", "Each cell has its mean, which is more certain than the value at a point. The validation is of points."
        )
    if survey.categories:
        key = products.layouts["category"].classes
        likeliest = partial(
            plots.categories, grid=overview.grid, cells=preview["category"][0], title=survey.field, classes=key
        )
        figures = [figure_of(likeliest, "The likeliest category.")]
        for name, cells in list(zip(survey.categories, preview["probability"], strict=True))[:_MOST_MAPS]:
            figures.append(figure(cells, f"Probability of {name}", "Dots are the samples.", "YlOrRd", (0, 1)))
    else:
        spread = "The square root of the variance: how far off the map may be at each place."
        figures = [
            figure(
                preview["prediction"][0],
                f"Predicted {survey.field}",
                "The best estimate. Dots are the samples." + " Red lines are the barriers." * bool(barriers),
                *scale,
            ),
            figure(np.sqrt(preview["variance"][0]), "Standard error", spread, "magma_r"),
        ]
    if products.median:
        caption = "The typical value: as likely too high as too low."
        figures.insert(
            0 if run.mean_misleads else 1, figure(preview["median"][0], f"Median {survey.field}", caption, *scale)
        )
        yield tag("p", WHICH_FOR_WHAT, id="median")
    for threshold, cells in list(zip(products.thresholds, preview.get("exceedance", []), strict=True))[:_MOST_MAPS]:
        caption = f"The probability that {survey.field} is above {threshold:g}."
        figures.append(figure(cells, f"Probability above {threshold:g}", caption, "YlOrRd", (0, 1)))
    for level, cells in list(zip(products.levels, preview.get("quantiles", []), strict=True))[:2]:
        caption = f"The value that {survey.field} stays below with a probability of {100 * level:g}%."
        figures.append(figure(cells, f"Quantile {level:g}", caption, *scale))
    yield tag("div", *figures, class_="figures")
    if not can_plot():
        yield tag("p", "The pictures need matplotlib, which is not installed.", class_="quiet")
    rows = [
        (band, *(number(found[key], 4) for key in ("minimum", "mean", "maximum")), f"{found['cells']:,}")
        for band, found in overview.statistics().items()
        if band != "category"
    ]
    yield table(("Band", "Lowest", "Mean", "Highest", "Cells"), rows)


def _color_scale(run: MapRun) -> tuple[str, tuple[float, float] | None, bool]:
    """Return the colours of values, their limits, and whether they are logarithmic."""
    survey = run.job.products.model.survey
    if survey.period:
        return "twilight", (0, survey.period), False
    values = survey.samples.values
    if run.mean_misleads and 0 < values.min() < values.max():
        # On one such scale, the mean and the median show where they differ.
        return "viridis", (values.min(), values.max()), True
    return "viridis", None, False


def variogram_section(model: FittedModel) -> Iterator[Markup]:
    model = model.in_plane()
    kriging, survey = model.predictor.kriging, model.survey
    lags = model_lags(model)
    origin = "It was fitted to the samples." if model.parameters.fitted else "It was given."
    yield tag("p", f"The variogram says how much two samples differ, by the distance between them. {origin}")
    yield tag("pre", kriging.variogram)
    scale = "middle indicator" if model.parameters.thresholds or survey.categories else model.parameters.transformation
    title = ", ".join(
        filter(None, [survey.field, scale, "after the drift" * bool(kriging.drift.names or kriging.drift.order)])
    )
    caption = "Lines are the model and dots the samples. Larger dots rest on more pairs, and hollow ones on few."
    yield figure_of(lambda axes: plots.variogram(axes, lags, kriging.variogram, survey.frame.unit, title), caption)
    rows = [
        (
            f"{one.direction.azimuth:.0f}°" if one.direction else "all",
            number(distance, 4),
            f"{pairs:,}",
            number(value, 4),
        )
        for one in lags
        for distance, pairs, value in zip(one.distance, one.pairs, one.semivariance, strict=True)
        if pairs
    ]
    header = ("Azimuth", f"Distance ({survey.frame.unit})", "Pairs", "Semivariance")
    yield tag("details", tag("summary", "The lags as a table"), table(header, rows))


def _model(run: MapRun) -> Iterator[Markup]:
    summary, survey, grid = run.summary, run.job.products.model.survey, run.job.layout.grid
    frames = {"ground": "metres on the ground, from true north", "map": "map units, from grid north", "chord": "chords"}
    width, height = grid.cell_sides
    facts = [
        ("Method", summary["method"]),
        ("Neighbours", summary["neighbors"]),
        ("Uncertainty", _uncertainty_in_words(summary)),
        ("Distances", frames[summary["frame"]]),
        *(
            (name.capitalize(), summary[name])
            for name in ("transformation", "mean", "minimum", "maximum")
            if summary[name] is not None
        ),
        *([("Trend", f"polynomial of order {summary['trend']}")] if summary["trend"] else []),
        (
            "Grid",
            f"{grid.shape[1]:,} × {grid.shape[0]:,} cells of {width:g} × {height:g}, {grid.crs.name if grid.crs else 'no CRS'}",
        ),
        ("Files", ", ".join(summary["files"])),
    ]
    yield table((), facts)
    if summary["drift"] and not summary["effects"]:
        scale = summary["transformation"]
        rows = [
            (
                drift["name"],
                drift_effect(f"{scale} of {survey.field} " if scale else survey.field, drift, values),
                "clear" if abs(drift["coefficient"]) > 2 * drift["standard_error"] else "not clear: it may not help",
            )
            for drift, values in zip(summary["drift"], survey.samples.drift.T, strict=False)
        ]
        yield table(("Drift", "Effect (± standard error)", "Evidence"), rows)


def _uncertainty_in_words(summary: dict[str, Any]) -> str:
    calibration = summary["calibration"]
    if calibration is None:
        return "calibrated by cross-validation" if summary["uncertainty"] == "calibrated" else "as the model has it"
    words = f"calibrated on {calibration['errors']:,} held-out errors, of {_SCALES.get(calibration['scale'], calibration['scale'])}"
    if calibration["zeros_as_bounds"]:
        return f"{words}; zeros are dry areas of a hidden field with the variogram {calibration['hidden_variogram']}"
    return f"{words}; never below 0" if calibration["stops_at_zero"] else words


def _repeat(run: MapRun) -> Iterator[Markup]:
    model = run.job.products.model
    arguments = model.points, model.survey.field, model.options, run.options
    yield tag("pre", python_lines(*arguments), id="python")
    yield tag("pre", command_line(*arguments), id="command")
    if "'<" in python_lines(*arguments):
        yield tag(
            "p", "An input in angle brackets was not a plain file. Save it, and put its path there.", class_="quiet"
        )
