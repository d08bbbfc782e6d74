"""The inside of a Python contender's process: `python -m benchmarks.harness.worker LIBRARY TASK FOLDER OPTIONS`."""

from __future__ import annotations

import json
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits

from .arrays import load, save
from .machine import CORES, own_peak_memory

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Stopwatch:
    """A task does the work that counts inside `with stopwatch:`."""

    seconds = float("nan")

    def __enter__(self) -> None:
        self._start = time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds = time.perf_counter() - self._start


def on_all_cores(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Map over forked processes, which need no imports, with one BLAS thread each."""
    with threadpool_limits(1), ProcessPoolExecutor(CORES, multiprocessing.get_context("fork")) as pool:
        return list(pool.map(work, items))


def main(library: str, task: str, folder: str, options: str) -> None:
    function = getattr(import_module(f"benchmarks.contenders.{library}"), task)
    stopwatch = Stopwatch()
    answer = function(load(Path(folder, "data")), stopwatch, **json.loads(options))
    peak = max(own_peak_memory(), 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
    save(Path(folder, "answer"), {**answer, "seconds": stopwatch.seconds, "peak": peak})


if __name__ == "__main__":
    main(*sys.argv[1:])
