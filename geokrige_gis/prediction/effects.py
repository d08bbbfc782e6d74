"""What each drift and each class adds, in the data's units."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import OptionError
from ..kriging.transformations import BoxCox, Transformation
from ..methods.linear import LinearPredictor
from ..space.arrays import Floats
from .model import FittedModel

# An effect is clear if it is this many standard errors from 0.
_CLEAR = 2.0
_HALVINGS = 50
# So that a drift in tiny units does not overflow its factor.
_LARGEST_LOG = 300


def effects_of(model: FittedModel) -> list[dict[str, Any]]:
    """Return a row for each drift and each class; none if the method has no coefficients for them.

    Where `auto` chose such a method, they are those of the model with effects that it was compared with.
    """
    predictor = model.predictor
    if not (isinstance(predictor, LinearPredictor) and predictor.is_weighted_sum and predictor.kriging.drift.names):
        return list((model.comparison or {}).get("effects", ()))
    coefficients, covariance = predictor.kriging.coefficients_with_covariance()
    scale, mean = predictor.transformation, float(model.survey.samples.values.mean())
    is_log = isinstance(scale, BoxCox) and scale.power == 0
    rows = []
    for contrasts in predictor.design.contrasts():
        weights = np.array([contrast.weights for contrast in contrasts])
        effects, gradients = weights @ coefficients, weights
        factors = np.exp(np.minimum(effects, _LARGEST_LOG))
        if scale and contrasts[0].level:
            counts = np.array([contrast.samples for contrast in contrasts])
            effects, gradients = _of_classes(scale, mean, effects, weights, counts / counts.sum())
            factors = 1 + effects / (mean + getattr(scale, "shift", 0.0))
        elif scale:
            slope = scale.slope(np.array([mean]))
            effects, gradients = effects / slope, weights / slope
        errors = np.sqrt(np.maximum((gradients @ covariance * gradients).sum(axis=1), 0))
        for contrast, effect, error, factor in zip(contrasts, effects, errors, factors, strict=True):
            row = {
                "source": contrast.source,
                "level": contrast.level,
                "effect": float(effect),
                "standard_error": float(error),
                "samples": contrast.samples,
            }
            rows.append({**row, "factor": float(factor)} if is_log else row)
    return rows


def _of_classes(
    scale: Transformation, mean: float, effects: Floats, weights: Floats, shares: Floats
) -> tuple[Floats, Floats]:
    """Return the classes' effects in the data's units, and their gradients by the coefficients.

    The typical place is the one where the classes, in their shares of the samples, average to the samples' mean.
    """
    low, high = scale.forward(np.array([mean]))[0] - np.array([effects.max(), effects.min()])
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if shares @ scale.inverse(middle + effects) < mean else (low, middle)
    values = scale.inverse(low + effects)
    rates = 1 / scale.slope(values)
    shift_of_place = (shares * rates) @ weights / (shares @ rates)
    return values - mean, rates[:, None] * (weights - shift_of_place)


def required_effects(model: FittedModel) -> list[dict[str, Any]]:
    if rows := effects_of(model):
        return rows
    raise OptionError(
        f"This model, of the method {model.parameters.method}, has no effects of drifts or classes. "
        'Fit with `drift` or `classes`, and `method="external-drift"`.'
    )


def without_clear_effect(rows: list[dict[str, Any]]) -> list[str]:
    """Return the sources that did not help."""
    clear = {row["source"] for row in rows if abs(row["effect"]) > _CLEAR * row["standard_error"]}
    return [source for source in dict.fromkeys(row["source"] for row in rows) if source not in clear]
