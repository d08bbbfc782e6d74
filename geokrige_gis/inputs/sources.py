"""Sources of auxiliary data, and their text form: `geology.gpkg|layer=units|field=rock`."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields
from typing import Any

from ..errors import OptionError
from ..space.protocols import Gis, Layer
from .fields import folded

VECTOR_ENDINGS = (
    ".shp",
    ".gpkg",
    ".geojson",
    ".json",
    ".zip",
    ".fgb",
    ".gml",
    ".kml",
    ".sqlite",
    ".gdb",
    ".tab",
    ".kmz",
    ".parquet",
    ".geoparquet",
    ".geojsonl",
    ".mif",
    ".dxf",
)
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True, eq=False)
class Raster:
    """A raster as a source of auxiliary data.

    Parameters:
        path: A file or a DataArray.
        band: The band, counted from 1.
        interpolate: Read bilinearly, in place of taking the cell that holds a point.
        at_samples: A field that gives the samples' values, such as a station's surveyed altitude.
        legend: For a class map, a table of the codes and their names.
    """

    path: Any
    band: int | None = None
    interpolate: bool = False
    at_samples: str | None = None
    legend: Any = None


@dataclass(frozen=True, eq=False)
class Polygons:
    """A polygon layer as a source of auxiliary data, or as a mask.

    Parameters:
        path: A file or a GeoDataFrame.
        field: The field with each polygon's class or value.
        layer: The layer, in a file that has several.
        at_samples: A field that gives the samples' values, such as the rock seen in the field.
    """

    path: Any
    field: str | None = None
    layer: str | None = None
    at_samples: str | None = None


@dataclass(frozen=True)
class Field:
    """A column that both the samples and the targets have."""

    name: str


Source = Raster | Polygons | Field


def as_source(given: Any, gis: Gis | None = None) -> Source:
    """From a path, its text form, or an object of the interface's own. With `gis`, a file's kind is what it holds."""
    if isinstance(given, Source):
        return given
    if not isinstance(given, str | os.PathLike):
        return Polygons(given) if hasattr(given, "geometry") or hasattr(given, "geom_type") else Raster(given)
    path, settings = split_text(given)
    if path.lower().startswith("field=") and not settings:
        return Field(path.partition("=")[2].strip())
    vector = bool({"field", "layer"} & set(settings))
    if not vector and not {"band", "interpolate", "legend"} & set(settings):
        vector = path.lower().endswith(VECTOR_ENDINGS) and not (gis and gis.holds_raster(path))
    kind = Polygons if vector else Raster
    allowed = [one.name for one in fields(kind)[1:]]
    if unknown := [key for key in settings if key not in allowed]:
        raise OptionError(f"The source {str(given)!r} cannot take {unknown[0]!r}. It takes: {', '.join(allowed)}.")
    return kind(path, **{key: _typed(key, value) for key, value in settings.items()})


def split_text(given: str | os.PathLike[str]) -> tuple[str, dict[str, str]]:
    """The path and the settings after it. A file whose name holds a bar is still that file."""
    text = os.fspath(given)
    if "|" not in text or os.path.lexists(text):
        return text, {}
    path, *parts = text.split("|")
    pairs = [(key.strip().lower(), value.strip()) for key, _, value in (part.partition("=") for part in parts)]
    return path, {"layer" if key == "layername" else key: value for key, value in pairs}


def source_text(given: Any) -> str:
    """The text form; what is only in memory shows as its type in angle brackets."""
    source = as_source(given)
    if isinstance(source, Field):
        return f"field={source.name}"
    settings = [
        f"{one.name}={path_text(value) if one.name == 'legend' else value}"
        for one in fields(source)[1:]
        if (value := getattr(source, one.name)) is not None and value is not False
    ]
    return "|".join([path_text(source.path), *settings])


def path_text(given: Any) -> str:
    if isinstance(given, str | os.PathLike):
        return str(os.fspath(given))
    path = getattr(given, "source_text", None) or getattr(given, "path", None)
    return path if isinstance(path, str) else f"<{type(given).__name__}>"


def _typed(key: str, value: str) -> Any:
    if key == "band":
        if not (value.isascii() and value.isdigit() and len(value) < 9):
            raise OptionError(f"A band is a number counted from 1, not {value!r}.")
        return int(value)
    if key == "interpolate":
        if (value or "true").lower() not in _TRUTH:
            raise OptionError(f"interpolate is true or false, not {value!r}.")
        return _TRUTH[(value or "true").lower()]
    return value


def or_field(given: Any, layer: Layer) -> Any:
    """A bare name that is no file, but a column of the layer, is that column."""
    is_column = isinstance(given, str) and folded(given) in map(folded, layer.columns) and not os.path.lexists(given)
    return Field(given) if is_column else given
