"""The same tiles on Dask: as lazy arrays, or on a distributed cluster."""

from __future__ import annotations

import pickle
import uuid
from collections import Counter, deque
from collections.abc import Generator
from contextlib import ExitStack
from importlib import import_module
from typing import Any

import numpy as np

from ..errors import GeoKrigeError, OptionError
from ..feedback import checkpoint, listener, listening
from ..space.arrays import Floats
from ..space.grid import Window, shape_of, split, within
from ..workflow.maps.tiles import MapJob, Runner, Tile
from ..workflow.options import MapOptions
from ..workflow.products import announce
from .door import PythonFeedback

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.2
# Tiles under way for each thread of the cluster.
_AHEAD = 4


def lazy_layers(job: MapJob, chunks: Any) -> dict[str, Any]:
    """Each layer as a Dask array of (band, row, column)."""
    dask, array = _dask("dask"), _dask("dask.array")
    counts = [len(layout.bands) for layout in job.products.layouts.values()]
    if isinstance(chunks, dict):
        chunks = chunks.get("y", "auto"), chunks.get("x", "auto")
    try:
        sides = array.core.normalize_chunks(chunks, job.layout.grid.shape, dtype=float)
    except (ValueError, TypeError, ZeroDivisionError):
        raise OptionError(
            f"`chunks` is a number of cells a side, or one for y and one for x; not {chunks!r}."
        ) from None
    # One key in the graph holds the job, so it travels to each worker once.
    shared = dask.delayed(pickle.loads)(pickle.dumps(job), dask_key_name=f"geokrige-model-{uuid.uuid4().hex}")
    stack = array.map_blocks(_chunk, job=shared, chunks=((sum(counts),), *sides), dtype=float, meta=np.empty((0, 0, 0)))
    ends = np.cumsum(counts)
    return {name: stack[end - count : end] for name, count, end in zip(job.products.layouts, counts, ends, strict=True)}


def _chunk(job: MapJob, block_info: Any) -> Floats:
    (_, bands), rows, columns = block_info[None]["array-location"]
    window = slice(*rows), slice(*columns)
    cells = np.empty((bands, *shape_of(window)))
    tally: Counter[str] = Counter()
    with listening(PythonFeedback()):
        for part in split(window, job.tile_size, job.tile_size):
            tile = job.compute(part)
            cells[(slice(None), *within(part, window))] = np.concatenate(list(tile.layers.values()))
            tally += tile.tally
            for notice in tile.notices:
                listener().notice(notice)
        # No one sees the whole of a lazy map, so each chunk gives its own notices.
        announce(tally, "cell")
    return cells


def on_cluster(scheduler: Any, options: MapOptions) -> Runner:
    distributed = _dask("distributed")
    if options.threads:
        raise OptionError("A cluster's workers have their own threads, so `threads` would be ignored. Leave it out.")

    def run(job: MapJob) -> Generator[Tile, None, None]:
        with ExitStack() as stack:
            client = (
                scheduler if isinstance(scheduler, distributed.Client) else stack.enter_context(_connect(scheduler))
            )
            # A task, not scattered data: the scheduler can make it again when the worker that held it dies.
            shared = client.submit(pickle.loads, pickle.dumps(job), key=f"geokrige-model-{uuid.uuid4().hex}")
            ahead = _AHEAD * max(2, sum(client.nthreads().values()))
            pending: deque[Any] = deque()
            stack.callback(lambda: client.status == "running" and client.cancel([shared, *pending]))
            for window in job.windows():
                pending.append(client.submit(_tile, shared, window, pure=False))
                if len(pending) > ahead:
                    yield _result(pending.popleft())
            while pending:
                yield _result(pending.popleft())

    return run


def _tile(job: MapJob, window: Window) -> Tile:
    return job.compute(window)


def _connect(scheduler: Any) -> Any:
    try:
        return _dask("distributed").Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise OptionError(
            f"Cannot reach a Dask scheduler at {scheduler} ({error}). Start one with: dask scheduler"
        ) from None


def _result(future: Any) -> Tile:
    distributed = _dask("distributed")
    while True:
        checkpoint()
        try:
            return future.result(_POLL_SECONDS)
        except distributed.TimeoutError:
            continue
        except (distributed.KilledWorker, distributed.CancelledError, ImportError, OSError) as error:
            raise GeoKrigeError(
                f"The cluster could not compute a tile ({error}). Check that the scheduler runs, and that each worker "
                "has this version of GeoKrige GIS, enough memory and the rasters at the same paths."
            ) from None


def _dask(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise OptionError(
            '`chunks` and `scheduler` need Dask. Install it with: pip install "dask[array,distributed]"'
        ) from None
