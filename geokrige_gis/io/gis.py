"""The `Gis` of Python and the command."""

from __future__ import annotations

import os

import xarray as xr

from ..errors import InputError
from ..space.protocols import Band
from . import coordinates, labeled, rasters, vectors


class PythonGis:
    crs = staticmethod(coordinates.crs_of)
    transform = staticmethod(coordinates.transform)
    open_layer = staticmethod(vectors.open_layer)
    zones = staticmethod(vectors.ShapelyZones)
    dissolve = staticmethod(vectors.dissolve)
    create_raster = staticmethod(rasters.GeoTiffWriter)

    def open_band(self, source: object, band: int | None) -> Band:
        if isinstance(source, xr.DataArray | xr.Dataset):
            return labeled.band_of(source, band)
        if isinstance(source, str | os.PathLike):
            return rasters.FileBand(str(os.fspath(source)), band)
        raise InputError(f"Cannot read a {type(source).__name__} as a raster. Give a path or a DataArray.")
