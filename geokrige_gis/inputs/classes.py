"""Class maps: rasters, polygons or fields that give each place a code, and the codes' names."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, OptionError, listed
from ..feedback import notify
from ..space.arrays import Array, Floats
from ..space.crs import Crs
from ..space.grid import Grid, Window
from ..space.protocols import Band, Gis, Layer
from .auxiliary import Auxiliary, FieldAuxiliary, PolygonAuxiliary, RasterAuxiliary, middle_cells, open_band
from .fields import find_field, folded, text_of
from .measurements import coded
from .numbers import is_empty, looks_numeric
from .places import Places, open_layer
from .polygons import PolygonMap
from .sources import Field, Polygons, as_source

_WHOLE_NUMBER = re.compile(r"-?\d{1,9}(\.0*)?")
_CODE_TITLE = re.compile("code|value", re.IGNORECASE)
_NAME_TITLE = re.compile("name|label", re.IGNORECASE)

MOST_CLASSES = 256
# The code of a class that a field names and the map does not.
_UNKNOWN = -1e9


@dataclass(eq=False)
class ClassMap(Auxiliary):
    source: Auxiliary
    names: dict[int, str]
    # A raster of measurements, which only Markov-Bayes cuts into classes.
    continuous: bool = False

    def __post_init__(self) -> None:
        source = self.source
        self.name, self.path, self.area, self.at_samples = source.name, source.path, source.area, source.at_samples

    def name_of(self, code: float) -> str:
        return self.names.get(int(code), "other" if code == _UNKNOWN else text_of(code))

    def at(self, places: Places) -> Floats:
        return (
            self._from_field(places, self.name) if isinstance(self.source, FieldAuxiliary) else self.source.at(places)
        )

    def of_samples(self, places: Places) -> Floats:
        if self.at_samples is None:
            return self.at(places)
        codes = self._from_field(places, self.at_samples)
        if (codes == _UNKNOWN).any():
            seen = sorted(set(map(text_of, _column(places, self.at_samples)[codes == _UNKNOWN])))
            problem = f"The field {self.at_samples!r} has classes that {self.name} lacks ({listed(seen)})."
            if not (codes > _UNKNOWN).any():
                raise InputError(
                    f"{problem} Use its names or codes: {listed(self.names.values(), 20) or 'it has no names'}."
                )
            notify("unknown-classes", f"{problem} Those samples form a class of their own.", (codes == _UNKNOWN).sum())
        return codes

    def on(self, grid: Grid, window: Window, anchor: tuple[Floats, Floats]) -> Floats:
        return self.source.on(grid, window, anchor)

    def in_crs(self, crs: Crs) -> Auxiliary:
        return replace(self, source=self.source.in_crs(crs))

    def _from_field(self, places: Places, field: str) -> Floats:
        """By name; or for a raster, by code."""
        codes = {folded(name): float(code) for code, name in self.names.items()}
        by_code = isinstance(self.source, RasterAuxiliary)

        def code(cell: Any) -> float:
            key = folded(text_of(cell))
            if key in codes or is_empty(cell):
                return codes.get(key, np.nan)
            return float(key.replace(",", ".")) if by_code and looks_numeric(cell) else _UNKNOWN

        return np.array([code(cell) for cell in _column(places, field).tolist()], float)


def open_classes(gis: Gis, given: Any, samples: Places) -> ClassMap:
    source = as_source(given, gis)
    if isinstance(source, Field):
        return ClassMap(FieldAuxiliary(source.name), _few(coded(_column(samples, source.name))[1], source.name))
    if isinstance(source, Polygons):
        polygons, layer = PolygonMap.open(gis, source)
        field = _class_field(layer, source.field)
        codes, names = coded(layer.columns[field])
        name = f"{field} of {layer.name}"
        _note_overlaps(polygons, codes, name)
        return ClassMap(PolygonAuxiliary(polygons, codes, name, source.at_samples, layer.path), _few(names, name))
    band = open_band(gis, source)
    continuous = _is_continuous(band)
    if source.interpolate and not continuous:
        raise OptionError(f"The classes of {band.name} cannot be interpolated. Leave interpolate out.")
    reader = RasterAuxiliary(gis, band, source.interpolate, source.at_samples, majority=not continuous)
    legend = dict(band.class_names) if source.legend is None else _legend_names(gis, source.legend)
    return ClassMap(reader, {} if continuous else legend, continuous)


def _legend_names(gis: Gis, given: Any) -> dict[int, str]:
    """Read the names of the codes from a table. Codes that share a name have their code after it."""
    layer = open_layer(gis, given, None)
    filled = {title: column.tolist() for title, column in layer.columns.items() if not all(map(is_empty, column))}
    columns = {title: list(map(text_of, cells)) for title, cells in filled.items()}
    numbered = [title for title, cells in columns.items() if all(map(_WHOLE_NUMBER.fullmatch, cells))]
    worded = [title for title, cells in columns.items() if not any(map(looks_numeric, cells))]
    code_title = _only_column(layer, numbered, _CODE_TITLE, "whole numbers", "code")
    name_title = _only_column(layer, worded, _NAME_TITLE, "names", "name")
    codes = [int(float(cell)) for cell in columns[code_title]]
    if len(set(codes)) < len(codes):
        raise InputError(f"The legend {layer.name} has a code more than once. Give each code one row.")
    names = {code: text_of(name) for code, name in zip(codes, filled[name_title], strict=True) if not is_empty(name)}
    uses = Counter(names.values())
    return {code: name if uses[name] == 1 else f"{name} ({code})" for code, name in names.items()}


def _only_column(layer: Layer, titles: list[str], usual: re.Pattern[str], holding: str, title: str) -> str:
    """Return the one of these columns that has a usual title, or the only one. A guess would misname the classes."""
    found = [one for one in titles if usual.search(one)] or titles
    if len(found) != 1:
        raise InputError(
            f"The legend {layer.name} needs one column of {holding}, and has {len(found)}. "
            f"Give just that one the title {title!r}. Its columns are: {listed(layer.columns)}."
        )
    return found[0]


def _column(places: Places, field: str) -> Array:
    return places.layer.columns[find_field(places.layer, field)][places.rows]


def _class_field(layer: Layer, field: str | None) -> str:
    if field is None and len(layer.columns) != 1:
        raise InputError(
            f"Say which field of {layer.name} holds the class, as in {layer.name}|field=NAME. "
            f"Its fields are: {listed(layer.columns, 40)}."
        )
    return next(iter(layer.columns)) if field is None else find_field(layer, field)


def _few(names: tuple[str, ...], source: str) -> dict[int, str]:
    if len(names) > MOST_CLASSES:
        raise InputError(
            f"{source} has {len(names):,} distinct values, and a class map may have {MOST_CLASSES}. "
            "Choose a field with broader classes."
        )
    return dict(enumerate(names))


def _is_continuous(band: Band) -> bool:
    cells = middle_cells(band)
    distinct = np.unique(cells[np.isfinite(cells)])
    return len(distinct) > MOST_CLASSES or bool((distinct % 1).any())


def _note_overlaps(polygons: PolygonMap, codes: Floats, name: str) -> None:
    """Overlaps show where the first polygon to hold a place differs from the last."""
    grid = polygons.area.divided(400, 400)
    last, first = (polygons.gis.zones(order).on(grid) for order in (polygons.polygons, polygons.polygons[::-1]))
    covered = last >= 0
    differing = np.nan_to_num(codes)[last[covered]] != np.nan_to_num(codes)[::-1][first[covered]]
    # Neighbours may both claim a cell whose centre lies on their border.
    if covered.any() and differing.mean() > 0.003:
        notify(
            "overlapping-polygons",
            f"Polygons of different classes overlap in {name}, over {differing.mean():.1%} of its area. "
            "There the one that comes last in the layer counts.",
        )
