"""One field, read once, on which variograms are tried by hand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import GeoKrigeError
from ..feedback import recording
from ..methods.choice import with_method
from ..methods.preparation import prepare
from ..options.maps import MapOptions
from ..options.model import FitOptions, ValidationOptions
from ..prediction.layout import Layout, cell_sites, lay_out, no_cells
from ..prediction.model import FittedModel
from ..prediction.products import Products
from ..selection.validation import Validation, validate
from ..space.arrays import Floats, Ints, shuffled
from ..space.grid import Bounds, Grid
from ..space.protocols import Gis
from ..threads import one_blas_thread
from ..variogram import experimental
from ..variogram.experimental import Direction, Lags
from ..variogram.model import Variogram
from .departure import Departure, departure

# Few enough for an answer while the user still looks.
_MOST_PLOTTED, _MOST_VALIDATED, _CLOUD_PAIRS, _PREVIEW_SIDE = 4000, 1000, 20_000, 80
_TOLERANCE = 30
# Cells along the grid on which a mask is looked for.
_SEARCH_SIDE = 400


@dataclass(frozen=True, eq=False)
class Cloud:
    # The positions of each pair's samples in their layer's CRS, as (pair, 2, 2).
    ends: Floats
    distance: Floats
    semivariance: Floats


@dataclass(frozen=True, eq=False)
class Preview:
    grid: Grid
    cells: Floats
    # Of the samples, in the grid's CRS.
    positions: Floats


@dataclass(frozen=True, eq=False)
class VariogramTrials:
    options: FitOptions
    # With the automatic variogram. What it kriges is what is plotted: transformed values, residuals or indicators.
    model: FittedModel
    rows: Ints
    points: Floats
    values: Floats
    # What the drift leaves of all the samples, of which `values` is a part.
    residuals: Floats
    mask: Any = None

    @classmethod
    def of(cls, gis: Gis, points: Any, field: str, given: FitOptions, mask: Any = None) -> VariogramTrials:
        given = replace(given, variogram=None, fitting=None)
        with one_blas_thread():
            survey, _ = prepare(gis, points, field, given)
            # A given variogram belongs to one method.
            options = with_method(survey, given, automatic=False)
            model = FittedModel.fit(survey, options).in_plane()
            kriging = model.predictor.kriging
            rows = shuffled(kriging.samples.coordinates)[:_MOST_PLOTTED]
            residuals = kriging.residuals()
            return cls(options, model, rows, kriging.samples.coordinates[rows], residuals[rows], residuals, mask)

    @property
    def automatic(self) -> Variogram:
        return self.model.variogram

    @property
    def usual_reach(self) -> float:
        return experimental.largest_distance(self.points) / 2

    @property
    def measured(self) -> tuple[Floats, Floats]:
        """The samples' values and positions."""
        samples = self.model.survey.samples
        return samples.values, samples.positions

    @property
    def kriged(self) -> tuple[Floats, Floats]:
        """As `measured`, for the values that the variogram is of."""
        level = self.residuals.mean() if self._has_drift else 0.0
        return self.residuals - level, self.model.predictor.kriging.samples.positions

    @cached_property
    def changes_values(self) -> bool:
        return not np.array_equal(self.measured[0], self.kriged[0])

    @cached_property
    def _has_drift(self) -> bool:
        values = self.model.predictor.kriging.samples.values
        return bool(np.ptp(values - self.residuals) > 1e-9 * np.ptp(values))

    def departure(self, fitted: Variogram, lags: Sequence[Lags]) -> Departure | None:
        return departure(fitted, lags, self.values, drift=self._has_drift)

    def lags(self, count: int, reach: float, azimuth: float | None) -> list[Lags]:
        """In all directions; or along an azimuth, and across it."""
        directions = [None] if azimuth is None else [Direction((azimuth + turn) % 180, _TOLERANCE) for turn in (0, 90)]
        edges = np.linspace(0, reach, count + 1)
        return [experimental.experimental(self.points, self.values, edges, direction=one) for one in directions]

    def cloud(self, reach: float) -> Cloud:
        first, second, distance = experimental.cloud(self.points, np.array([0, reach]), _CLOUD_PAIRS)
        positions = self.model.predictor.kriging.samples.positions[self.rows]
        halves = experimental.half_products(self.values, None, first, second)
        return Cloud(np.stack([positions[first], positions[second]], axis=1), distance, halves)

    def surface(self, reach: float) -> Floats:
        """The variogram map, with north in the first row."""
        return experimental.surface(self.points, self.values, reach)[1][::-1]

    def with_variogram(self, text: str) -> FittedModel:
        """What the text leaves open is fitted."""
        with one_blas_thread():
            return FittedModel.fit(self.model.survey, replace(self.options, variogram=text))

    def score(self, model: FittedModel) -> Validation:
        return validate(model, ValidationOptions(), most=_MOST_VALIDATED)

    def preview(self, model: FittedModel) -> Preview | None:
        """A small map over the mask or else the samples, unless the model cannot be mapped."""
        survey = model.survey
        levels = (float(np.median(survey.samples.coordinates[:, 2])),) if survey.z else ()
        try:
            with recording(forward=False), one_blas_thread():
                layout = self._layout
                sites = cell_sites(survey, layout, layout.grid.whole)
                layers, _ = Products.of(model, MapOptions(levels=levels)).compute(sites)
        except GeoKrigeError:
            return None
        cells = next(iter(layers.values()))[0].reshape(layout.grid.shape)
        return Preview(layout.grid, cells, survey.samples.positions)

    @cached_property
    def _layout(self) -> Layout:
        survey = self.model.survey
        cell = float(np.ptp(survey.samples.positions, axis=0).max()) / _PREVIEW_SIDE
        layout = lay_out(survey, MapOptions(cell=cell or None, mask=self.mask))
        if self.mask is None:
            return layout
        # A mask may be far smaller or larger than the samples' extent.
        search = _covering(layout.grid.bounds, _SEARCH_SIDE, layout.grid)
        rows, columns = np.nonzero(replace(layout, grid=search).wanted(survey.gis, search.whole))
        if not len(rows):
            raise no_cells()
        x, y = search.position(np.array([rows.max() + 1, rows.min()]), np.array([columns.min(), columns.max() + 1]))
        return replace(layout, grid=_covering((x[0], y[0], x[1], y[1]), _PREVIEW_SIDE, search))


def _covering(bounds: Bounds, side: int, like: Grid) -> Grid:
    left, bottom, right, top = bounds
    return Grid.covering(bounds, max(right - left, top - bottom) / side, like.crs)
