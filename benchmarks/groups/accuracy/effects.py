"""What auxiliary maps cost in the time of a fit."""

from __future__ import annotations

import time
import warnings

import numpy as np
import pandas as pd

import geokrige_gis as gk
from tests.fields import drawn

from ...harness.settings import Settings
from ...harness.table import Table, duration, times

_CLASSES = {"use": 8, "rock": 5}


def fits(settings: Settings) -> Table:
    note = (
        "Each time is one fit on the defaults. The values are skewed, and one drift and both class maps bear on them."
    )
    table = Table("Fits with auxiliary maps", ("Samples", "Maps", "Time", "Over the first of its size"), note)
    classes = {"classes": [gk.Field(name) for name in _CLASSES]}
    drifts = [gk.Field(f"drift{number}") for number in range(settings.size(200, 20))]
    jobs = {
        settings.size(400, 80): {"1 drift": {"drift": drifts[:1]}, f"{len(drifts)} drifts": {"drift": drifts}},
        settings.size(500, 60): {"None": {}, "2 class maps": classes},
        settings.size(2500, 100): {"None": {}, "2 class maps": classes},
    }
    for count, options in jobs.items():
        samples = _survey(count, len(drifts))
        seconds = [_seconds(samples, one) for one in options.values()]
        for name, own in zip(options, seconds, strict=True):
            table.add(f"{count:,}", name, duration(own), times(own / seconds[0]))
    return table


def _survey(count: int, drift_count: int) -> pd.DataFrame:
    random, samples = np.random.default_rng(1), drawn(0, count, "skewed")[0]
    drifts = pd.DataFrame(random.normal(size=(count, drift_count))).add_prefix("drift")
    logs = 0.3 * drifts.drift0
    for name, size in _CLASSES.items():
        samples = samples.assign(**{name: random.integers(size, size=count)})
        logs += random.normal(0, 0.5, size)[samples[name]]
    return pd.concat([samples.assign(z=samples.z * np.exp(logs)), drifts], axis=1)


def _seconds(samples: pd.DataFrame, options: dict[str, list[gk.Field]]) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gk.GeoKrigeWarning)
        start = time.perf_counter()
        gk.fit(samples, "z", **options)
        return time.perf_counter() - start
