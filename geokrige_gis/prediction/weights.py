"""Each sample's weight in the prediction at a point, or in the mean over a polygon."""

from __future__ import annotations

from typing import cast

import numpy as np

from ..errors import OptionError
from ..feedback import notify, notify_about
from ..inputs.fields import labels_of
from ..inputs.places import Places
from ..inputs.shapes import areas_of, finest_cell
from ..kriging.areal import Areas
from ..kriging.multipliers import multipliers
from ..methods.linear import LinearPredictor
from ..space.arrays import Array, Floats
from ..space.protocols import Layer
from ..space.samples import Sites
from ..threads import one_blas_thread
from .areas import LEAST_COVER, target_shapes
from .means import has_linear_estimate, require_plane
from .model import FittedModel
from .targets import sites_at

_MOST_WEIGHTS = 50_000_000
_POINTS = 4096, 100_000
# The rows of the targets, their weights, their Lagrange multipliers by name, and whether the map departs from their sum.
_Weights = tuple[Array, Floats, dict[str, Floats], bool]


def weights_at(model: FittedModel, targets: Places | Layer) -> tuple[dict[str, Array], Floats]:
    """Columns with a row for each target and each sample that has weight in it; and those samples' positions."""
    predictor, survey = model.predictor, model.survey
    if survey.period:
        raise OptionError(
            "A direction is no weighted sum of the samples. Leave `period` out for the weights of its components."
        )
    if not (isinstance(predictor, LinearPredictor) and predictor.is_weighted_sum):
        raise OptionError(
            f"The prediction of {model.parameters.method} is not one weighted sum of the samples here. "
            'For weights, use a linear method, such as `method="ordinary"`.'
        )
    variables = {survey.field: survey.samples, **dict(survey.secondary)}
    layer = targets if isinstance(targets, Layer) else targets.layer
    if layer.size * sum(map(len, variables.values())) > _MOST_WEIGHTS:
        raise OptionError(f"{layer.size:,} targets would make over {_MOST_WEIGHTS:,} weights. Ask for fewer at a time.")
    with one_blas_thread():
        rows, weights, lagrange, departs = (
            _of_polygons(model, targets) if isinstance(targets, Layer) else _of_points(model, predictor, targets)
        )
    message = "Found no weights for <count>, without a position, auxiliary data or neighbours."
    notify_about("uncovered-targets", layer.size - len(set(rows[weights.any(axis=1)])), "target", message)
    target, sample = np.nonzero(weights)
    labels = np.concatenate([one.labels.astype(object) for one in variables.values()])
    values, positions = (
        np.concatenate([getattr(one, name) for one in variables.values()]) for name in ("values", "positions")
    )
    names = np.repeat(list(variables), list(map(len, variables.values())))
    columns = {"target": labels_of(layer)[rows[target]], "id": np.array(labels[sample].tolist())}
    columns |= {"variable": names[sample]} if survey.secondary else {}
    columns["value"] = values[sample]
    if predictor.transformation:
        columns["transformed"] = predictor.transformation.forward(values)[sample]
    _note_indirect(model, departs)
    columns |= {"weight": weights[target, sample], **{name: values[target] for name, values in lagrange.items()}}
    return columns, positions[sample]


def _of_points(model: FittedModel, predictor: LinearPredictor, places: Places) -> _Weights:
    sites, known = sites_at(model.survey, places)
    count = int(known.sum())
    if not count:
        return places.rows[known], np.empty((0, 0)), {}, False
    areas = Areas.of(sites.take(known), np.ones(count), np.arange(count), count)
    weights = predictor.weights(areas, at_points=True)
    return (
        places.rows[known],
        weights,
        multipliers(predictor.kriging, predictor.design.areas(areas, None), weights),
        _departs(model, areas.sites),
    )


def _of_polygons(model: FittedModel, layer: Layer) -> _Weights:
    require_plane(model)
    if not has_linear_estimate(model):
        raise OptionError(
            "Under a `transformation` a polygon's mean is no weighted sum. Fit without one, or use `predict`."
        )
    predictor, found = cast(LinearPredictor, model.predictor), {}
    lagrange = []
    departs = False
    for shape in target_shapes(model.survey, layer):
        count = float(np.clip(shape.plane_area / finest_cell(model.survey), *_POINTS))
        areas, _, covered = areas_of(model.survey, layer, [shape], [count])
        if covered[0] >= LEAST_COVER:
            found[shape.row] = predictor.weights(areas)[0]
            lagrange.append(multipliers(predictor.kriging, predictor.design.areas(areas, None), found[shape.row][None]))
            departs = departs or _departs(model, areas.sites)
    joined = {name: np.concatenate([one[name] for one in lagrange]) for name in (lagrange[0] if lagrange else ())}
    return (
        np.array(list(found), np.int64),
        np.array(list(found.values())) if found else np.empty((0, 0)),
        joined,
        departs,
    )


def _departs(model: FittedModel, sites: Sites) -> bool:
    """Whether a calibrated prediction differs from the linear estimate at any of the sites."""
    if model.calibrated is None or not has_linear_estimate(model):
        return False
    difference = model.calibrated.predict(sites).mean - model.predictor.predict(sites).mean
    return bool((np.abs(difference) > 1e-3 * model.survey.samples.values.std()).any())


def _note_indirect(model: FittedModel, departs: bool) -> None:
    told = model.parameters
    is_mean = bool(model.calibrated and not model.calibrated.keeps_estimate)
    steps = {
        "they give the linear estimate, and the map is the mean of its distribution, which validates better": departs
        and is_mean,
        "they give the linear estimate, which the map holds within the range of its distribution": departs
        and not is_mean,
        f"they apply to the column transformed, whose sum is turned back from the {told.transformation} scale": told.transformation,
        "they apply to the departures from the known `mean`": model.survey.covariates.mean is not None,
        "the sum is clipped to `minimum` and `maximum`": (told.minimum, told.maximum) != (None, None),
    }
    if reasons := [words for words, holds in steps.items() if holds]:
        notify(
            "indirect-weights", f"The weights times the values need not sum to the prediction: {'; '.join(reasons)}."
        )
