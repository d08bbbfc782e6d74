"""Saved models: a ZIP of `model.json` and NumPy arrays. Nothing in it is ever run."""

from __future__ import annotations

import io
import json
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import GeoKrigeError, InputError
from ..feedback import Notice, recording
from ..inputs.auxiliary import Auxiliary, CheckedBand, FieldAuxiliary, PolygonAuxiliary, RasterAuxiliary
from ..inputs.classes import ClassMap
from ..inputs.covariates import Covariates
from ..inputs.places import Places
from ..inputs.polygons import PolygonMap
from ..inputs.survey import Survey
from ..legacy.model import LegacyModel
from ..methods.parameters import Parameters
from ..prediction.model import FittedModel
from ..space.arrays import Array
from ..space.barriers import Barriers
from ..space.crs import Crs
from ..space.frame import Frame
from ..space.grid import Grid
from ..space.protocols import ArrayBand, Gis, Layer
from ..space.samples import Samples
from ..threads import one_blas_thread
from ..version import __version__
from .integrity import check_polygons, check_samples, checked_crs, try_out
from .staging import Staging

MODEL_FORMAT = 3
MODEL_KIND = "geokrige-model"
_MOST_BYTES = 4 * 2**30
# A raster that stays on disk is recognised by its values at this many samples.
_WITNESSES = 64
_LATTICE = ("corner", "ends", "axes", "ranks")


def save_model(model: FittedModel, path: Path, overwrite: bool) -> None:
    writer = Writer(model.survey, path)
    own = {
        "comparison": model.comparison,
        "outliers": model.outliers,
        "barrier_scores": model.barrier_scores,
        "points": model.points,
        "legacy": isinstance(model, LegacyModel),
    }
    writer.write(
        {"kind": MODEL_KIND, "format_version": MODEL_FORMAT, **own}, model, model.survey.input_paths, overwrite
    )


def load_model(gis: Gis, path: Path) -> FittedModel:
    return load(gis, path, {MODEL_KIND: Reader.model})


def load(gis: Gis, path: Path, kinds: Mapping[str, Callable[[Reader], Any]]) -> Any:
    """By the reader for the file's kind."""
    if not path.is_file():
        raise InputError(f"There is no saved model {path}. Check the path.")
    try:
        with zipfile.ZipFile(path) as archive, one_blas_thread():
            reader = Reader(gis, archive, path)
            if (kind := reader.document["kind"]) not in kinds and str(kind).startswith("geokrige-"):
                raise InputError(
                    f"{path.name} holds a {kind.removeprefix('geokrige-')}, which is of no use here. Give another file."
                )
            return kinds[kind](reader)
    except GeoKrigeError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        LookupError,
        ValueError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RuntimeError,
        StopIteration,
        AssertionError,
        MemoryError,
    ) as error:
        raise InputError(
            f"{path.name} is not a saved model, or it is damaged ({error}). Fit and save it again."
        ) from None


