"""Means over areas for any method. They are held as tables with a column per area, so that batches can be joined."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..errors import OptionError
from ..kriging.areal import Areas
from ..kriging.change_of_support import error_correlation, mean_quantiles, slopes
from ..kriging.distributions import Categorical, Circular, Distribution, Normal
from ..kriging.estimate import Estimate
from ..kriging.tabulated import NODES, Tabulated, quantile_table
from ..methods.linear import LinearPredictor
from ..space.angles import direction_of, vectors
from ..space.arrays import Floats
from .model import FittedModel


def has_linear_estimate(model: FittedModel) -> bool:
    """Whether the method's own estimate of an area's mean is one weighted sum of the samples."""
    return isinstance(model.predictor, LinearPredictor) and model.predictor.has_areal_form


def predicts_linear_estimate(model: FittedModel) -> bool:
    """Whether that sum is the prediction, but for where points are held within their distributions."""
    return has_linear_estimate(model) and (model.calibrated is None or model.calibrated.keeps_estimate)


def has_textbook_means(model: FittedModel) -> bool:
    """Whether an area's mean is that sum, with the textbook's normal error."""
    return has_linear_estimate(model) and model.calibrated is None


def require_plane(model: FittedModel) -> None:
    if model.survey.z is not None:
        raise OptionError("Means over polygons are for two dimensions. Map `levels` with `block` instead.")


def empty_table(model: FittedModel, count: int) -> Floats:
    """The categories' shares; or the mean, and then its variance or its quantiles."""
    return np.full(
        (
            len(model.survey.categories) or (2 if has_textbook_means(model) or model.survey.period else 1 + len(NODES)),
            count,
        ),
        np.nan,
    )


def distribution_of(model: FittedModel, table: Floats) -> Distribution:
    if model.survey.categories:
        return Categorical(table)
    if model.survey.period:
        return Circular(table[0], table[1], model.survey.period)
    if has_textbook_means(model):
        return model.bounded(Normal(*table))
    quantiles = table[1:]
    return model.bounded(Tabulated(table[0], quantiles, _floor_of(quantiles)))


def means_of_points(
    model: FittedModel, areas: Areas, variance: Floats | None = None, linear: Floats | None = None
) -> Floats:
    """Return the table of the areas, from the distributions at their points.

    `variance` is the Gaussian field's kriging variance of each area's mean, if it is at hand. `linear` is the linear estimate of that mean,
    from finer points than these.
    """
    shares = areas.shares
    points = model.predict(areas.sites)
    if isinstance(points, Categorical):
        return points.probabilities @ shares.T
    kriging = model.gaussian_field.kriging
    sites = model.gaussian_field.design.sites(areas.sites)
    kriged = kriging.predict(sites)
    if isinstance(points, Circular):
        variance = kriging.predict_areas(Areas(sites, shares)).variance if variance is None else variance
        return _mean_directions(points, shares, kriged, variance, model.effective_size)
    table = quantile_table(points)
    spread = np.sqrt(kriged.variance)
    weights = shares
    if variance is None:
        weights = _by_sensitivity(shares, slopes(table) / np.maximum(spread, 1e-300))
        variance = kriging.predict_areas(Areas(sites, weights)).variance
    correlation = error_correlation(variance, weights @ spread, model.effective_size)
    if model.parameters.thresholds:
        # That of the values behind a middle indicator.
        correlation = np.sin(np.pi / 2 * correlation)
    mean = shares @ points.mean
    quantiles = mean_quantiles(table, shares, correlation)
    if linear is None:
        return np.vstack([mean, quantiles])
    # What the finer points add moves the whole distribution, but not past a floor at 0.
    return np.maximum(np.vstack([mean, quantiles]) + (linear - shares @ kriged.mean[0]), _floor_of(quantiles))


def _floor_of(quantiles: Floats) -> Floats:
    """Return 0 for each area that has no negative quantile, and else no floor."""
    return np.where(quantiles[0] >= 0, 0.0, -np.inf)


def _by_sensitivity(shares: sparse.csr_matrix, sensitivity: Floats) -> sparse.csr_matrix:
    """Return shares that still sum to one, in which the errors in a hot spot count for more."""
    weights = shares @ sparse.diags(np.nan_to_num(sensitivity).clip(1e-100, 1e100))
    return sparse.csr_matrix(sparse.diags(1 / np.asarray(weights.sum(axis=1)).ravel()) @ weights)


def _mean_directions(
    points: Circular, shares: sparse.csr_matrix, kriged: Estimate, variance: Floats, effective_size: float
) -> Floats:
    """Return the mean of the unit vectors, whose error shrinks as that of a linear mean does."""
    correlation = error_correlation(variance, np.sqrt(shares @ kriged.variance), effective_size)
    direction = direction_of(shares @ vectors(points.mean, points.period), points.period)
    return np.array([direction, correlation * (shares @ points.variance)])
