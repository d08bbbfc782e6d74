"""The algorithms that krige a map, and the names and styles of its layers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import ClassVar

from geokrige_gis.core import (
    FitOptions,
    MapOptions,
    Overview,
    Products,
    RasterLayout,
    mean_misleads,
    render,
    save_model,
    write_map,
)

from ..colors import DIRECTIONS, PROBABILITIES, VALUES, VARIANCES
from ..text import tr
from . import outputs, styles
from .algorithm import Algorithm
from .outputs import Output
from .run import Run

# Inputs that several algorithms have under Advanced.
GRID = "extent output_crs hull all_touched"
LINES = "barriers lines lines_field lines_value line_spacing"
MODEL = "variogram fitting neighbors"
LINEAR = "uncertainty outliers"
DRIFT = "drift_field drift_bands interpolate clamp_drift trend"
SECONDARY = "secondary_fields secondary_points secondary_points_field secondary"
CLASSES = "min_class_size class_groups class_parents"
NONDETECTS = "detection_limit nondetect"
READING = "where frame crs decimal skip_uncovered"

TREND = Output("raster", "TREND_MAP", "Trend: the level that the auxiliary maps give", usual=False)
RESIDUAL = Output("raster", "RESIDUAL_MAP", "Residual from that trend", usual=False)
RASTERS = {
    "prediction": outputs.PREDICTION,
    "median": outputs.MEDIAN,
    "standard_error": outputs.STANDARD_ERROR,
    "variance": outputs.VARIANCE,
    "exceedance": outputs.EXCEEDANCE,
    "quantiles": outputs.QUANTILES,
    "category": outputs.CATEGORY,
    "probability": outputs.PROBABILITY,
    "trend": TREND,
    "residual": RESIDUAL,
}


class MapAlgorithm(Algorithm):
    OPTIONS = (FitOptions, MapOptions)
    OUTPUTS: ClassVar[tuple[Output, ...]] = (
        outputs.PREDICTION,
        outputs.STANDARD_ERROR,
        replace(outputs.VARIANCE, usual=False),
        outputs.EXCEEDANCE,
        outputs.QUANTILES,
        outputs.MEDIAN,
        outputs.REPORT,
        outputs.SAVED_MODEL,
        outputs.VARIOGRAM_TEXT,
        *outputs.MAP_SCORES,
    )

    def work(self, run: Run) -> None:
        mapping = run.options(MapOptions, components=run.wants(TREND) or run.wants(RESIDUAL))
        model = run.model(mapping)
        mapping = replace(mapping, standard_error=run.wants(outputs.STANDARD_ERROR) and not model.survey.categories)
        mapping = replace(mapping, median=run.wants(outputs.MEDIAN) and not model.survey.categories)
        misleads = mean_misleads(model)
        layouts = Products.of(model, replace(mapping, median=mapping.median or misleads)).layouts
        if misleads:
            run.require(outputs.MEDIAN)
            layouts = {"median": layouts["median"], **layouts}
        if model.parameters.thresholds and "exceedance" in layouts:
            # The probability is what these methods are for.
            layouts = {"exceedance": layouts["exceedance"], **layouts}
        paths = run.paths({**{name: RASTERS[name] for name in layouts}, "report": outputs.REPORT})
        run.step(tr("Mapping"))
        made = write_map(model, mapping, paths, render, overwrite=True)
        field = model.survey.field
        run.save(partial(save_model, model))
        scores = made.summary["spatial_validation"] or made.summary["validation"]
        run.conclude(made.summary["variogram"], scores, made.assessment.verdict(made.notices))
        show_rasters(
            run,
            field,
            {RASTERS[name]: layout for name, layout in layouts.items()},
            made.overview,
            model.survey.categories,
        )


def show_rasters(
    run: Run,
    field: str,
    layouts: Mapping[Output, RasterLayout],
    overview: Overview,
    categories: Sequence[str],
    covered: bool = False,
    levels: Sequence[float] = (),
) -> None:
    """The first that was made is in view, unless the maps would be `covered` by another.

    With `levels`, the files have each band of their layout once for each level.
    """
    endings = [" " + tr("level {:g}").format(one) for one in levels] or [""]
    statistics = overview.statistics()
    for output, layout in layouts.items():
        if output.key not in run.results:
            continue
        # Bands of one kind share a scale, so that they can be compared.
        found = [statistics[band] for band in layout.bands if band in statistics]
        limits = min((one["minimum"] for one in found), default=0), max((one["maximum"] for one in found), default=1)
        colors: Sequence[str] = VARIANCES if output in (outputs.VARIANCE, outputs.STANDARD_ERROR) else VALUES
        if overview.period and output in (outputs.PREDICTION, outputs.MEDIAN, outputs.QUANTILES):
            colors, limits = DIRECTIONS, (0, overview.period)
        if output in (outputs.EXCEEDANCE, outputs.PROBABILITY):
            colors, limits = PROBABILITIES, (0, 1)
        first, *bands = [
            (
                f"{field} {_spoken(band)}{ending}",
                styles.classes(categories, number) if layout.classes else styles.ramp(colors, *limits, number),
            )
            for number, (band, ending) in enumerate(product(layout.bands, endings), 1)
        ]
        run.show(output, *first, bands=bands, hidden=covered)
        covered = True


def _spoken(band: str) -> str:
    """exceed_0p5 is 'probability above 0.5'."""
    if band.startswith("probability_"):
        return tr("probability of {}").format(band.partition("_")[2])
    words = [word.replace("p", ".").replace("m", "-") if word[-1].isdigit() else word for word in band.split("_")]
    return " ".join(tr("probability above") if word == "exceed" else word for word in words)
