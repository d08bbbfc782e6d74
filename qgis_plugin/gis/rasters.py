"""Rasters, by osgeo.gdal. Other plugins may switch GDAL's exceptions on or off, so both ways of failing are handled."""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsPalettedRasterRenderer, QgsRasterLayer

from geokrige_gis.core import (
    CREATION_OPTIONS,
    NODATA,
    Array,
    Crs,
    Floats,
    Grid,
    InputError,
    RasterLayout,
    SeveralRastersError,
    Window,
    band_dates,
    choose_band,
    file_of,
    raster_names,
    require_whole,
    shape_of,
    stated_crs,
    table_names,
)

from .coordinates import crs_of


@dataclass(frozen=True)
class RasterReference:
    """What a raster layer says of its file. Unlike the layer, it may leave the main thread."""

    path: str
    crs: Crs | None
    # The ranges that the user made transparent in the first band.
    nodata: tuple[tuple[float, float], ...]
    # The labels of the layer's palette by code, and the band that they are for.
    labels: tuple[tuple[int, str], ...] = ()
    labelled_band: int = 1

    @classmethod
    def of(cls, layer: QgsRasterLayer) -> RasterReference:
        if layer.providerType() != "gdal":
            raise InputError(f"The layer {layer.name()} is not a raster file. Export it as a GeoTIFF first.")
        ranges = tuple((one.min(), one.max()) for one in layer.dataProvider().userNoDataValues(1))
        renderer = layer.renderer()
        if not isinstance(renderer, QgsPalettedRasterRenderer):
            return cls(layer.source(), crs_of(layer.crs()), ranges)
        # QGIS labels a class with its code until the user names it.
        labels = tuple(
            (int(one.value), one.label)
            for one in renderer.classes()
            if float(one.value).is_integer() and any(map(str.isalpha, one.label))
        )
        return cls(layer.source(), crs_of(layer.crs()), ranges, labels, renderer.usesBands()[0])


def opened(path: str) -> Any:
    return next(filter(None, (attempt(partial(gdal.Open, name)) for name in raster_names(path))), None)


class GdalBand:
    def __init__(self, source: RasterReference | str, band: int | None) -> None:
        path = source if isinstance(source, str) else source.path
        self.path = file_of(path) or path
        self.name = Path(self.path).name
        self._lock = threading.Lock()
        self._dataset = dataset = opened(path)
        if dataset is not None and not dataset.RasterCount and (inner := dataset.GetSubDatasets()):
            raise SeveralRastersError(path, [name for name, _ in inner])
        if dataset is None or not dataset.RasterCount:
            raise InputError(f"Cannot read {path} as a raster. Check the path, or export it as a GeoTIFF.")
        self.number = choose_band(self.name, band, dataset.RasterCount)
        self._band = dataset.GetRasterBand(self.number)
        placed = dataset.GetGeoTransform(can_return_null=True)
        if placed is None:
            raise InputError(f"{self.name} is not georeferenced. Give it its position first, with the Georeferencer.")
        c, a, b, f, d, e = placed
        crs = crs_of(dataset.GetProjection() or None) if isinstance(source, str) else source.crs
        told = None if crs else stated_crs(dataset.GetMetadata())
        crs = crs or crs_of(f"PROJ:{told}" if told and told.startswith("+") else told)
        self.grid = Grid((dataset.RasterYSize, dataset.RasterXSize), (a, b, c, d, e, f), crs)
        self.unit = self._band.GetUnitType() or ""
        self._nodata = () if isinstance(source, str) else source.nodata
        self._labels: dict[int, str] = {}
        if not isinstance(source, str) and source.labelled_band == self.number:
            self._labels = dict(source.labels)

    def dates(self) -> Array | None:
        dataset, count = self._dataset, self._dataset.RasterCount
        names = [dataset.GetRasterBand(number + 1).GetDescription() for number in range(count)]
        return band_dates(
            self.name, dataset.GetMetadata(), count, lambda one: dataset.GetRasterBand(one).GetMetadata(), names
        )

    def sibling(self, number: int) -> GdalBand:
        """Another band of the same open file."""
        band = copy.copy(self)
        with self._lock:
            band.number, band._band = number, self._dataset.GetRasterBand(number)
        return band

    @property
    def class_names(self) -> Mapping[int, str]:
        return {**self._stored_names(), **self._labels}

    def _stored_names(self) -> Mapping[int, str]:
        names = {code: name for code, name in enumerate(self._band.GetCategoryNames() or []) if name}
        table = self._band.GetDefaultRAT()
        if names or table is None:
            return names
        columns = range(table.GetColumnCount())
        rows = [[table.GetValueAsString(row, one) for one in columns] for row in range(table.GetRowCount())]
        is_text = [table.GetTypeOfCol(one) == gdal.GFT_String for one in columns]
        binned, first, _ = table.GetLinearBinning()
        return table_names([table.GetNameOfCol(one) for one in columns], is_text, rows, first if binned else 0)

    def read(self, window: Window) -> Floats:
        shape, band = shape_of(window), self._band
        place = window[1].start, window[0].start, shape[1], shape[0]
        # As bytes: osgeo's NumPy bridge breaks when pip has replaced the NumPy that it was built for.
        with self._lock:
            cells = attempt(lambda: band.ReadRaster(*place, buf_type=gdal.GDT_Float64))
            valid = attempt(lambda: band.GetMaskBand().ReadRaster(*place, buf_type=gdal.GDT_Byte))
            scale, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
        if cells is None or valid is None:
            raise InputError(f"Cannot read the cells of {self.name}; it may be cut short.")
        values = np.where(np.frombuffer(valid, np.uint8) > 0, np.frombuffer(cells, float) * scale + offset, np.nan)
        for low, high in self._nodata:
            values[~(values < low) & ~(values > high)] = np.nan
        return values.reshape(shape)


