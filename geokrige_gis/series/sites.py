"""A series at points, or as the mean over each polygon."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError, OptionError
from ..feedback import listener
from ..inputs.fields import labels_of
from ..inputs.places import Places
from ..inputs.shapes import places_in
from ..prediction.areas import PolygonPoints, note_cover, target_shapes
from ..prediction.checks import CheckedSites, announce
from ..prediction.targets import require_one_each, sites_at
from ..space.arrays import Array, Floats, Ints
from ..space.crs import LONLAT
from ..space.protocols import Layer, reproject
from ..space.samples import Sites
from ..threads import in_threads
from .model import FittedSeries, StepProducts
from .targets import Fields, Targets
from .timeline import MOST_READINGS, Timeline

_POINTS_OF_SHAPE, _POINTS_AT_ONCE, _STEPS_AT_ONCE = 1024, 16_384, 256


@dataclass(frozen=True, eq=False)
class SiteSeries:
    layer: Layer
    timeline: Timeline
    # As (step, row of the layer).
    mean: Floats
    variance: Floats
    # Of each row: its middle in degrees (NaN without a CRS), and its area in m² (NaN for a point).
    lon: Floats
    lat: Floats
    area: Floats
    # Probabilities and quantiles by name, as the mean is laid out.
    products: dict[str, Floats] = field(default_factory=dict)

    @property
    def ids(self) -> Array:
        return labels_of(self.layer)

    def columns(self) -> dict[str, Array]:
        """A row for each step and site."""
        return {
            "id": np.tile(self.ids, len(self.timeline)),
            "time": np.repeat(self.timeline.timestamps, self.layer.size),
            "prediction": self.mean.ravel(),
            "variance": self.variance.ravel(),
            "standard_error": np.sqrt(self.variance.ravel()),
            **{name: values.ravel() for name, values in self.products.items()},
        }


def series_at(series: FittedSeries, at: Places | Layer, timeline: Timeline, asked: StepProducts) -> SiteSeries:
    survey, layer = series.record.survey, at if isinstance(at, Layer) else at.layer
    if layer.size * len(timeline) > MOST_READINGS:
        raise OptionError(
            f"{layer.size:,} sites and {len(timeline):,} steps are over the limit of {MOST_READINGS:,} values. Ask for a part."
        )
    found = Fields.empty(len(timeline), layer.size)
    lon, lat, area = np.full((3, layer.size), np.nan)
    products = {name: found.mean.copy() for name in asked.of_distribution}
    result = SiteSeries(layer, timeline, found.mean, found.variance, lon, lat, area, products)
    tally: Counter[str] = Counter()
    batches = list(
        _polygons(series, at, result, tally) if isinstance(at, Layer) else _points(series, at, result, tally)
    )
    if not batches:
        raise InputError(
            f"No feature of {layer.name} has a position and a value of every auxiliary source. Check its CRS."
        )
    parts = [
        (slice(start, start + _STEPS_AT_ONCE), *batch)
        for start in range(0, len(timeline), _STEPS_AT_ONCE)
        for batch in batches
    ]

    def compute(part: tuple[slice, Ints, Targets]) -> Fields:
        return series.predict(timeline.timestamps[part[0]], part[2], asked)

    for done, ((steps, rows, _), fields) in enumerate(zip(parts, in_threads(compute, parts), strict=True), 1):
        result.mean[steps, rows], result.variance[steps, rows] = fields.mean, fields.variance
        for name, values in products.items():
            values[steps, rows] = fields.products[name]
        tally |= fields.tally
        listener().progress(done, len(parts))
    announce(tally, "site", " or more, at some steps,")
    if survey.frame.crs is None:
        result.lon[:] = result.lat[:] = np.nan
    return result


def _points(
    series: FittedSeries, places: Places, result: SiteSeries, tally: Counter[str]
) -> Iterator[tuple[Ints, Targets]]:
    survey = series.record.survey
    require_one_each(places)
    sites, known = sites_at(survey, places)
    result.lon[places.rows], result.lat[places.rows] = reproject(
        survey.gis, places.crs or survey.frame.crs, LONLAT, places.x, places.y
    )
    tally += CheckedSites.of(survey, sites, known).tally
    usable = np.flatnonzero(known)
    for start in range(0, len(usable), _POINTS_AT_ONCE):
        some = places.take(usable[start : start + _POINTS_AT_ONCE])
        own = series.predictor.design.sites(sites.take(usable[start : start + _POINTS_AT_ONCE]))
        yield some.rows, _at_places(own, some)


def _polygons(
    series: FittedSeries, layer: Layer, result: SiteSeries, tally: Counter[str]
) -> Iterator[tuple[Ints, Targets]]:
    survey, design, step = series.record.survey, series.predictor.design, _POINTS_AT_ONCE // _POINTS_OF_SHAPE
    shapes = target_shapes(survey, layer)
    batches = [
        PolygonPoints(survey, design, layer, shapes[start : start + step]) for start in range(0, len(shapes), step)
    ]
    note_cover(layer, batches)
    for points in (one for one in batches if len(one.usable)):
        areas, rows = points.areas(points.usable, _POINTS_OF_SHAPE), points.rows[points.usable]
        # Without the further axes.
        coordinates = areas.sites.coordinates[:, : survey.samples.coordinates.shape[1]]
        middles, result.area[rows] = places_in(survey, layer, areas.shares @ coordinates), points.area[points.usable]
        result.lon[rows], result.lat[rows] = reproject(survey.gis, middles.crs, LONLAT, middles.x, middles.y)
        tally += points.tally
        yield rows, replace(_at_places(areas.sites, places_in(survey, layer, coordinates)), shares=areas.shares)


def _at_places(sites: Sites, places: Places) -> Targets:
    return Targets(sites, lambda source: source.at(places))
