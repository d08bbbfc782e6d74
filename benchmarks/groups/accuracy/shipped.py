"""Other real data, which ship with gstat. `contenders/gstat_data.R` lists them and credits their makers."""

from __future__ import annotations

import numpy as np
from scipy.stats import gmean

from ...harness.arrays import Floats, rms
from ...harness.cases import Case, fit_all
from ...harness.race import Contender
from ...harness.settings import Settings
from ...harness.table import Table, target


def run(settings: Settings) -> Table:
    splits = settings.size(3, 1)
    exported = Contender("gstat's data", "gstat_data", "export", {}).run().answer
    tables = {name: values.reshape(-1, 3) for name, values in exported.items()}
    names = [name for name in tables if not name.endswith(":test")][:: settings.size(1, 5)]
    sets = {name: _cases(tables[name], tables.get(f"{name}:test"), splits) for name in names}
    cases = [case for group in sets.values() for case in group]
    ours = dict(zip(cases, fit_all("GeoKrige", "ours", cases), strict=True))
    gstat = dict(zip(cases, fit_all("gstat", "gstat", cases), strict=True))

    table = Table(
        "Other real data",
        ("Set", "Samples", "Splits", "gstat failed", "RMSE over gstat's", "90% coverage", "Required"),
        "A set without test samples of its own is halved at random. A ratio pools the splits that gstat answered.",
    )
    ratios, coverages = [], []
    for name, group in sets.items():
        if any(np.isnan(case.rmse(ours[case])) for case in group):
            table.failures.append(f"GeoKrige gave no answer for {name}.")
        errors = np.array([[case.rmse(ours[case]), case.rmse(gstat[case])] for case in group])
        answered = errors[np.isfinite(errors[:, 1])]
        if len(answered):
            ratios.append(rms(answered[:, 0]) / rms(answered[:, 1]))
        coverages.append(np.mean([case.coverage90(ours[case]) for case in group]))
        ratio = f"{ratios[-1]:.3f}" if len(answered) else ""
        table.add(name, len(group[0].values), len(group), len(group) - len(answered), ratio, f"{coverages[-1]:.0%}")
    mean, coverage, blank = gmean(ratios), float(np.mean(coverages)), ("", "", "")
    table.add("Geometric mean", *blank, f"{mean:.3f}", "", target("at most 1", mean <= 1))
    table.add("Median", *blank, f"{np.median(ratios):.3f}")
    table.add("Worst", *blank, f"{np.max(ratios):.3f}")
    table.add("Mean coverage", *blank, "", f"{coverage:.1%}", target("85% to 95%", 0.85 <= coverage <= 0.95))
    return table


def _cases(rows: Floats, test: Floats | None, splits: int) -> list[Case]:
    # gstat cannot krige with two samples in one place.
    rows = rows[np.sort(np.unique(rows[:, :2], axis=0, return_index=True)[1])]
    halves = (np.array_split(np.random.default_rng(seed).permutation(rows), 2) for seed in range(splits))
    pairs = halves if test is None else [[rows, test]]
    return [Case(fitted[:, :2], fitted[:, 2], held[:, :2], held[:, 2]) for fitted, held in pairs]
