"""Random surfaces: fractal noise for the landscape, Gaussian fields for what is measured on it."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft, ndimage

Floats = NDArray[np.float64]
Integers = NDArray[np.integer]
Mask = NDArray[np.bool_]
Shape = tuple[int, int]


def fractal(random: Generator, shape: Shape, wavelength: float, persistence: float = 0.5) -> Floats:
    """Noise of mean 0 and variance 1, in octaves from `wavelength` cells down to about two."""
    cells = np.indices(shape)
    total = np.zeros(shape)
    for octave in range(int(np.log2(wavelength))):
        step = wavelength / 2**octave
        knots = random.standard_normal([int(size / step) + 3 for size in shape])
        total += persistence**octave * ndimage.map_coordinates(knots, cells / step + 0.5, mode="reflect")
    return (total - total.mean()) / total.std()


@dataclass(frozen=True)
class Residual:
    """A Gaussian field with covariance sill * exp(-3 h / range), plus a nugget independent from cell to cell."""

    sill: float
    nugget: float
    major_range: float
    minor_range: float
    azimuth: float = 0.0

    def covariance(self, east: Floats, north: Floats) -> Floats:
        """Covariance of the correlated part; the azimuth runs clockwise from north."""
        sine, cosine = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        along, across = east * sine + north * cosine, east * cosine - north * sine
        return self.sill * np.exp(-3 * np.hypot(along / self.major_range, across / self.minor_range))

    def draw(self, random: Generator, shape: Shape, cell: float) -> Floats:
        """One realisation on a north-up grid, by circulant embedding."""
        padded = [3 * size for size in shape]
        south, east = np.meshgrid(*(fft.fftfreq(size) * size * cell for size in padded), indexing="ij")
        power = fft.rfft2(self.covariance(east, -south)).real.clip(min=0)
        field = fft.irfft2(np.sqrt(power) * fft.rfft2(random.standard_normal(padded)), padded)
        return field[: shape[0], : shape[1]] + random.normal(0, np.sqrt(self.nugget), shape)
