"""Saved series: the file of a saved model, with the readings and each step's variogram."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..feedback import recording
from ..legacy.series import LegacySeriesCalibration
from ..methods.parameters import Parameters
from ..options.series import SeriesOptions
from ..outputs.saving import Reader, Writer, grid_of, load
from ..space.arrays import Array, Floats
from ..space.protocols import ArrayBand, Band, Gis, Stack
from .aggregation import CoarserStack
from .calibration import SeriesCalibration, StepCalibration, calibrating_steps
from .model import FittedSeries
from .record import DriftStack, Record
from .space_time import SpaceTimePredictor
from .stepwise import StepPredictor
from .summary import series_summary
from .timeline import Step, Timeline

SERIES_KIND, SERIES_FORMAT = "geokrige-series", 2
_ARRAYS = ("values", "ids", "readings", "places", "stacked")
# The options that the predictors read. Of `axes` only the number counts.
_NEEDED = ("variable", "empty_steps", "axes", "neighbors", "method")


@dataclass(frozen=True, eq=False)
class _HeldStack:
    first: ArrayBand
    cells: Floats
    times: Array

    def band(self, index: int) -> Band:
        return replace(self.first, cells=self.cells[index])


def save_series(series: FittedSeries, path: Path, overwrite: bool) -> None:
    record, timeline = series.record, series.record.timeline
    writer = Writer(record.survey, path)
    own = {
        "kind": SERIES_KIND,
        "format_version": SERIES_FORMAT,
        "table": record.table_name,
        "timeline": {
            "seconds": writer.array(timeline.timestamps.astype(np.int64)),
            "step": timeline.step and str(timeline.step),
            "stamp": timeline.stamp,
            "zone": timeline.zone,
        },
        "record": {name: writer.array(getattr(record, name)) for name in _ARRAYS},
        "stacks": [_stack_json(writer, one) for one in record.stacks],
        "fitted": series.predictor.to_json(),
        "calibration": series.calibration and series.calibration.to_json(),
        "without_stacks": series.without_stacks,
    }
    writer.write(own, series, record.input_paths, overwrite)


def load_series(gis: Gis, path: Path) -> FittedSeries:
    return load(gis, path, {SERIES_KIND: read_series})


def read_series(reader: Reader) -> FittedSeries:
    survey, document = reader.survey(SERIES_FORMAT), reader.document
    stored = document["timeline"]
    timeline = Timeline(
        reader.array(stored["seconds"]).astype("M8[s]"),
        stored["step"] and Step.parse(stored["step"]),
        stored["stamp"],
        stored["zone"],
    )
    arrays: dict[str, Any] = {name: reader.array(document["record"][name]) for name in _ARRAYS}
    stacks = tuple(_stack(reader, one) for one in document["stacks"])
    record = Record(survey, timeline, table_name=document["table"], table_path=None, stacks=stacks, **arrays)
    if (record.values.shape, record.readings.shape) != (
        (len(timeline), len(survey.samples)),
        (len(timeline), len(record.ids)),
    ):
        raise ValueError("its readings are incomplete")
    for stack, expected in zip(stacks, np.moveaxis(record.stacked, 2, 0), strict=True):
        step = int(np.nan_to_num(np.abs(expected)).sum(axis=1).argmax())
        if (band := stack.of_step(step)) and not np.allclose(
            band.at(survey.places), expected[step], rtol=1e-6, equal_nan=True
        ):
            raise InputError(
                f"{band.name} has changed since the model {reader.path.name} was saved. Restore it, or fit again."
            )
    options, parameters = (
        SeriesOptions.of({name: document["options"].get(name) for name in _NEEDED}),
        Parameters.from_json(document["recipe"]),
    )
    with recording(forward=False):
        predictor = (SpaceTimePredictor if options.across_time else StepPredictor)(
            record, parameters, options, document["fitted"]
        )
        series = FittedSeries(
            record, parameters, predictor, document["options"], reader.notices, document["without_stacks"]
        )
        series = replace(series, calibration=_calibration(series, document))
        # Whatever is wrong with the file shows now, and not in the middle of a run.
        series.leave_out(predictor.validated[[0, -1]])
        json.dumps(series_summary(series))
    return series


def _calibration(series: FittedSeries, document: dict[str, Any]) -> StepCalibration | None:
    stored = {"legacy": True} if document["format_version"] == 1 else document["calibration"]
    if stored is None or "legacy" not in stored:
        return SeriesCalibration.from_json(stored) if stored else None
    parameters = series.parameters
    if not (parameters.calibrated or parameters.transformation or series.is_precipitation):
        return None
    steps = calibrating_steps(series.predictor.validated)
    left_out = series.leave_out(steps)[0]
    from_zero = parameters.minimum == 0 or bool(parameters.box_cox)
    floor = 0.0 if parameters.box_cox else -np.inf
    return LegacySeriesCalibration.of(series.record.values[steps], left_out.mean, left_out.variance, from_zero, floor)


def _stack_json(writer: Writer, drift: DriftStack) -> dict[str, Any]:
    """A file stays where it is."""
    stack, first = drift.stack, drift.first.band
    common = {"interpolate": drift.interpolate, "bands": writer.array(drift.bands)}
    if first.path is None:
        cells = np.array([stack.band(one).read(first.grid.whole) for one in range(len(stack.times))])
        return {**common, "name": first.name, "grid": asdict(first.grid), "cells": writer.array(cells)}
    joined = {"members": stack.members, "rule": stack.rule} if isinstance(stack, CoarserStack) else {}
    return {**common, "paths": writer.paths(first.path), **joined}


def _stack(reader: Reader, stored: dict[str, Any]) -> DriftStack:
    if "cells" in stored:
        cells = reader.array(stored["cells"])
        stack: Stack | None = _HeldStack(
            ArrayBand(stored["name"], grid_of(stored["grid"]), cells[0]), cells, np.zeros(len(cells), "M8[s]")
        )
    else:
        stack = reader.gis.open_stack(reader.found(stored["paths"]))
    if stack is None:
        raise ValueError("a drift has lost its times")
    if "members" in stored:
        stack = CoarserStack(
            stack, np.zeros(len(stored["members"]), "M8[s]"), tuple(map(tuple, stored["members"])), stored["rule"]
        )
    return DriftStack(reader.gis, stack, stored["interpolate"], reader.array(stored["bands"]))
