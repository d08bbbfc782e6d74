"""Means over the cells of a tile, in place of the values at their centres."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..inputs.shapes import finest_cell, shapes_of
from ..inputs.survey import Survey
from ..kriging.areal import Areas
from ..kriging.distributions import Distribution, Normal
from ..space.arrays import Flags, Floats, Ints, unbent
from ..space.frame import Frame
from ..space.grid import Grid, Window, shape_of
from ..space.protocols import Gis, Layer
from ..space.samples import Sites
from .areas import krige_shapes
from .layout import Layout
from .means import (
    distribution_of,
    empty_table,
    has_textbook_means,
    means_of_points,
    predicts_linear_estimate,
)
from .model import FittedModel

# A cell whose side is this many times the samples' mean spacing outgrows the neighbourhood of its centre.
_LARGE = 1.5
# The points on a cell's side: the fewest, the most that are each predicted, and the most at which classes are only read.
_POINTS = 4, 12, 64
_POINTS_AT_ONCE = 200_000
_LARGE_AT_ONCE = 100
# In sides of a cell: this far from every sample, the distribution hardly changes within it.
_CLEAR = 3


def cell_means(model: FittedModel, layout: Layout, window: Window, centers: Sites, wanted: Flags) -> Distribution:
    """`centers` are those of the wanted cells."""
    survey, predictor = model.survey, model.predictor
    is_linear = predicts_linear_estimate(model)
    is_exact_at_any_size = has_textbook_means(model) and model.parameters.neighbors == "all"
    if is_large(survey, layout) and (model.has_drift_axis or not is_exact_at_any_size):
        return distribution_of(model, _as_polygons(model, layout.grid, window, wanted))
    if model.has_drift_axis:
        # Along that axis a cell is no flat square: each of its points has a place of its own.
        parts = _parts(model, layout, window, centers, wanted)
        return distribution_of(model, np.hstack([_of_areas(model, areas) for areas in parts]))
    edges = cell_edges(survey.gis, survey.frame, layout.grid, window)[:, wanted]
    sites = model.gaussian_field.design.sites(centers)
    if is_linear and survey.covariates.classes:
        parts = _parts(model, layout, window, centers, wanted, for_classes=True)
        averages = np.concatenate([predictor.design.averages(areas) for areas in parts])
        sites = sites.changed(mean=averages[:, 0], drift=averages[:, 1:])
    estimate = model.gaussian_field.kriging.predict(sites, edges)
    if has_textbook_means(model):
        found = Normal(estimate.mean[0], estimate.variance).marked(widened=predictor.kriging.widened(estimate))
        return model.bounded(found)
    table = empty_table(model, len(centers))
    for cells, areas in _as_points(model, layout, window, centers, wanted):
        linear = estimate.mean[0, cells] if is_linear else None
        table[:, cells] = means_of_points(model, areas, estimate.variance[cells], linear)
    return distribution_of(model, table)


def _as_points(
    model: FittedModel, layout: Layout, window: Window, centers: Sites, wanted: Flags
) -> Iterator[tuple[Ints, Areas]]:
    """Yield some of the wanted cells, and their points. Far from the samples a cell's distribution is that of its centre."""
    survey = model.survey
    is_even = np.zeros(len(centers), bool)
    if predicts_linear_estimate(model) and not survey.covariates.classes:
        reach = _CLEAR * _side(survey, layout)
        is_even = np.isinf(survey.samples.tree.query(centers.coordinates, distance_upper_bound=reach)[0])
    if count := int(is_even.sum()):
        yield np.flatnonzero(is_even), Areas.of(centers.take(is_even), np.ones(count), np.arange(count), count)
    cells = np.flatnonzero(~is_even)
    uneven = wanted.copy()
    uneven[wanted] = ~is_even
    done = 0
    for areas in _parts(model, layout, window, centers.take(cells), uneven):
        count = areas.shares.shape[0]
        yield cells[done : done + count], areas
        done += count


