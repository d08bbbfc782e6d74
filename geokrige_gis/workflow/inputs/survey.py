"""From a layer and a field to clean samples in their frame. Whatever is dropped or merged is counted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import CrsError, InputError, OptionError, counted, listed
from ...feedback import notify
from ...space.arrays import Flags, Floats
from ...space.crs import LONLAT
from ...space.frame import Frame
from ...space.grid import Grid
from ...space.protocols import Gis, reproject
from ...space.samples import Samples, Sites
from ..options import ReadOptions, SampleOptions
from .auxiliary import Auxiliary
from .classes import ClassMap
from .covariates import Covariates
from .fields import find_field, labels_of
from .measurements import Measurements, read_measurements
from .merging import merged
from .numbers import nodata_codes
from .overlap import missed, note_shared_crs
from .places import Places, read_places, require_plausible

FEWEST = 3


@dataclass(frozen=True, eq=False)
class Survey:
    """The samples of one field, with all that is needed to read targets in the same way."""

    gis: Gis
    name: str
    field: str
    frame: Frame
    samples: Samples
    covariates: Covariates
    path: str | None = None
    # The names of a categorical field's values, which are their numbers.
    categories: tuple[str, ...] = ()

    @property
    def has_nondetects(self) -> bool:
        return bool(np.isfinite(self.samples.limits).any())

    @property
    def drift_names(self) -> tuple[str, ...]:
        return tuple(source.name for source in self.covariates.drift)

    @property
    def input_paths(self) -> list[str]:
        return [path for path in (self.path, *(source.path for source in self.covariates.sources)) if path]

    def misses(self, name: str, area: Grid) -> CrsError:
        """The error for an area that lies apart from the samples."""
        x, y = self.samples.positions.T
        return missed(self.gis, self.name, self.frame.crs, x, y, name, area)

    def with_samples(self, samples: Samples) -> Survey:
        return replace(self, samples=samples)


def read_survey(gis: Gis, points: Any, field: str, options: SampleOptions) -> Survey:
    places = read_places(gis, points, options)
    field = find_field(places.layer, field)
    covariates = Covariates.open(gis, options, places)
    places, values = measured(places, field, options)
    _require_enough(len(places), places, field)
    places, covariates = _in_one_crs(places, covariates)

    readings = [_covering(gis, source, places, options.skip_uncovered) for source in covariates.sources]
    covered = np.isfinite(sum(readings, np.zeros(len(places))))
    places, values = places.take(covered), values.take(covered)
    _require_enough(len(places), places, field)
    frame, coordinates = _frame(gis, places, options.frame)
    sites, _ = covariates.sites(coordinates, [reading[covered] for reading in readings])
    samples = merged(samples_of(places, sites, values), bool(values.categories))
    _require_enough(len(samples), places, field)
    if len(samples) < len(places):
        # Repeated rows must not pull the frame's centre their way.
        frame, coordinates = _frame(
            gis, replace(places, x=samples.positions[:, 0], y=samples.positions[:, 1]), options.frame
        )
        samples = replace(samples, coordinates=coordinates)
    if np.isfinite(samples.limits).all():
        raise InputError(
            f"All {len(samples):,} values of {field} are below their detection limit (at most {samples.limits.max():g}), "
            "so there is no pattern to map. Report that limit as a bound, or check `detection_limit` and `nondetect`."
        )
    return Survey(gis, places.layer.name, field, frame, samples, covariates, places.layer.path, values.categories)


def samples_of(places: Places, sites: Sites, values: Measurements) -> Samples:
    known = {"positions": np.column_stack([places.x, places.y]), "labels": places.labels(), "limits": values.limits}
    return replace(Samples.at(sites, values.values), **known)


def measured(
    places: Places, field: str, options: ReadOptions, categories: tuple[str, ...] = ()
) -> tuple[Places, Measurements]:
    """The places that have a value, and those values."""
    layer = places.layer
    placeless = np.ones(layer.size, bool)
    placeless[places.rows] = False
    if placeless.any():
        _note_dropped("empty-geometry", "without a position", labels_of(layer)[placeless], layer.name)
    found = read_measurements(places, field, options, categories)
    values = found.values
    coded = nodata_codes(values)
    reasons = [
        ("empty-value", f"without a value of {field}", np.isnan(values)),
        (
            "nodata-code",
            f"whose {field} is a code for no data, {listed(f'{v:g}' for v in np.unique(values[coded]))}",
            coded,
        ),
        ("stray-point", "at (0, 0), far from all others", _at_null_island(places)),
    ]
    kept = np.ones(len(places), bool)
    for code, reason, dropped in reasons:
        if (dropped & kept).any():
            _note_dropped(code, reason, places.labels()[dropped & kept], layer.name)
        kept &= ~dropped
    return places.take(kept), found.take(kept)


def _note_dropped(code: str, reason: str, labels: Any, name: str) -> None:
    notify(code, f"Dropped {counted(labels, 'row')} of {name} {reason} ({listed(labels)}).", len(labels))


def _at_null_island(places: Places) -> Flags:
    """A missing position that was saved as zeros."""
    zero = (places.x == 0) & (places.y == 0)
    if not zero.any() or (~zero).sum() < 5:
        return zero & False
    x, y = places.x[~zero], places.y[~zero]
    return zero & (np.hypot(x, y).min() > 2 * np.hypot(np.ptp(x), np.ptp(y)))


def _require_enough(count: int, places: Places, field: str) -> None:
    if count < FEWEST:
        layer = places.layer
        raise InputError(
            f"Kriging needs values at {FEWEST} or more different places. {layer.name} has {counted(layer.size, 'row')}, "
            f"and a usable value of {field} at {counted(count, 'place')}. Its fields are: {listed(layer.columns, 40)}."
        )


def _in_one_crs(places: Places, covariates: Covariates) -> tuple[Places, Covariates]:
    """Inputs without a CRS borrow one from those that have it."""
    lender = places.layer.name
    if places.crs is None:
        source = next((one for one in covariates.sources if one.area and one.area.crs), None)
        if source is None or source.area is None or source.area.crs is None:
            return places, covariates
        note_shared_crs(lender, source.area.crs, source.name)
        places, lender = replace(places, crs=source.area.crs), source.name
        require_plausible(places)

    def placed(source: Auxiliary) -> Auxiliary:
        if source.area is None or source.area.crs or places.crs is None:
            return source
        note_shared_crs(source.name, places.crs, lender)
        return source.in_crs(places.crs)

    return places, covariates.mapped(placed)


def _covering(gis: Gis, source: Auxiliary, places: Places, skip: bool) -> Floats:
    """The source at the samples."""
    if source.area and not source.area.holds(*reproject(gis, places.crs, source.area.crs, places.x, places.y)).any():
        raise missed(gis, places.layer.name, places.crs, places.x, places.y, source.name, source.area)
    reading = source.of_samples(places)
    if (source.area is None or source.at_samples) and not isinstance(source, ClassMap):
        reading = np.where(nodata_codes(reading), np.nan, reading)
    uncovered = places.labels()[np.isnan(reading)]
    name = f"the field {source.at_samples}" if source.at_samples else source.name
    if len(uncovered) and not skip:
        raise InputError(
            f"{len(uncovered):,} of {len(places):,} samples have no value in {name} ({listed(uncovered)}). "
            "It must be known at every sample: use a source that covers them, or drop them with `skip_uncovered=True`."
        )
    if len(uncovered):
        _note_dropped("uncovered", f"without a value in {name}", uncovered, places.layer.name)
    return reading


def _frame(gis: Gis, places: Places, choice: str | None) -> tuple[Frame, Floats]:
    crs, name = places.crs, places.layer.name
    like_degrees = np.abs(places.x).max() <= 180 and np.abs(places.y).max() <= 90
    if crs is None and choice == "ground":
        raise OptionError(f"The ground frame needs a CRS, and {name} has none. Give it with `crs`.")
    if crs is None and choice is None:
        hint = ' If they are degrees, the map is distorted: give `crs="EPSG:4326"`.' if like_degrees else ""
        notify("no-crs", f"{name} has no CRS, so its coordinates are used as they are, and the maps have none.{hint}")
    if crs is None or choice == "map":
        return Frame("map", crs), np.column_stack([places.x, places.y])
    if like_degrees and not crs.geographic:
        notify(
            "degrees-as-metres",
            f"The CRS of {name} is {crs.name}, in units of {crs.unit}, but its coordinates look like degrees. "
            'If they are, the map is wrong: give `crs="EPSG:4326"`.',
            serious=True,
        )
    lon, lat = reproject(gis, crs, LONLAT, places.x, places.y)
    if np.isnan(lon).any():
        raise CrsError(
            f"{counted(int(np.isnan(lon).sum()), 'point')} of {name} cannot be placed on the Earth in {crs.name} "
            f'({listed(places.labels()[np.isnan(lon)])}). Give the true CRS with `crs`, or use `frame="map"`.'
        )
    frame, coordinates = Frame.on_ground(crs, lon, lat)
    if frame.kind == "chord":
        notify(
            "chords",
            "The samples lie over 3,500 km from their centre, so distances are chords through the Earth, "
            "and the same in all directions. If the survey is smaller than that, look for a misplaced point.",
        )
    return frame, coordinates
