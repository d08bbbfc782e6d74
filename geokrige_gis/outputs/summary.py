"""A model in plain values, for `summary.json`, `--json` and raster tags."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..feedback import Notice
from ..methods.parameters import Parameters
from ..prediction.effects import effects_of
from ..prediction.model import FittedModel
from ..space.grid import Grid
from ..threads import one_blas_thread
from ..version import __version__

SUMMARY_FORMAT = 3


def _drift_axis(model: FittedModel) -> dict[str, Any] | None:
    axis = model.parameters.drift_axis
    if axis is None:
        return None
    name = model.survey.covariates.drift[axis.drift].name
    return {"name": name, "length": axis.length, "variogram": str(model.parameters.variograms[0])}


def model_summary(model: FittedModel) -> dict[str, Any]:
    survey, parameters = model.survey, model.parameters
    mean = survey.covariates.mean
    with one_blas_thread():
        details = model.predictor.details()
        effects = effects_of(model)
    if parameters.uncertainty and "variance_factor" in details:
        details["variance_factor"] = parameters.uncertainty.calibration.variance_factor
    return {
        "format_version": SUMMARY_FORMAT,
        "geokrige_version": __version__,
        "kind": "map",
        "points": survey.name,
        "field": survey.field,
        "samples": len(survey.samples),
        "crs": survey.frame.crs and survey.frame.crs.name,
        "frame": survey.frame.kind,
        "method": parameters.method,
        "variogram": str(model.variogram),
        "variogram_fitted": parameters.fitted,
        "neighbors": str(parameters.neighbors),
        "mean": getattr(mean, "name", mean),
        "trend": parameters.trend,
        "z": survey.z,
        "uncertain_samples": int(np.count_nonzero(survey.samples.error)),
        "transformation": parameters.transformation,
        "box_cox": dict(zip(("power", "shift"), parameters.box_cox, strict=False)) or None,
        "nondetects": int(np.isfinite(survey.samples.limits).sum()),
        "above_bounds": int(np.isfinite(survey.samples.floors).sum()),
        "drift": [],
        "effects": effects,
        "effects_shrunken": bool(parameters.effect_spreads),
        "drift_axis": _drift_axis(model),
        "minimum": parameters.minimum,
        "maximum": parameters.maximum,
        "uncertainty": "calibrated" if model.calibrated or (survey.period and parameters.calibrated) else "model",
        "calibration": _calibration_json(parameters),
        "outliers": list(model.outliers),
        "clamp_drift": survey.covariates.limits is not None,
        "comparison": model.comparison,
        "period": survey.period,
        "barriers": model.barrier_scores,
        **details,
    }


def _calibration_json(parameters: Parameters) -> dict[str, Any] | None:
    uncertainty = parameters.uncertainty
    if uncertainty is None:
        return None
    scale = parameters.transformation or "measured"
    if uncertainty.box_cox:
        scale = "root" if uncertainty.box_cox[0] else "log"
    return {
        "scale": scale,
        "errors": uncertainty.calibration.effective_size,
        "stops_at_zero": uncertainty.stops_at_zero,
        "zeros_as_bounds": parameters.hidden is not None,
        "hidden_variogram": parameters.hidden and str(parameters.hidden.variograms[0]),
        "prediction": "mean" if uncertainty.predicts_mean else "linear",
    }


def grid_json(grid: Grid) -> dict[str, Any]:
    return {"shape": list(grid.shape), "transform": list(grid.transform), "crs": grid.crs and grid.crs.name}


def notices_json(notices: Iterable[Notice]) -> list[dict[str, Any]]:
    return [asdict(notice) for notice in notices]


def raster_tags(model: FittedModel) -> dict[str, str]:
    survey, parameters = model.survey, model.parameters
    tags = {
        "field": survey.field,
        "method": parameters.method,
        "variogram": model.variogram,
        "frame": survey.frame.kind,
        "neighbors": parameters.neighbors,
        "samples": len(survey.samples),
        "drift": "; ".join(survey.drift_names),
        "classes": "; ".join(source.name for source in survey.covariates.classes),
        "transformation": parameters.transformation or "",
        "categories": json.dumps(survey.categories) if survey.categories else "",
        "trend": parameters.trend or "",
    }
    return tags_of(tags)


def tags_of(values: Mapping[str, object]) -> dict[str, str]:
    tags = {"version": __version__, **values}
    return {f"GEOKRIGE_{name.upper()}": str(value) for name, value in tags.items() if value != ""}
