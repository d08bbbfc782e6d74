"""Georeferencing and writing. Every raster and GeoPackage layer is labelled as synthetic."""

from pathlib import Path

import geopandas
import numpy as np
import pyogrio
import rasterio
import shapely
from geopandas import GeoDataFrame
from numpy.random import Generator
from numpy.typing import NDArray
from rasterio import features
from rasterio.transform import Affine, xy
from sample_cover import COLOURS, LAND_USES
from sample_noise import Integers
from sample_terrain import CELL, SHAPE

CRS = "EPSG:32632"
TRANSFORM = Affine(CELL, 0, 480_000, 0, -CELL, 5_230_000)
MODEL_CRS, MODEL_CELL = "EPSG:3035", 250
DATE = "2025-01-01"  # stands in for the time of writing, so that a rerun gives the same bytes
LABEL = "SYNTHETIC data, not a real place"


def polygons(classes: Integers) -> geopandas.GeoSeries:
    """The outline of each class above 0, along cell edges, indexed by class."""
    shapes = features.shapes(classes, mask=classes > 0, transform=TRANSFORM)
    parts = [{"code": int(code), "geometry": shapely.geometry.shape(outline)} for outline, code in shapes]
    return GeoDataFrame(parts, crs=CRS).dissolve("code").geometry


def points(random: Generator, cells: Integers, prefix: str, **fields: object) -> GeoDataFrame:
    """One numbered point somewhere in each cell, clear of the cell's edges."""
    centres = np.array(xy(TRANSFORM, *np.unravel_index(cells, SHAPE)))
    east, north = centres + random.integers(-40, 41, centres.shape)
    ids = [f"{prefix}{number:03}" for number in range(1, len(cells) + 1)]
    return GeoDataFrame({"id": ids, **fields}, geometry=shapely.points(east, north), crs=CRS)


def write_raster(path: Path, values: NDArray, title: str, unit: str = "", **overrides: object) -> None:
    """Write a compressed GeoTIFF, on the DEM's grid unless `overrides` say otherwise."""
    values = values.astype(np.float32) if values.dtype.kind == "f" else values
    height, width = values.shape
    profile = {"crs": CRS, "transform": TRANSFORM, "compress": "deflate", "predictor": 2, "zlevel": 9} | overrides
    with rasterio.open(path, "w", "GTiff", width, height, 1, dtype=values.dtype, blockysize=100, **profile) as raster:
        raster.update_tags(SYNTHETIC="yes", TIFFTAG_IMAGEDESCRIPTION=f"{LABEL}: {title}")
        raster.set_band_description(1, title)
        raster.set_band_unit(1, unit)
        raster.write(values, 1)


def write_landuse(path: Path, landuse: Integers) -> None:
    """Write the classes with a colour table, and their names in a sidecar, where GDAL looks for them."""
    write_raster(path, landuse, "land use", nodata=0, photometric="palette", predictor=1)
    with rasterio.open(path, "r+") as raster:
        raster.write_colormap(1, COLOURS)
    names = "".join(f"      <Category>{name}</Category>\n" for name in ("", *LAND_USES.values()))
    band = f'  <PAMRasterBand band="1">\n    <CategoryNames>\n{names}    </CategoryNames>\n  </PAMRasterBand>\n'
    Path(f"{path}.aux.xml").write_text(f"<PAMDataset>\n{band}</PAMDataset>\n", encoding="utf-8")


def write_model_grid(path: Path, catchment: GeoDataFrame) -> None:
    """Write 1 in the model's cells whose centre lies in the catchment, and nodata around it."""
    outline = catchment.to_crs(MODEL_CRS)
    west, south = np.floor(outline.total_bounds[:2] / MODEL_CELL).astype(int)
    east, north = np.ceil(outline.total_bounds[2:] / MODEL_CELL).astype(int)
    transform = Affine(MODEL_CELL, 0, west * MODEL_CELL, 0, -MODEL_CELL, north * MODEL_CELL)
    active = features.rasterize(outline.geometry, (north - south, east - west), transform=transform, dtype="uint8")
    write_raster(path, active, "active model cells", crs=MODEL_CRS, transform=transform, nodata=0)


def write_layer(path: Path, layer: str, table: GeoDataFrame) -> None:
    """Write a GeoPackage with one layer."""
    path.unlink(missing_ok=True)
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": f"{DATE}T00:00:00.000Z"})
    # Older GDAL releases warn when they open version 1.4.
    table.to_file(path, layer=layer, index=False, VERSION="1.2", DESCRIPTION=f"{LABEL}: {layer}")


def write_samples(folder: Path, name: str, table: GeoDataFrame) -> None:
    """Write points both as a GeoPackage and as a shapefile."""
    write_layer(folder / f"{name}.gpkg", name, table)
    table.to_file(folder / f"{name}.shp", DBF_DATE_LAST_UPDATE=DATE, RESIZE="YES")
