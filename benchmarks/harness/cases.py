"""Many small problems in one process: samples to fit, and places to predict."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from .arrays import Arrays, Floats, rms
from .race import ONE_BLAS_THREAD, Contender
from .worker import on_all_cores

_Z90 = 1.6448536


@dataclass(frozen=True, eq=False)
class Case:
    points: Floats
    values: Floats
    targets: Floats
    # Never sent to a contender.
    truth: Floats
    # The projected CRS of the coordinates; 0 is none.
    epsg: int = 0

    def rmse(self, answer: Arrays) -> float:
        """Not a number if any prediction is missing."""
        return rms(answer["prediction"] - self.truth) if answer else np.nan

    def coverage90(self, answer: Arrays) -> float:
        return float(np.mean((answer["prediction"] - self.truth) ** 2 <= _Z90**2 * answer["variance"])) if answer else 0


def fit_all(name: str, library: str, cases: Sequence[Case]) -> list[Arrays]:
    """A library's answer to each case by its automatic fit: an empty one where it raised an error."""
    data = _joined(
        [
            {
                "x": case.points[:, 0],
                "y": case.points[:, 1],
                "z": case.values,
                "target_x": case.targets[:, 0],
                "target_y": case.targets[:, 1],
                "epsg": np.array([float(case.epsg)]),
            }
            for case in cases
        ]
    )
    result = Contender(name, library, "fit_cases", data, environment=ONE_BLAS_THREAD).run()
    return _parted(result.answer, len(cases))


def answer_all(solve: Callable[[Arrays], Arrays], data: Arrays) -> Arrays:
    """The contender's side of `fit_all`."""
    count = sum(name.endswith(".z") for name in data)
    return _joined(on_all_cores(partial(_attempt, solve), _parted(data, count)))


def _attempt(solve: Callable[[Arrays], Arrays], case: Arrays) -> Arrays:
    try:
        return solve(case)
    except Exception:
        return {}


def _joined(parts: Sequence[Arrays]) -> Arrays:
    return {f"{index}.{name}": values for index, part in enumerate(parts) for name, values in part.items()}


def _parted(arrays: Arrays, count: int) -> list[Arrays]:
    parts: list[Arrays] = [{} for _ in range(count)]
    for key, values in arrays.items():
        index, name = key.split(".")
        parts[int(index)][name] = values
    return parts
