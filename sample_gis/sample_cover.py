"""What covers the terrain: land use and geology."""

import numpy as np
from numpy.random import Generator
from sample_noise import Floats, Integers, Mask, fractal
from sample_terrain import CELL, SHAPE
from scipy import ndimage
from scipy.spatial import KDTree

LAND_USES = {1: "forest", 2: "pasture", 3: "arable", 4: "urban"}
COLOURS = {0: (0, 0, 0, 0), 1: (46, 110, 60), 2: (166, 206, 120), 3: (238, 214, 130), 4: (196, 64, 60)}
ROCKS = {1: "alluvium", 2: "limestone", 3: "sandstone", 4: "granite"}


def towns(random: Generator, flat_floor: Mask) -> Mask:
    """Ragged settlements of decreasing size on the valley floors, the largest where the floor is wide."""
    rows, columns = np.indices(SHAPE)
    outline = np.exp(0.3 * fractal(random, SHAPE, 8, 0.7))
    room = ndimage.uniform_filter(flat_floor.astype(float), 15, mode="constant").clip(min=0) ** 2 * flat_floor
    urban = np.zeros(SHAPE, bool)
    for rank in range(1, 21):
        row, column = np.unravel_index(random.choice(room.size, p=room.ravel() / room.sum()), SHAPE)
        distance = np.hypot(rows - row, columns - column)
        urban |= distance < 17 / rank**0.45 * outline
        room[distance < 28] = 0
    return urban


def parcels(random: Generator, count: int) -> Integers:
    """For every cell, the flat index of the centre of its parcel."""
    cells = np.indices(SHAPE).reshape(2, -1).T
    centres = random.choice(len(cells), count, replace=False)
    return centres[KDTree(cells[centres] + random.uniform(-0.4, 0.4, (count, 2))).query(cells, p=1)[1]].reshape(SHAPE)


def make_landuse(random: Generator, elevation: Floats, floor: Mask) -> Integers:
    """Crops on low, gentle ground; forest on steep slopes; pasture between them and above the tree line."""
    slope = np.hypot(*np.gradient(elevation, CELL))
    hardship = ndimage.gaussian_filter(slope, 1.2) / 0.24 + (elevation - 300) / 950 + 0.3 * fractal(random, SHAPE, 24)
    hardship = (hardship + random.normal(0, 0.17, SHAPE)).flat[parcels(random, 9000)]
    landuse = np.select([hardship < 1.1, hardship < 1.62], [3, 2], 1).astype(np.uint8)
    landuse[elevation + 60 * fractal(random, SHAPE, 12) > 1450] = 2
    landuse[towns(random, floor & (slope < 0.05)) & (slope < 0.17)] = 4
    return landuse


def make_geology(random: Generator, elevation: Floats, floor: Mask) -> Integers:
    """Beds that dip north-west off a granite core, so that their contacts bend in the valleys."""
    rows, columns = np.indices(SHAPE)
    depth = 0.8 * columns + 0.6 * rows + 20 * fractal(random, SHAPE, 110, 0.4) - 0.09 * (elevation - 700)
    rock = np.select([depth < 205, depth < 325], [2, 3], 4).astype(np.uint8)
    rock[ndimage.gaussian_filter(floor.astype(float), 1) > 0.4] = 1
    return rock
