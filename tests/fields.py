"""Samples of fields that are known everywhere, and how a model scores on places that it has not seen."""

import numpy as np
import pandas as pd

from tests.reference import wavy

SHAPES = {
    "level": lambda score: 50 + 5 * score,
    "skewed": lambda score: np.exp(1.2 * score),
    "rain": lambda score: np.maximum(score - 0.2, 0) ** 2,
}


def drawn(seed, count, shape="level", *, unseen=400, reach=400, noise=0.15):
    """Return the samples and further places, as tables of x, y and z."""
    random = np.random.default_rng(seed)
    xy = random.uniform(0, 1000, (count + unseen, 2))
    score = wavy(random, reach)(xy) + random.normal(0, noise, len(xy))
    table = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "z": SHAPES.get(shape, shape)(score)})
    return table[:count], table[count:]


def inside(model, unseen):
    found = model.predict(unseen, quantiles=[0.05, 0.95])
    return found.z.between(found.quantile_0p05, found.quantile_0p95)


def crps(model, unseen):
    probabilities = np.arange(25, 1000, 50) / 1000
    quantiles = model.predict(unseen, quantiles=probabilities).filter(like="quantile_").to_numpy()
    miss = unseen.z.to_numpy()[:, None] - quantiles
    return 2 * np.mean(np.maximum(probabilities * miss, (probabilities - 1) * miss))


def rmse(model, unseen):
    return np.sqrt(np.mean((model.predict(unseen).prediction - unseen.z) ** 2))
