import geopandas as gpd
import numpy as np
import pytest

import geokrige_gis as gk


@pytest.fixture
def gauges(sample):
    return gpd.read_file(sample / "gauges.gpkg")


@pytest.fixture(scope="session")
def rain(sample):
    return gk.fit(sample / "gauges.gpkg", "rain_mm", drift=[sample / "elevation.tif"])


@pytest.fixture
def random():
    return np.random.default_rng(0)
