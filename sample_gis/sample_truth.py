"""The true fields, and the cells where they are sampled."""

import numpy as np
from numpy.random import Generator
from sample_noise import Floats, Integers, Mask, Residual
from sample_terrain import CELL, SHAPE
from scipy import ndimage

RAIN_BASE, RAIN_PER_METRE = 32.0, 0.035
RAIN_RESIDUAL = Residual(sill=120, nugget=4, major_range=24_000, minor_range=8_000, azimuth=35)

# Tables by class code, from 1. The residuals are those of the natural logarithm.
NITRATE_BY_LANDUSE = np.array([6.0, 18.0, 50.0, 28.0])
NITRATE_BY_ROCK = np.array([1.0, 1.15, 0.9, 0.8])
NITRATE_RESIDUAL = Residual(sill=0.16, nugget=0.03, major_range=6_000, minor_range=6_000)
PESTICIDE_BY_LANDUSE = np.array([0.025, 0.07, 0.2, 0.1])
PESTICIDE_RESIDUAL = Residual(sill=0.5, nugget=0.1, major_range=5_000, minor_range=5_000)
DETECTION_LIMITS = (0.02, 0.05)


def true_rain(random: Generator, elevation: Floats) -> Floats:
    """Storm total in mm."""
    return (RAIN_BASE + RAIN_PER_METRE * elevation + RAIN_RESIDUAL.draw(random, SHAPE, CELL)).round(1)


def true_nitrate(random: Generator, landuse: Integers, rock: Integers) -> Floats:
    """Nitrate in mg/l."""
    median = NITRATE_BY_LANDUSE[landuse - 1] * NITRATE_BY_ROCK[rock - 1]
    return (median * np.exp(NITRATE_RESIDUAL.draw(random, SHAPE, CELL))).round(1)


def true_pesticide(random: Generator, landuse: Integers) -> Floats:
    """Pesticide in micrograms per litre; never rounded to zero, which has no logarithm."""
    value = PESTICIDE_BY_LANDUSE[landuse - 1] * np.exp(PESTICIDE_RESIDUAL.draw(random, SHAPE, CELL))
    return value.round(3).clip(min=0.001)


def lab_reports(random: Generator, values: Floats) -> list[str]:
    """Each value as reported by one of two laboratories, chosen at random."""
    limits = random.choice(DETECTION_LIMITS, len(values))
    return [f"<{limit}" if value < limit else f"{value:.3f}" for value, limit in zip(values, limits, strict=True)]


def pick_cells(random: Generator, weight: Floats, count: int, spacing: float) -> Integers:
    """Flat indices of cells drawn in proportion to `weight`, at least `spacing` cells apart."""
    rows, columns = np.indices(SHAPE).reshape(2, -1)
    weight, cells = weight.flatten(), []
    for _ in range(count):
        cell = random.choice(weight.size, p=weight / weight.sum())
        weight[(rows - rows[cell]) ** 2 + (columns - columns[cell]) ** 2 < spacing**2] = 0
        cells.append(cell)
    return np.sort(cells)


def surroundings(catchment: Mask, reach: int) -> Mask:
    """Cells within `reach` cells of the catchment and at least ten from the edge of the grid."""
    return np.pad((ndimage.distance_transform_edt(~catchment) <= reach)[10:-10, 10:-10], 10)


def gauge_cells(random: Generator, elevation: Floats, catchment: Mask) -> Integers:
    """80 gauges, mostly in the valleys, with a few mountain stations."""
    above_valley = elevation - ndimage.minimum_filter(elevation, 21)
    weight = np.exp(-above_valley / 70) + 0.06 + 0.7 * (elevation > 1400)
    return pick_cells(random, weight * surroundings(catchment, 20), 80, 9)


def well_cells(random: Generator, landuse: Integers, catchment: Mask) -> Integers:
    """400 wells, denser in farmland and towns and around a few well fields."""
    weight = np.array([0.45, 0.8, 1.2, 2.0])[landuse - 1] * surroundings(catchment, 5)
    centres = np.zeros(SHAPE)
    centres.flat[pick_cells(random, weight, 12, 30)] = 1
    clusters = ndimage.gaussian_filter(centres, 6)
    return pick_cells(random, weight * (1 + 6 * clusters / clusters.max()), 400, 2)
