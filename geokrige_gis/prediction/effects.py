"""What each drift and each class adds, in the data's units."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import OptionError
from ..methods.linear import LinearPredictor
from .model import FittedModel

# An effect is clear if it is this many standard errors from 0.
CLEAR = 2.0


def effects_of(model: FittedModel) -> list[dict[str, Any]]:
    """Return a row for each drift and each class; none if the method has no coefficients for them.

    Where `auto` chose such a method, they are those of the model with effects that it was compared with.
    """
    predictor = model.predictor
    if not (isinstance(predictor, LinearPredictor) and predictor.is_weighted_sum and predictor.kriging.drift.names):
        return list((model.comparison or {}).get("effects", ()))
    coefficients, covariance = predictor.kriging.coefficients_with_covariance()
    transformation, typical = predictor.transformation, model.survey.samples.values.mean(keepdims=True)
    is_log = model.parameters.box_cox[:1] == (0.0,)
    rows = []
    for contrast in predictor.design.contrasts():
        effect = on_scale = float(contrast.weights @ coefficients)
        error = max(float(contrast.weights @ covariance @ contrast.weights), 0.0) ** 0.5
        if transformation and contrast.level:
            start = transformation.forward(typical)
            lower, before, after, upper = transformation.inverse(
                start + np.array([effect - error, 0, effect, effect + error])
            )
            effect, error = float(after - before), float(upper - lower) / 2
        elif transformation:
            effect, error = (np.array([effect, error]) / transformation.slope(typical)).tolist()
        row = {"source": contrast.source, "level": contrast.level, "effect": effect, "standard_error": error}
        row["samples"] = contrast.samples
        if is_log:
            row["factor"] = float(np.exp(np.minimum(on_scale, 300)))
        rows.append(row)
    return rows


def required_effects(model: FittedModel) -> list[dict[str, Any]]:
    if rows := effects_of(model):
        return rows
    raise OptionError(
        f"This model, of the method {model.parameters.method}, has no effects of drifts or classes. "
        'Fit with `drift` or `classes`, and `method="external-drift"`.'
    )


def without_clear_effect(rows: list[dict[str, Any]]) -> list[str]:
    """Return the sources that did not help."""
    clear = {row["source"] for row in rows if abs(row["effect"]) > CLEAR * row["standard_error"]}
    return [source for source in dict.fromkeys(row["source"] for row in rows) if source not in clear]
