"""Scores of predictions at held-out samples."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from ..kriging.distributions import Categorical, Circular, Distribution, Normal
from ..kriging.marginal import Marginal
from ..space.angles import direction_of, nearest_turn, vectors
from ..space.arrays import Array, Flags, Floats
from ..space.holdout import HoldOut
from ..space.samples import Samples

LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
_IDW_NEIGHBORS = 12
# A category that was given less than this probability makes its sample suspect.
_UNLIKELY = 0.01

Columns = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Trial:
    """Held-out samples, what the model says of them, and the samples that it had."""

    held_out: Samples
    distribution: Distribution
    training: Samples
    # If the held-out samples are among the training samples: how each was hidden in turn.
    held: HoldOut | None = None

    def columns(self, thresholds: tuple[float, ...]) -> Columns:
        """What scoring needs, with a row per held-out sample."""
        samples, found, training = self.held_out, self.distribution, self.training
        if isinstance(found, Circular):
            return self._of_directions(found)
        loose = _is_loose(samples, training)
        observed = np.where(loose, np.clip(found.mean, *samples.intervals), samples.values)
        common = {
            "positions": samples.positions,
            "id": samples.labels,
            "observed": observed,
            "prediction": found.mean,
        }
        if isinstance(found, Categorical):
            outcomes = observed[:, None] == np.arange(len(found.probabilities))
            commonest = observed == np.bincount(training.values.astype(int)).argmax()
            return {
                **common,
                "probabilities": found.probabilities.T,
                "outcomes": outcomes * 1.0,
                "by_commonest": commonest,
            }
        # A non-detect whose limit is above a threshold may lie on either side of it.
        marginal = Marginal.of(training.values, training.limits)
        return {
            **common,
            "variance": found.variance,
            "z": np.where(loose, np.nan, found.z(observed)),
            "crps": found.crps(observed),
            "inside": self._inside(),
            "probabilities": np.reshape(
                [found.exceedance(one) for one in thresholds], (len(thresholds), len(observed))
            ).T,
            "outcomes": 1 - marginal.indicators_of(samples, np.array(thresholds)).T,
            **self._baselines(loose),
        }

    def _baselines(self, loose: Flags) -> Columns:
        """Return the errors of simpler predictions. A loose bound is as kind to them as to the map, and no stand-in."""
        samples, training = self.held_out, self.training
        typical = np.median(training.values[~training.bounded])
        plausible = np.where(_is_loose(training, training), np.clip(typical, *training.intervals), training.values)
        own = np.where(loose, np.clip(typical, *samples.intervals), samples.values)
        trial = replace(self, training=training.changed(values=plausible), held_out=samples.changed(values=own))
        predictions = {
            "mean_error": trial._mean_of_others(),
            "distance_error": trial._inverse_distance(),
            "departure": np.full(len(own), own.mean()),
        }
        return {
            name: np.where(loose, np.clip(predicted, *samples.intervals), samples.values) - predicted
            for name, predicted in predictions.items()
        }

    def _of_directions(self, found: Circular) -> Columns:
        """Each direction counts in the turn that is nearest to the one it is compared with."""
        samples, period = self.held_out, found.period
        observed, turned = (
            nearest_turn(samples.values, np.nan_to_num(found.mean), period),
            vectors(self.training.values, period),
        )
        columns = replace(
            self, held_out=samples.changed(values=observed), distribution=Normal(found.mean, found.variance)
        ).columns(())
        east, north = (
            replace(self, training=self.training.changed(values=part), held_out=samples.changed(values=own))
            for part, own in (
                (turned.real, vectors(observed, period).real),
                (turned.imag, vectors(observed, period).imag),
            )
        )
        predictions = {
            "mean_error": east._mean_of_others() + 1j * north._mean_of_others(),
            "distance_error": east._inverse_distance() + 1j * north._inverse_distance(),
            "departure": np.full(len(observed), vectors(observed, period).sum()),
        }
        for name, resultant in predictions.items():
            columns[name] = observed - nearest_turn(direction_of(resultant, period), observed, period)
        return columns

    def _inside(self) -> Floats:
        """Whether each sample lies in each central interval. A bound does so with a probability."""
        observed, limits, found = self.held_out.values, self.held_out.limits, self.distribution
        slack = 1e-9 * np.abs(observed)
        low, high = (1 - np.array(LEVELS)) / 2, (1 + np.array(LEVELS)) / 2
        ends = zip(map(found.quantile, low), map(found.quantile, high), strict=True)
        inside = (
            np.column_stack([(bottom - slack <= observed) & (observed <= top + slack) for bottom, top in ends]) * 1.0
        )
        for limit in np.unique(limits[np.isfinite(limits)]):
            below = 1 - found.exceedance(limit)[limits == limit, None]
            inside[limits == limit] = (np.minimum(below, high) - np.minimum(below, low)) / np.maximum(below, 1e-300)
        floors = self.held_out.floors
        for floor in np.unique(floors[np.isfinite(floors)]):
            above = found.exceedance(floor)[floors == floor, None]
            inside[floors == floor] = (np.minimum(above, high) - np.minimum(above, low)) / np.maximum(above, 1e-300)
        return inside

    def _mean_of_others(self) -> Floats:
        values, held = self.training.values, self.held
        if held is None or held.radii is None:
            return (values.sum() - self.held_out.values * bool(held)) / (len(values) - bool(held))
        hidden = held.hidden(self.training.coordinates)
        return np.array([(values.sum() - values[rows].sum()) / max(len(values) - len(rows), 1) for rows in hidden])

    def _inverse_distance(self) -> Floats:
        points, held = self.training.coordinates, self.held
        if held is None or held.radii is None:
            ranks = list(range(1 + bool(held), min(_IDW_NEIGHBORS + bool(held), len(points)) + 1))
            nearest = cKDTree(points, balanced_tree=False).query(self.held_out.coordinates, ranks)[1]
        else:
            pairs = zip(held.visible(points), self.held_out.coordinates, strict=True)
            nearest = np.array(
                [
                    np.resize(rows[np.argsort(np.square(points[rows] - own).sum(axis=1))], _IDW_NEIGHBORS)
                    for rows, own in pairs
                ]
            )
        weights = 1 / np.maximum(np.square(points[nearest] - self.held_out.coordinates[:, None]).sum(axis=2), 1e-200)
        return (weights * self.training.values[nearest]).sum(axis=1) / weights.sum(axis=1)


def _is_loose(samples: Samples, training: Samples) -> Flags:
    """Half a limit is near enough where that limit is low. Any other bound only tells how far a prediction is beyond it."""
    high_limit = samples.limits > np.quantile(training.values[~training.bounded], 0.25)
    return np.isfinite(samples.floors) | high_limit | (samples.values == samples.limits)


def quartiles(samples: Samples) -> tuple[float, ...]:
    """Thresholds to score probabilities at, where the user has named none."""
    marginal = Marginal.of(samples.values, samples.limits)
    return tuple(map(float, np.unique(np.maximum(marginal.quantiles(np.array([0.25, 0.5, 0.75])), marginal.floor))))


def score_values(columns: Columns) -> tuple[dict[str, float], Columns]:
    """The scores, and the table of samples."""
    observed, z = columns["observed"], columns["z"]
    residual = observed - columns["prediction"]
    coverage = columns["inside"].mean(axis=0)
    scores = {
        **error_scores(residual, z),
        "crps": crps_of(columns).mean(),
        "coverage50": coverage[LEVELS.index(0.5)],
        "coverage90": coverage[LEVELS.index(0.9)],
        "gain_over_mean": gain_over(columns["mean_error"], observed, residual),
        "gain_over_idw": gain_over(columns["distance_error"], observed, residual),
        **({"brier": _brier(columns).mean()} if columns["outcomes"].size else {}),
    }
    # At least 3 standard deviations, and so far out that only one sound set of this size in two has such a sample.
    limit = max(3.0, -special.ndtri(0.25 / len(z)))
    table = {name: columns[name] for name in ("id", "observed", "prediction", "variance")}
    return {name: float(value) for name, value in scores.items()}, table | {
        "residual": residual,
        "z": z,
        "suspect": np.abs(z) > limit,
    }


def score_categories(columns: Columns, names: tuple[str, ...]) -> tuple[dict[str, float], Columns]:
    observed, predicted = (np.array(names, object)[columns[name].astype(int)] for name in ("observed", "prediction"))
    given = (columns["probabilities"] * columns["outcomes"]).sum(axis=1)
    scores = {
        "accuracy": float(np.mean(observed == predicted)),
        "accuracy_of_commonest": float(columns["by_commonest"].mean()),
        "brier": float(_brier(columns).sum(axis=1).mean()),
    }
    table = {"id": columns["id"], "observed": observed, "prediction": predicted, "probability": given}
    return scores, table | {"suspect": given < _UNLIKELY}


def crps_of(columns: Columns) -> Floats:
    """A prediction without variance scores its absolute error."""
    return np.where(np.isnan(columns["crps"]), np.abs(columns["observed"] - columns["prediction"]), columns["crps"])


def _brier(columns: Columns) -> Floats:
    """The squared error of each probability, expected over outcomes that are uncertain."""
    probability, outcome = columns["probabilities"], columns["outcomes"]
    return outcome * (1 - probability) ** 2 + (1 - outcome) * probability**2


def error_scores(residual: Floats, z: Floats) -> dict[str, float]:
    """From observed minus predicted, in the data's units and in standard deviations."""
    sizes = {"rmse": mean_of(residual**2) ** 0.5, "mae": mean_of(np.abs(residual)), "bias": -mean_of(residual)}
    return {**sizes, "mean_squared_z": mean_of(z[np.isfinite(z)] ** 2)}


def gain_over(simpler_errors: Floats, observed: Floats, residual: Floats) -> float:
    """One minus the RMSE over that of a simpler prediction."""
    rmse, baseline = (mean_of(one**2) ** 0.5 for one in (residual, simpler_errors))
    return 1 - rmse / baseline if baseline > 1e-12 * np.abs(observed).max() else 0.0


def mean_of(values: Array) -> float:
    return float(values.mean()) if len(values) else np.nan


def scores_json(scores: Mapping[str, float]) -> dict[str, float | None]:
    return {name: value if np.isfinite(value) else None for name, value in scores.items()}
