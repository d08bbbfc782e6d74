"""Skew, classes, a drift and non-detects at once: the map's mean, its probabilities, and the intervals of polygon means."""

from __future__ import annotations

import time
import warnings
from typing import Any

import numpy as np
import pandas as pd

import geokrige_gis as gk
from tests import surveys
from tests.aquifer import Aquifer

from ...harness.settings import Settings
from ...harness.table import Table

_METHODS: dict[str, dict[str, Any]] = {
    "Defaults": {},
    "External drift, log": {"method": "external-drift", "transformation": "log"},
    "External drift, normal scores": {"method": "external-drift", "transformation": "normal-score"},
    "Indicator": {"method": "indicator"},
    "Simple updating, log": {"method": "simple-updating", "transformation": "log"},
    "Simple updating of indicators": {"method": "simple-updating"},
    "Markov-Bayes": {"method": "markov-bayes"},
    "Collocated cokriging, log": {"method": "cokriging", "transformation": "log"},
}


def combined(settings: Settings, first_seed: int = 1000) -> Table:
    table = Table(
        "Lognormal fields with 40% non-detects, a drift and classes",
        (
            "Method",
            "Mean over the true one",
            "Largest error of a probability",
            "Polygons in their 90% interval",
            "Time over that without bounds",
        ),
    )
    worlds = [Aquifer(np.random.default_rng(first_seed + seed)) for seed in range(settings.size(12, 1))]
    warnings.simplefilter("ignore", gk.GeoKrigeWarning)
    for title, chosen in _METHODS.items():
        points, held, seconds = [], [], np.zeros(2)
        for world in worlds:
            options = {"drift": [world.drift], "classes": [world.classes], **chosen}
            if chosen.get("method") == "cokriging":
                options["secondary"] = [world.sensed]
            for column, field in enumerate(["value", "reported"] if world in worlds[:3] else ["reported"]):
                start, model = time.process_time(), gk.fit(world.wells, field, **options)
                seconds[column] += (time.process_time() - start) * (world in worlds[:3])
            found = model.predict(world.unseen, exceed=[world.high])
            points.append(found.assign(chance=found.filter(like="exceed_").iloc[:, 0], above=found.value > world.high))
            means = model.predict(world.bodies, quantiles=[0.05, 0.95])
            held.append(means.value.between(means.quantile_0p05, means.quantile_0p95).mean())
        found = pd.concat(points)
        bins = found.groupby((5 * found.chance).clip(upper=4.5).astype(int))[["chance", "above"]].mean()
        table.add(
            title,
            f"{found.prediction.mean() / found.value.mean():.2f}",
            f"{(bins.chance - bins.above).abs().max():.3f}",
            f"{np.mean(held):.0%}",
            f"{seconds[1] / seconds[0]:.1f}",
        )
    return table


def noise(settings: Settings, first_seed: int = 1000) -> Table:
    warnings.simplefilter("ignore", gk.GeoKrigeWarning)
    trials = [
        surveys.noise_classes(np.random.default_rng(first_seed + seed))[0] for seed in range(settings.size(40, 1))
    ]
    models = [gk.fit(one, "value", classes=[gk.Field("landuse")]) for one in trials]
    spreads = [model.effects().effect.std() / one.value.std() for model, one in zip(models, trials, strict=True)]
    note = "The spread of the classes' effects is over that of the values. It should be 0."
    table = Table("A map of 40 meaningless classes", ("Trials", "Median spread", "Largest spread"), note)
    table.add(len(trials), f"{np.median(spreads):.2f}", f"{max(spreads):.2f}")
    return table
