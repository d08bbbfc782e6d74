"""Small layers and rasters for tests, and a way to hear notices."""

import warnings
from contextlib import contextmanager

import geopandas as gpd
import numpy as np
import rasterio

import geokrige_gis as gk

UTM = 32632


def points(xy, crs=UTM, **columns):
    xy = np.asarray(xy, float)
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*xy.T), crs=crs)


def coordinates(frame):
    return np.column_stack([frame.geometry.x, frame.geometry.y])


def write_raster(path, cells, transform, crs=UTM, nodata=None):
    cells = np.asarray(cells)
    profile = {"height": cells.shape[0], "width": cells.shape[1], "count": 1, "dtype": cells.dtype, "nodata": nodata}
    with rasterio.open(
        path, "w", driver="GTiff", crs=crs, transform=rasterio.Affine(*transform[:6]), **profile
    ) as raster:
        raster.write(cells, 1)
    return path


def read_raster(path):
    """All bands, with NaN for nodata."""
    with rasterio.open(path) as raster:
        return raster.read(masked=True).astype(float).filled(np.nan)


def raster_at(path, frame):
    with rasterio.open(path) as raster:
        return np.array(list(raster.sample(coordinates(frame))), float)[:, 0]


@contextmanager
def notices():
    """Gives a dictionary that holds the warnings by their codes, once the block has ended."""
    heard = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gk.GeoKrigeWarning)
        yield heard
    heard.update({one.message.code: one.message for one in caught if isinstance(one.message, gk.GeoKrigeWarning)})
