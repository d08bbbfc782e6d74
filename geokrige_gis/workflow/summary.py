"""A model in plain values, for `summary.json`, `--json` and raster tags."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from ..feedback import Notice
from ..version import __version__
from .model import FittedModel
from .threads import one_blas_thread

SUMMARY_FORMAT = 1


def model_summary(model: FittedModel) -> dict[str, Any]:
    survey, recipe = model.survey, model.recipe
    mean = survey.covariates.mean
    return {
        "format_version": SUMMARY_FORMAT,
        "geokrige_version": __version__,
        "points": survey.name,
        "field": survey.field,
        "samples": len(survey.samples),
        "crs": survey.frame.crs and survey.frame.crs.name,
        "frame": survey.frame.kind,
        "method": recipe.method,
        "variogram": str(model.predictor.kriging.variogram),
        "variogram_fitted": recipe.fitted,
        "neighbors": str(recipe.neighbors),
        "mean": getattr(mean, "name", mean),
        "trend": recipe.trend,
        "drift": drift_coefficients(model),
        "minimum": recipe.minimum,
        "maximum": recipe.maximum,
    }


def drift_coefficients(model: FittedModel) -> list[dict[str, Any]]:
    """The change of the value per unit of each drift."""
    with one_blas_thread():
        slopes, errors = model.predictor.kriging.coefficients()
    return [
        {"name": source.name, "unit": source.unit, "coefficient": float(slope), "standard_error": float(error)}
        for source, slope, error in zip(model.survey.covariates.drift, slopes, errors, strict=False)
    ]


def notices_json(notices: Iterable[Notice]) -> list[dict[str, Any]]:
    return [asdict(notice) for notice in notices]


def raster_tags(model: FittedModel) -> dict[str, str]:
    survey, recipe = model.survey, model.recipe
    tags = {
        "version": __version__,
        "field": survey.field,
        "method": recipe.method,
        "variogram": model.predictor.kriging.variogram,
        "frame": survey.frame.kind,
        "neighbors": recipe.neighbors,
        "samples": len(survey.samples),
        "drift": "; ".join(survey.drift_names),
        "trend": recipe.trend or "",
    }
    return {f"GEOKRIGE_{name.upper()}": str(value) for name, value in tags.items() if value != ""}
