"""Declustered statistics: what the samples say of the region, once their clustering is undone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, OptionError
from ..feedback import notify_about
from ..inputs.overlap import note_shared_crs
from ..inputs.polygons import PolygonMap
from ..inputs.reading import read_survey
from ..inputs.sources import Polygons, as_source
from ..inputs.survey import Survey, lies_apart
from ..kriging.areal import Areas
from ..kriging.declustering import cell_weights, polygon_weights, usual_cell
from ..kriging.drift import Drift
from ..kriging.kriging import Kriging
from ..kriging.neighborhoods.choice import choose, for_fitting
from ..methods.scale import note_substitution
from ..methods.variography import fit_variogram, observations_of
from ..options.explore import DeclusterOptions
from ..options.model import SampleOptions
from ..space.arrays import Flags, Floats
from ..space.protocols import Gis, Polygon
from ..space.quadrature import cover
from ..space.rings import densified, oriented, widened_hull
from ..space.samples import Sites
from ..threads import one_blas_thread
from ..variogram.outliers import find_outliers


@dataclass(frozen=True, eq=False)
class Declustering:
    survey: Survey
    method: str
    weights: Floats
    cell: float | None = None

    @property
    def mean(self) -> float:
        return weighted_moments(self.survey.samples.values, self.weights)[0]

    @property
    def variance(self) -> float:
        return weighted_moments(self.survey.samples.values, self.weights)[1]

    def histogram(self) -> tuple[Floats, Floats, Floats]:
        """The edges of the bins, and the share in each: declustered, and as sampled."""
        values = self.survey.samples.values
        counts, edges = np.histogram(values, int(np.clip(np.sqrt(len(values)), 5, 40)))
        return edges, np.histogram(values, edges, weights=self.weights)[0], counts / len(values)


def weighted_moments(values: Floats, weights: Floats) -> tuple[float, float]:
    mean = float(weights @ values)
    return mean, float(weights @ (values - mean) ** 2)


def decluster(gis: Gis, points: Any, field: str, options: DeclusterOptions) -> Declustering:
    weighting = options.method or (
        "cell" if options.cell else "kriging" if options.variogram is not None else "polygon"
    )
    for name, taker in (("cell", "cell"), ("variogram", "kriging")):
        if getattr(options, name) is not None and weighting != taker:
            raise OptionError(f'The method {weighting} would ignore `{name}`. Leave it out, or use `method="{taker}"`.')
    survey = read_survey(gis, points, field, SampleOptions.of(vars(options)))
    note_substitution(survey)
    coordinates = survey.samples.coordinates
    inside = np.ones(len(coordinates), bool)
    if survey.frame.kind == "chord" and (weighting != "cell" or options.boundary is not None):
        raise OptionError('The samples lie over 3,500 km from their centre. Use `method="cell"`, without a `boundary`.')
    region = None if options.boundary is None else _boundary(survey, options.boundary)
    if region is not None:
        inside = gis.zones([region]).at(*coordinates.T) >= 0
    if weighting == "cell":
        return _by_cells(survey, inside, options.cell)
    rings = [_widened_hull(survey)] if region is None else oriented(region)
    with one_blas_thread():
        weights = (
            polygon_weights(coordinates, rings, inside)
            if weighting == "polygon"
            else _by_kriging(survey, rings, options)
        )
    return Declustering(survey, weighting, weights)


def _by_cells(survey: Survey, inside: Flags, cell: float | None) -> Declustering:
    samples = survey.samples
    if inside.sum() < 2:
        raise InputError("Fewer than 2 samples lie inside the boundary. Use polygon or kriging weights.")
    message = "Gave no weight to <count> outside the boundary (<ids>)."
    notify_about("outside-boundary", samples.labels[~inside], "sample", message)
    cell = cell or usual_cell(samples.coordinates[inside])
    weights = np.zeros(len(samples))
    weights[inside] = cell_weights(samples.coordinates[inside], cell)
    return Declustering(survey, "cell", weights, cell)


def _by_kriging(survey: Survey, rings: list[Floats], options: DeclusterOptions) -> Floats:
    samples = survey.samples
    drift = Drift.of(samples)
    observations = observations_of(samples, drift)
    variogram = fit_variogram(replace(survey, outliers=find_outliers(observations)), observations, options.variogram)
    points, areas, owners = cover([rings], np.clip([4.0 * len(samples)], 10_000, 200_000))
    # The weights of all samples swing about 0 within a cluster, and cutting them off there would favour it.
    kriging = Kriging(samples, variogram, drift, for_fitting(choose(None, len(samples))))
    weights = kriging.weights(Areas.of(Sites.plain(points), areas, owners, 1))[0]
    message = "Set <count> to 0, and scaled the rest."
    notify_about("negative-weights", (weights < 0).sum(), "negative kriging weight", message)
    return np.maximum(weights, 0) / np.maximum(weights, 0).sum()


def _boundary(survey: Survey, given: Any) -> Polygon:
    """The union of the polygons, in the frame."""
    source = as_source(given)
    if not isinstance(source, Polygons):
        raise OptionError("`boundary` takes a polygon layer.")
    shapes, _ = PolygonMap.open(survey.gis, source)
    if shapes.crs is None and survey.frame.crs:
        note_shared_crs(shapes.name, survey.frame.crs, survey.name)
    step = max(shapes.area.cell_sides) / 200
    union, _ = survey.gis.dissolve(shapes.polygons)
    region = [
        [survey.frame.locate(survey.gis, shapes.crs, *densified(ring, step).T) for ring in part] for part in union
    ]
    vertices = np.vstack([np.empty((0, 2)), *(part[0] for part in region)])
    usable = len(vertices) and np.isfinite(vertices).all()
    if not usable or (
        lies_apart(survey, vertices) and survey.gis.zones([region]).at(*survey.samples.coordinates.T).max() < 0
    ):
        raise survey.misses(shapes.name, shapes.area)
    return region


def _widened_hull(survey: Survey) -> Floats:
    """Moved out by half the mean spacing: on a regular grid all samples then weigh nearly the same."""
    return widened_hull(survey.samples.coordinates, survey.samples.spacing.mean() / 2)
