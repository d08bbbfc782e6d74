"""Relief: a basin carved by stream-power erosion, with an alluvial floor along its rivers."""

import numpy as np
from numpy.random import Generator
from sample_drainage import border, route
from sample_noise import Floats, Mask, Shape, fractal
from scipy import ndimage

CELL = 100.0
SHAPE = (300, 400)
APRON = 20  # cells eroded beyond each side and then cut off, so that the edges look like the interior
LOWEST, HIGHEST = 300.0, 2000.0
SCHEDULE = ((4, 12), (2, 10), (1, 10))  # (cell size in DEM cells, erosion steps): trunk valleys first, gullies last


def first_surface(random: Generator, shape: Shape) -> tuple[Floats, Floats]:
    """A bowl that opens to the west, and the steepness index of its streams, which grows to the south-east."""
    south, east = np.meshgrid(*(np.linspace(-1, 1, size) for size in shape), indexing="ij")
    across = south - 0.2 * east - 0.13 * np.sin(5 * east) + 0.03 * fractal(random, shape, 10)
    radius = (np.abs(east / 0.76) ** 3 + np.abs(south / 0.68) ** 3) ** (1 / 3) + 0.06 * fractal(random, shape, 16)
    rim = np.exp(-(((radius - 1) / 0.2) ** 2))
    valley = 1 - np.exp(-np.abs(across) / 0.25) * np.clip(0.7 - east, 0, 1)
    surface = 130 * (1 + east) + valley * (np.where(radius < 1, 350, 90) * (1 - rim) + 800 * rim)
    surface += 30 * fractal(random, shape, 10, 0.7)
    steepness = 0.085 * np.exp(0.62 * east + 0.25 * south + 0.16 * fractal(random, shape, 18))
    return surface, steepness


def erode(random: Generator, surface: Floats, steepness: Floats, cell: float) -> Floats:
    """Move part of the way to the stream-power steady state, slope = steepness / sqrt(area in km2)."""
    # A random preference among the downhill neighbours keeps valleys from following the grid's eight directions.
    drainage = route(surface, random.uniform(0.25, 1, (8, *surface.shape)))
    area = drainage.accumulate(np.full(surface.shape, (cell / 1000) ** 2))
    slope = np.minimum(steepness / np.sqrt(area + 0.04), 0.7)
    steady = drainage.climb(np.where(border(surface), surface, slope * drainage.distance * cell))
    return 0.6 * surface + 0.4 * steady


def resized(surface: Floats, shape: Shape) -> Floats:
    """Bilinear resampling to `shape`."""
    return ndimage.zoom(surface, np.divide(shape, surface.shape), order=1, mode="nearest")


def deposit(random: Generator, surface: Floats) -> tuple[Floats, Mask]:
    """Level a floor along the rivers, wider the more they drain; return the surface and the floor."""
    drainage = route(surface)
    area = drainage.accumulate(np.full(surface.shape, (CELL / 1000) ** 2))
    distance, nearest = ndimage.distance_transform_edt(area < 14, return_indices=True)
    river = ndimage.gaussian_filter(surface[tuple(nearest)], 3)
    # Only ground near the river's level is planed off, so the floor widens in the lowland and pinches in the hills.
    depth = ndimage.gaussian_filter(5 * np.sqrt(area[tuple(nearest)]), 4)
    depth *= np.exp(0.2 * fractal(random, surface.shape, 30) - (distance / 22) ** 2)
    above = surface - river
    lowering = 0.96 * np.minimum(above, depth) * np.exp(-((np.maximum(above - depth, 0) / 300) ** 2))
    return surface - np.where(distance < 3, lowering, lowering.clip(min=0)), (above < depth) & (depth > 12)


def make_terrain(random: Generator) -> tuple[Floats, Mask]:
    """Elevation in metres, and the alluvial floor."""
    full = np.add(SHAPE, 2 * APRON)
    surface, steepness = first_surface(random, tuple(full // SCHEDULE[0][0]))
    for factor, steps in SCHEDULE:
        shape = tuple(full // factor)
        surface = resized(surface, shape) + random.normal(0, 2, shape)
        local = resized(steepness, shape) * np.exp(0.15 * fractal(random, shape, 8, 0.8))
        for _ in range(steps):
            surface = erode(random, surface, local, CELL * factor)
    surface, floor = deposit(random, ndimage.gaussian_filter(surface, 0.7))
    inner = np.s_[APRON:-APRON, APRON:-APRON]
    surface = ndimage.gaussian_filter(surface, 0.4)[inner]
    return np.interp(surface, (surface.min(), surface.max()), (LOWEST, HIGHEST)).round(1), floor[inner]