class Writer:
    def __init__(self, survey: Survey, path: Path) -> None:
        self._survey, self._path, self._folder = survey, path, path.absolute().parent
        self.arrays: dict[str, Array] = {}

    def write(self, own: dict[str, Any], fitted: Any, inputs: Iterable[str], overwrite: bool) -> None:
        """A kind's own entries, with the survey and what every `fitted` thing has: parameters, options and notices."""
        survey, mean = self._survey, self._survey.covariates.mean
        document = {
            **own,
            "geokrige_version": __version__,
            "name": survey.name,
            "field": survey.field,
            "frame": asdict(survey.frame),
            "samples": self.samples(survey.samples),
            "secondary": [[name, self.samples(samples)] for name, samples in survey.secondary],
            "z": survey.z,
            "drift": [self.source(source) for source in survey.covariates.drift],
            "classes": [
                {"source": self.source(one.source), "names": list(one.names.items()), "continuous": one.continuous}
                for one in survey.covariates.classes
            ],
            "categories": survey.categories,
            "period": survey.period,
            "line_labels": list(survey.line_labels),
            "barriers": survey.covariates.barriers and self.barriers(survey.covariates.barriers),
            "clamp_drift": survey.covariates.limits is not None,
            "mean": self.source(mean) if isinstance(mean, Auxiliary) else mean,
            "recipe": fitted.parameters.to_json(),
            "options": fitted.options,
            "notices": [asdict(notice) for notice in fitted.notices],
        }
        with (
            Staging([self._path], overwrite=overwrite, inputs=inputs) as staging,
            zipfile.ZipFile(staging.file(self._path), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            archive.writestr("model.json", json.dumps(document, indent=1))
            for name, array in self.arrays.items():
                with archive.open(name, "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)

    def paths(self, path: str) -> list[str]:
        """From the model's folder, and absolute."""
        try:
            return [Path(os.path.relpath(path, self._folder)).as_posix(), path]
        except ValueError:  # on another drive
            return [path, path]

    def array(self, values: Array) -> str:
        name = f"{len(self.arrays)}.npy"
        self.arrays[name] = values.astype(str) if values.dtype == object else values
        return name

    def samples(self, samples: Samples) -> dict[str, str]:
        return {one.name: self.array(getattr(samples, one.name)) for one in fields(Samples)}

    def barriers(self, barriers: Barriers) -> dict[str, Any]:
        return {
            "name": barriers.name,
            "cell": barriers.cell,
            **{name: self.array(getattr(barriers, name)) for name in _LATTICE},
        }

    def source(self, source: Auxiliary) -> dict[str, Any]:
        common: dict[str, Any] = {"name": source.name, "at_samples": source.at_samples}
        if isinstance(source, PolygonAuxiliary):
            shapes = source.polygons
            rings = [ring for polygon in shapes.polygons for part in polygon for ring in part]
            return {
                "type": "polygons",
                **common,
                "crs": shapes.crs and asdict(shapes.crs),
                "ring_sizes": [[[len(ring) for ring in part] for part in polygon] for polygon in shapes.polygons],
                "vertices": self.array(np.vstack(rings)),
                "values": self.array(source.values),
            }
        if not isinstance(source, RasterAuxiliary):
            return {"type": "field", **common}
        band = source.band
        common |= {
            "interpolate": source.interpolate,
            "majority": source.majority,
            "grid": asdict(band.grid),
            "unit": band.unit,
        }
        if band.path is None:
            return {"type": "cells", **common, "cells": self.array(band.read(band.grid.whole))}
        witnesses = self.array(source.at(_witnesses(self._survey.samples, self._survey.frame)))
        return {"type": "raster", **common, "paths": self.paths(band.path), "band": band.number, "witnesses": witnesses}


class Reader:
    def __init__(self, gis: Gis, archive: zipfile.ZipFile, path: Path) -> None:
        self.gis, self._archive, self.path = gis, archive, path
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise InputError(f"{path.name} unpacks to more than the limit of 4 GiB. Keep large rasters in files.")
        self.document = json.loads(archive.read("model.json"))

    def model(self) -> FittedModel:
        document, survey = self.document, self.survey(MODEL_FORMAT)
        if document["format_version"] == 1 and document["recipe"]["neighbors"] == "seamless":
            # That was its name then.
            document["recipe"]["neighbors"] = document["options"]["neighbors"] = "patches"
        is_legacy = document["format_version"] < 3 or document["legacy"]
        model = (LegacyModel if is_legacy else FittedModel)(
            survey,
            Parameters.from_json(document["recipe"]),
            document["points"],
            document["options"],
            self.notices,
            document["comparison"],
            tuple(document.get("outliers", ())),
            document.get("barrier_scores"),
        )
        try_out(model)
        return model

    @property
    def notices(self) -> tuple[Notice, ...]:
        return tuple(Notice(**notice) for notice in self.document["notices"])

    def found(self, paths: list[str]) -> str:
        """A file that moved along with the model comes before the original."""
        beside = self.path.parent / paths[0]
        return str(beside) if beside.exists() else paths[1]

    def survey(self, newest: int) -> Survey:
        """`newest` is the latest format of the file's kind."""
        document = self.document
        if document["format_version"] > newest:
            raise InputError(
                f"{self.path.name} has format {document['format_version']}, and this version reads up to {newest}. Upgrade GeoKrige GIS."
            )
        stored = document["frame"]
        frame = Frame(stored["kind"], _crs(stored["crs"]), tuple(stored["center"]))
        samples = self._samples(document["samples"])
        witnesses = _witnesses(samples, frame)
        mean = document["mean"]
        covariates = Covariates(
            tuple(self._source(source, witnesses) for source in document["drift"]),
            tuple(
                ClassMap(self._source(one["source"], witnesses), dict(one["names"]), one["continuous"])
                for one in document["classes"]
            ),
            self._source(mean, witnesses) if isinstance(mean, dict) else mean,
            barriers=self._barriers(document["barriers"]) if document.get("barriers") else None,
        )
        survey = Survey(
            self.gis,
            document["name"],
            document["field"],
            frame,
            samples,
            covariates,
            str(self.path.absolute()),
            tuple(document["categories"]),
            document["z"],
            tuple((name, self._samples(one)) for name, one in document["secondary"]),
            period=document.get("period"),
            line_labels=tuple(document.get("line_labels", ())),
        )
        return survey.clamped(document.get("clamp_drift", False))

    def _samples(self, stored: dict[str, str]) -> Samples:
        columns = {name: self.array(member) for name, member in stored.items()}
        samples = Samples(**{"floors": np.full(len(columns["values"]), np.nan), **columns})
        check_samples(samples)
        return samples

    def array(self, name: str) -> Array:
        return np.load(io.BytesIO(self._archive.read(name)), allow_pickle=False)

    def _barriers(self, stored: dict[str, Any]) -> Barriers:
        corner, ends, axes, ranks = (self.array(stored[name]) for name in _LATTICE)
        return Barriers(str(stored["name"]), corner, float(stored["cell"]), ends, axes, ranks)

    def _source(self, stored: dict[str, Any], witnesses: Places) -> Auxiliary:
        name, at_samples = stored["name"], stored["at_samples"]
        if stored["type"] == "field":
            return FieldAuxiliary(name)
        if stored["type"] == "polygons":
            sizes = [size for polygon in stored["ring_sizes"] for part in polygon for size in part]
            rings = iter(np.split(self.array(stored["vertices"]), np.cumsum(sizes)))
            polygons = [[[next(rings) for _ in part] for part in polygon] for polygon in stored["ring_sizes"]]
            check_polygons(polygons)
            shapes = PolygonMap(self.gis, name, polygons, _crs(stored["crs"]))
            return PolygonAuxiliary(shapes, self.array(stored["values"]), name, at_samples)
        grid = grid_of(stored["grid"])
        if stored["type"] == "cells":
            band = ArrayBand(name, grid, self.array(stored["cells"]).reshape(grid.shape), stored["unit"])
            return RasterAuxiliary(self.gis, CheckedBand(band), stored["interpolate"], at_samples, stored["majority"])
        path = self.found(stored["paths"])
        try:
            opened = self.gis.open_band(path, stored["band"])
        except InputError as error:
            raise InputError(
                f"The model {self.path.name} needs {name}, at {self.path.parent / stored['paths'][0]}. {error}"
            ) from None
        source = RasterAuxiliary(
            self.gis, CheckedBand(opened, grid.crs), stored["interpolate"], at_samples, stored["majority"]
        )
        with recording(forward=False):
            same = np.allclose(source.at(witnesses), self.array(stored["witnesses"]), rtol=1e-6, equal_nan=True)
        if not same or replace(opened.grid, crs=None) != replace(grid, crs=None):
            raise InputError(
                f"{path} has changed since the model {self.path.name} was saved. Restore it, or fit again."
            )
        return source


def grid_of(stored: dict[str, Any]) -> Grid:
    return Grid(tuple(stored["shape"]), tuple(stored["transform"]), _crs(stored["crs"]))


def _crs(stored: dict[str, Any] | None) -> Crs | None:
    return None if stored is None else checked_crs(Crs(**{**stored, "area": tuple(map(float, stored.get("area", ())))}))


def _witnesses(samples: Samples, frame: Frame) -> Places:
    x, y = samples.positions[:: len(samples) // _WITNESSES + 1].T
    return Places(Layer("the samples", len(x), {}), np.arange(len(x)), x, y, frame.crs)
