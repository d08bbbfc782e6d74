"""The experimental variogram, leave-one-out and the automatic fit."""

from __future__ import annotations

import numpy as np

from ..harness import square
from ..harness.race import ONE_BLAS_THREAD, Contender, Result, race
from ..harness.settings import Settings
from ..harness.table import Table, duration, size, target, times
from .maps import SAME_NEIGHBORS

_COLUMNS = ("Contender", "Time", "Speed over gstat", "Required", "Peak memory", "Difference")


def variogram(settings: Settings) -> Table:
    count = settings.size(20_000, 4000)
    data = square.uniform_survey(count)
    # gstat's default: 15 lags up to a third of the diagonal.
    data["edges"] = np.linspace(0, np.hypot(np.ptp(data["x"]), np.ptp(data["y"])) / 3, 16)
    ours, gstat = race(
        [Contender("GeoKrige", "ours", "variogram", data), Contender("gstat", "gstat", "variogram", data)]
    ).values()
    note = "The difference is the largest relative one in any lag's pairs, distance or semivariance."
    table = Table(f"Experimental variogram of {count:,} samples", _COLUMNS, note)
    ratios = [ours.answer[name] / values[:15] for name, values in gstat.answer.items()]
    # UTM's scale moves 0.08% of a lag's pairs.
    return _compared(table, ours, gstat, 2, float(np.abs(np.subtract(ratios, 1)).max()), 0.003)


def leave_one_out(settings: Settings) -> Table:
    count = settings.size(500, 100)
    data = square.uniform_survey(count)
    ours, gstat = race(
        [
            Contender("GeoKrige", "ours", "leave_one_out", data),
            Contender("gstat", "gstat", "leave_one_out", data, environment=ONE_BLAS_THREAD),
        ]
    ).values()
    note = "Ours includes `fit`, with the variogram given. The difference is the RMS in prediction or variance."
    table = Table(f"Leave-one-out of {count} samples", _COLUMNS, note)
    return _compared(table, ours, gstat, 100, ours.difference(gstat), SAME_NEIGHBORS)


def automatic_fit(settings: Settings) -> Table:
    limits = {300: 2, 520: 15} if settings.quick else {300: 2, 520: 15, 3000: 15, 100_000: 15}
    distances = np.array([3000.0, 6000.0, 12_000.0])
    true = square.NUGGET + square.SILL * (1 - np.exp(-3 * distances / square.RANGE))
    options = {"distances": distances.tolist()}
    results = race(
        [Contender(f"{count:,}", "ours", "automatic_fit", square.uniform_survey(count), options) for count in limits]
    )
    note = "The error is the largest relative one of the fitted variogram at 3, 6 and 12 km, against the field's model."
    table = Table("Automatic fit", ("Samples", "Time", "Required", "Peak memory", "Error"), note)
    for (contender, result), limit in zip(results.items(), limits.values(), strict=True):
        error = np.abs(result.answer["semivariance"] / true - 1).max()
        table.add(
            contender.name,
            duration(result.seconds),
            target(f"at most {limit} s", result.seconds <= limit),
            size(result.peak),
            table.check(f"the variogram of {contender.name} samples", error, 0.3),
        )
    return table


def _compared(table: Table, ours: Result, gstat: Result, required: float, difference: float, tolerance: float) -> Table:
    speed = gstat.seconds / ours.seconds
    verdict, agreement = target(times(required), speed >= required), table.check("GeoKrige", difference, tolerance)
    table.add("GeoKrige", duration(ours.seconds), times(speed), verdict, size(ours.peak), agreement)
    table.add("gstat", duration(gstat.seconds), times(1), "", size(gstat.peak))
    return table