def block_means(
    model: FittedModel, layout: Layout, window: Window, centers: Sites, wanted: Flags, thickness: float
) -> Distribution:
    """In three dimensions. A block has the auxiliary data of its cell."""
    edges = cell_edges(model.survey.gis, model.survey.frame, layout.grid, window)[:, wanted].reshape(2, 2, -1)
    steps = (np.indices((_POINTS[0],) * 3).reshape(3, -1).T + 0.5) / _POINTS[0] - 0.5
    tables, size = [], len(steps)
    for rows in np.array_split(np.arange(len(centers)), len(centers) * size // _POINTS_AT_ONCE + 1):
        owners = np.repeat(np.arange(len(rows)), size)
        level = np.einsum("pe,eac->cpa", steps[:, :2], edges[..., rows]).reshape(-1, 2)
        sites = centers.take(rows[owners])
        sites = sites.changed(
            coordinates=sites.coordinates + np.column_stack([level, np.tile(steps[:, 2] * thickness, len(rows))])
        )
        tables.append(_of_areas(model, Areas.of(sites, np.ones(len(owners)), owners, len(rows))))
    return distribution_of(model, np.hstack(tables))


def _of_areas(model: FittedModel, areas: Areas) -> Floats:
    """Return the table of the means over areas that are given as points."""
    if not has_textbook_means(model):
        return means_of_points(model, areas)
    estimate = model.predictor.kriging.predict_areas(model.predictor.design.areas(areas, None))
    return np.array([estimate.mean[0], estimate.variance])


def cell_edges(gis: Gis, frame: Frame, grid: Grid, window: Window) -> Floats:
    """Each cell's two mean edges in the frame, one above the other."""
    a, b, c, d, e, f = grid.transform
    # The corners of the cells are the centres of a grid that is half a cell back.
    shifted = replace(grid, transform=(a, b, c - (a + b) / 2, d, e, f - (d + e) / 2))
    wider = slice(window[0].start, window[0].stop + 1), slice(window[1].start, window[1].stop + 1)
    corners = np.moveaxis(frame.locate_cells(gis, shifted, wider), -1, 0)
    across, down = np.diff(corners, axis=2), np.diff(corners, axis=1)
    edges = np.vstack([across[:, 1:] + across[:, :-1], down[:, :, 1:] + down[:, :, :-1]]) / 2
    return np.nan_to_num(edges.reshape(len(edges), -1))


def _side(survey: Survey, layout: Layout) -> float:
    grid = layout.grid
    row, column = grid.index(*layout.anchor)
    diagonal = np.diff(
        survey.frame.locate(survey.gis, grid.crs, *grid.position(row + np.arange(2), column + np.arange(2))), axis=0
    )
    return float(np.linalg.norm(diagonal) / np.sqrt(2))


def is_large(survey: Survey, layout: Layout) -> bool:
    return side_in_spacings(survey, layout) > _LARGE


def side_in_spacings(survey: Survey, layout: Layout) -> float:
    """Return a cell's side over the samples' mean spacing."""
    short, long = np.sort(unbent((survey.samples.tree.maxes - survey.samples.tree.mins)[None])[0])[-2:]
    spacing = max(np.sqrt(short * long / len(survey.samples)), long / len(survey.samples))
    return float(_side(survey, layout) / spacing)


def _as_polygons(model: FittedModel, grid: Grid, window: Window, wanted: Flags) -> Floats:
    row, column = np.divmod(np.flatnonzero(wanted)[:, None], shape_of(window)[1])
    outlines = np.stack(
        grid.position(
            row + window[0].start + np.array([0, 0, 1, 1, 0]), column + window[1].start + np.array([0, 1, 1, 0, 0])
        ),
        axis=-1,
    )
    shapes = shapes_of(model.survey, grid.crs, [[[ring]] for ring in outlines], range(len(outlines)))
    found = empty_table(model, len(outlines))
    for start in range(0, len(shapes), _LARGE_AT_ONCE):
        points, means, _ = krige_shapes(
            model, Layer("the grid", len(outlines), {}), shapes[start : start + _LARGE_AT_ONCE]
        )
        found[:, points.rows] = means
    return found


def _parts(
    model: FittedModel, layout: Layout, window: Window, centers: Sites, wanted: Flags, *, for_classes: bool = False
) -> Iterator[Areas]:
    """The wanted cells as points, a few rows at a time. Where a source has no value, a point takes the centre's."""
    survey, width = model.survey, shape_of(window)[1]
    side = _POINTS[0]
    if survey.covariates.classes or model.has_drift_axis:
        # A point for each cell of a raster whose effect is not linear. Polygons have no cells.
        ratio = _side(survey, layout) / np.sqrt(finest_cell(survey)) or _POINTS[1]
        side = int(np.clip(np.rint(ratio), _POINTS[0], _POINTS[1 + for_classes]))
    grid, step, done = layout.grid.divided(side, side), max(1, _POINTS_AT_ONCE // (width * side**2)), 0
    for top in range(window[0].start, window[0].stop, step):
        bottom = min(top + step, window[0].stop)
        kept = wanted[(top - window[0].start) * width : (bottom - window[0].start) * width]
        if not (count := int(kept.sum())):
            continue
        fine = slice(top * side, bottom * side), slice(window[1].start * side, window[1].stop * side)
        rows = (
            np.arange(kept.size * side**2)
            .reshape(-1, side, width, side)
            .swapaxes(1, 2)
            .reshape(kept.size, -1)[kept]
            .ravel()
        )
        owners = np.repeat(np.arange(count), side**2)
        own = centers.take(done + owners)
        located = survey.frame.locate_cells(survey.gis, grid, fine)
        readings = [source.on(grid, fine, layout.anchor).ravel()[rows] for source in survey.covariates.sources]
        sites, _ = survey.covariates.sites(located.reshape(-1, located.shape[-1])[rows], readings)
        filled = {name: np.where(np.isnan(one), getattr(own, name), one) for name, one in vars(sites).items()}
        if for_classes:
            # The centres have the rasters' means over the cells already.
            filled |= {"drift": own.drift, "mean": own.mean, "coordinates": own.coordinates}
        yield Areas.of(Sites(**filled), np.ones(len(rows)), owners, count)
        done += count