class GdalStack:
    def __init__(self, first: GdalBand, times: Array) -> None:
        self._first, self.times = first, times

    def band(self, index: int) -> GdalBand:
        return self._first.sibling(index + 1)


def open_stack(source: Any) -> GdalStack | None:
    first = GdalBand(source, 1)
    return None if (times := first.dates()) is None else GdalStack(first, times)


class GeoTiffWriter:
    def __init__(self, path: Path, grid: Grid, layout: RasterLayout, tags: Mapping[str, str]) -> None:
        self._path = path
        kind = gdal.GDT_Byte if layout.classes else gdal.GDT_Float32
        size = grid.shape[1], grid.shape[0], len(layout.bands)
        options = list(CREATION_OPTIONS[bool(layout.classes)])
        self._dataset = dataset = attempt(lambda: gdal.GetDriverByName("GTiff").Create(str(path), *size, kind, options))
        if dataset is None:
            raise OSError(gdal.GetLastErrorMsg())
        a, b, c, d, e, f = grid.transform
        dataset.SetGeoTransform((c, a, b, f, d, e))
        if grid.crs:
            dataset.SetProjection(grid.crs.definition)
        dataset.SetMetadata(dict(tags))
        for number, name in enumerate(layout.bands, 1):
            dataset.GetRasterBand(number).SetDescription(name)
            dataset.GetRasterBand(number).SetNoDataValue(0 if layout.classes else NODATA)
        if layout.classes:
            palette = gdal.ColorTable()
            for code, (_, color) in enumerate(layout.classes, 1):
                palette.SetColorEntry(code, (*color, 255))
            dataset.GetRasterBand(1).SetColorTable(palette)

    def write(self, window: Window, bands: Array, first: int = 0) -> None:
        numbers = list(range(first + 1, first + 1 + len(bands)))
        place = window[1].start, window[0].start, bands.shape[2], bands.shape[1]
        if attempt(lambda: self._dataset.WriteRaster(*place, bands.tobytes(), band_list=numbers)) != gdal.CE_None:
            raise OSError(gdal.GetLastErrorMsg())

    def describe(self, band: int, statistics: Mapping[str, float]) -> None:
        self._dataset.GetRasterBand(band).SetMetadata({name: str(value) for name, value in statistics.items()})

    def add_overviews(self, factors: Sequence[int]) -> None:
        if attempt(lambda: self._dataset.BuildOverviews("NEAREST", list(factors))) != gdal.CE_None:
            raise OSError(gdal.GetLastErrorMsg())

    def close(self) -> None:
        self._dataset = None

    def verify(self) -> None:
        dataset = attempt(lambda: gdal.Open(str(self._path)))
        if dataset is None:
            raise OSError("the raster was cut short")
        shape = dataset.RasterYSize, dataset.RasterXSize
        require_whole(
            self._path,
            shape,
            dataset.RasterCount,
            lambda band, key: dataset.GetRasterBand(band).GetMetadataItem(key, "TIFF"),
        )


def attempt(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except RuntimeError:
        return None
