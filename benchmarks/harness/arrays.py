"""Named vectors of doubles, a file each: what goes to a task and comes back, in Python and R alike."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Arrays = dict[str, Floats]


def save(folder: Path, arrays: Mapping[str, ArrayLike]) -> None:
    folder.mkdir()
    for name, values in arrays.items():
        np.asarray(values, np.float64).tofile(folder / name)


def load(folder: Path) -> Arrays:
    return {path.name: np.fromfile(path) for path in sorted(folder.iterdir())}


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
