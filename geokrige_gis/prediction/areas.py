"""Means over polygons and along lines, on points that are refined until the answer converges."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..errors import OptionError
from ..feedback import listener, notify, notify_about
from ..inputs.fields import labels_of
from ..inputs.overlap import bounds_of, box_grid, note_shared_crs
from ..inputs.places import Places, require_plausible
from ..inputs.shapes import Shape, areas_of, finest_cell, shapes_of
from ..inputs.survey import Survey, lies_apart
from ..kriging.areal import Areas
from ..kriging.distributions import Normal
from ..methods.design import Design
from ..space.arrays import Floats, Ints
from ..space.protocols import Layer
from ..space.samples import Sites
from ..threads import in_threads
from .checks import CheckedSites, announce, far_beyond, tally_of
from .means import (
    distribution_of,
    empty_table,
    has_textbook_means,
    means_of_points,
    predicts_linear_estimate,
    require_plane,
)
from .model import FittedModel
from .products import Products

# With four times the points, the variance may change by this share, and the mean by this many standard errors.
# What remains is about a third of that.
_VARIANCE_TOLERANCE, _MEAN_TOLERANCE = 0.03, 0.06
_COUNTS = (64, 256, 1024, 4096, 16_384, 65_536)
_STEPS_WITH_AXIS = 4
# Auxiliary data are rough, so they are averaged on points of their own: about one for each of their cells.
_FINE = 1024, 250_000
_NONLINEAR_POINTS = 1024, 4096
LEAST_COVER = 0.5
_SHAPES_AT_ONCE, _FINE_AT_ONCE = 100, 500_000


class PolygonPoints:
    """Shapes as points with a design's drift, for a map's means and a series' alike."""

    def __init__(self, survey: Survey, design: Design, layer: Layer, shapes: Sequence[Shape]) -> None:
        self._survey, self._design, self._layer, self._shapes = survey, design, layer, shapes
        self.rows = np.array([shape.row for shape in shapes], np.int64)
        # Each one's area on the ground, the share of it that the sources cover, and the design's averages over that.
        self.area, self.covered = np.full(len(shapes), np.nan), np.ones(len(shapes))
        self._averages: Floats | None = None
        self._unsampled = np.zeros(len(shapes), bool)
        if survey.covariates.sources:
            fine = np.clip(np.array([shape.plane_area for shape in shapes]) / finest_cell(survey), *_FINE)
            parts = []
            for some in np.split(np.arange(len(shapes)), np.flatnonzero(np.diff(np.cumsum(fine) // _FINE_AT_ONCE)) + 1):
                areas, self.area[some], self.covered[some] = areas_of(
                    survey, layer, [shapes[one] for one in some], list(fine[some])
                )
                parts.append(design.averages(areas))
                self._unsampled[some] = areas.shares @ design.unsampled(areas.sites) > 0
            self._averages = np.concatenate(parts)
        self.usable = np.flatnonzero(self.covered >= LEAST_COVER)

    def areas(self, which: Ints, count: int) -> Areas:
        """About `count` points for each of these shapes, with the design's drift."""
        return self._design.areas(self.plain(which, count), None if self._averages is None else self._averages[which])

    def plain(self, which: Ints, count: int) -> Areas:
        shapes = [self._shapes[one] for one in which.tolist()]
        areas, self.area[which], _ = areas_of(self._survey, self._layer, shapes, [count] * len(shapes))
        return areas

    @property
    def tally(self) -> Counter[str]:
        sampled = self._design.samples.drift[:, : self._design.raster_count]
        drift = sampled[:0] if self._averages is None else self._averages[self.usable, 1 : 1 + sampled.shape[1]]
        return tally_of({"drift-extrapolated": far_beyond(sampled, drift), "unsampled-class": self._unsampled})


def note_cover(layer: Layer, batches: Sequence[PolygonPoints]) -> None:
    labels, covered = labels_of(layer), np.full(layer.size, np.nan)
    for batch in batches:
        covered[batch.rows] = batch.covered
    off = "Left <count> empty (<ids>): an auxiliary source covers less than half of the area."
    notify_about("uncovered-targets", labels[covered < LEAST_COVER], layer.geometry, off)
    partly = "For <count> (<ids>), the mean is over only the part that the auxiliary sources cover."
    notify_about("partly-covered", labels[(covered >= LEAST_COVER) & (covered < 0.999)], layer.geometry, partly)


def krige_shapes(model: FittedModel, layer: Layer, shapes: Sequence[Shape]) -> tuple[PolygonPoints, Floats, Ints]:
    """Their points, the table of their means, and the rows of those that have not converged."""
    table = empty_table(model, len(shapes))
    points = PolygonPoints(model.survey, model.predictor.design, layer, shapes)
    usable = points.usable
    pending: Ints = usable[:0]
    linear = None
    if predicts_linear_estimate(model):
        linear, pending = _linear_means(model, points)
    if has_textbook_means(model) and linear is not None:
        table[:] = linear.mean, linear.variance
    elif len(usable):
        # With fewer points than samples, the errors at the points would seem to go together more than they do.
        count = int(np.clip(2 * len(model.survey.samples), *_NONLINEAR_POINTS))
        table[:, usable] = means_of_points(
            model, points.plain(usable, count), linear=linear.mean[usable] if linear else None
        )
    return points, table, points.rows[pending]


def _linear_means(model: FittedModel, points: PolygonPoints) -> tuple[Normal, Ints]:
    """Return the textbook's means, and the shapes at which they have not converged."""
    found = Normal(*np.full((2, len(points.rows)), np.nan))
    pending = points.usable
    # Along a drift's axis the points lie scattered, so more of them gain little and cost much.
    for count in _COUNTS[: _STEPS_WITH_AXIS if model.has_drift_axis else None]:
        if not len(pending):
            break
        estimate = model.predictor.kriging.predict_areas(points.areas(pending, count))
        mean, variance = estimate.mean[0], estimate.variance
        converged = np.isnan(mean) | (
            (np.abs(variance - found.variance[pending]) <= _VARIANCE_TOLERANCE * variance)
            & (np.abs(mean - found.mean[pending]) <= _MEAN_TOLERANCE * np.sqrt(variance) + 1e-12 * np.abs(mean))
        )
        found.mean[pending], found.variance[pending] = mean, variance
        pending = pending[~converged]
    return found, pending


def target_shapes(survey: Survey, layer: Layer) -> list[Shape]:
    """The usable polygons of a layer, repaired where they need it."""
    labels, lines = labels_of(layer), layer.geometry == "line"
    repairs = {row: survey.gis.dissolve([polygon]) for row, polygon in enumerate(layer.polygons) if _is_sound(polygon)}
    if lines:
        repairs = {row: ([[line] for line in own], False) for row, own in enumerate(layer.outlines)}
    usable = {row: polygon for row, (polygon, _) in repairs.items() if polygon}
    if usable:
        x, y = np.vstack([part[0] for polygon in usable.values() for part in polygon]).T
        require_plausible(
            Places(layer, np.zeros(1, np.int64), np.median(x)[None], np.median(y)[None], layer.crs or survey.frame.crs)
        )
        if layer.crs is None and survey.frame.crs:
            note_shared_crs(layer.name, survey.frame.crs, survey.name)
        box = box_grid(bounds_of(x, y), layer.crs)
        if lies_apart(survey, survey.frame.locate(survey.gis, layer.crs, *box.outline(33))):
            if (layer.crs is None) != (survey.frame.crs is None):
                raise survey.misses(layer.name, box)
            notify(
                "far-targets",
                f"All {layer.geometry}s of {layer.name} lie far from the samples. Check the CRS of both.",
                serious=True,
            )
    shapes = shapes_of(survey, layer.crs, list(usable.values()), list(usable), lines)
    kept = [shape.row for shape in shapes]
    repaired = labels[[row for row in kept if repairs[row][1]]]
    notify_about(
        "repaired-polygons", repaired, "polygon", "Repaired <count> with crossing or overlapping outlines (<ids>)."
    )
    notify_about(
        "empty-geometry",
        np.delete(labels, kept),
        layer.geometry,
        f"Left <count> empty, having no {'length' if lines else 'area'} (<ids>).",
    )
    return shapes


def predict_polygons(products: Products, layer: Layer) -> dict[str, Floats]:
    """A column for each band and one for the area, with NaN for a polygon that cannot be predicted."""
    model = products.model
    require_plane(model)
    if products.components:
        raise OptionError("`components` are for points and cells' centres. Leave them out for polygons.")
    shapes = target_shapes(model.survey, layer)
    batches = [shapes[start : start + _SHAPES_AT_ONCE] for start in range(0, len(shapes), _SHAPES_AT_ONCE)]
    table, area = empty_table(model, layer.size), np.full(layer.size, np.nan)
    wanted, rough = np.zeros((2, layer.size), bool)
    done = []
    for points, found, pending in in_threads(lambda batch: krige_shapes(model, layer, batch), batches):
        table[:, points.rows], area[points.rows] = found, points.area
        wanted[points.rows[points.usable]] = rough[pending] = True
        done.append(points)
        listener().progress(len(done), len(batches))
    note_cover(layer, done)
    message = "For <count> (<ids>), the variance had not converged, so it is rough."
    notify_about("not-settled", labels_of(layer)[rough], layer.geometry, message)
    targets = CheckedSites(
        Sites.plain(np.zeros((wanted.sum(), 2))), wanted, sum((one.tally for one in done), Counter())
    )
    layers, tally = products.compute(targets, lambda _: distribution_of(model, table[:, wanted]))
    announce(tally, layer.geometry)
    return {**products.columns(layers), "length" if layer.geometry == "line" else "area": area}


def _is_sound(polygon: list[list[Floats]]) -> bool:
    return bool(polygon) and all(len(ring) > 3 and np.isfinite(ring).all() for part in polygon for ring in part)
