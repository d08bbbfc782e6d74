"""The automatic fits against kriging with the true model."""

from __future__ import annotations

from itertools import product

import numpy as np

from ...harness.arrays import Arrays, Floats, rms
from ...harness.cases import fit_all
from ...harness.settings import Settings
from ...harness.table import Table, target
from .fields import KINDS, Field, simulate

LIBRARIES = {"GeoKrige": "ours", "gstat": "gstat", "PyKrige": "pykrige"}
# By number of samples, the fields of each kind, isotropic and again anisotropic: 200 in all.
REPEATS = {15: 4, 30: 4, 60: 4, 100: 5, 200: 4, 500: 2, 1000: 1, 2000: 1}
_SIZE_CLASSES = ((15, 30), (60, 60), (100, 200), (500, 2000))
_NOTE = (
    "The median and, in brackets, the 90th percentile of the RMSE at 400 clean held-out points, over that of ordinary "
    "kriging of the same samples with the true covariance. Failures are left out of these. A field is structured where "
    "the true model's RMSE is under 0.9 of the sample mean's; a map is flat where it has under a tenth of the standard "
    "deviation of the true model's map."
)


def run(settings: Settings) -> Table:
    sizes = [30, 100] if settings.quick else [count for count, repeats in REPEATS.items() for _ in range(repeats)]
    fields = [
        simulate(seed, count, kind, ratio, targets=400)
        for seed, (count, kind, ratio) in enumerate(product(sizes, KINDS, (1, 3)))
    ]
    answers = [fit_all(name, library, [field.case for field in fields]) for name, library in LIBRARIES.items()]
    errors = np.array([[field.case.rmse(one) for field, one in zip(fields, row, strict=True)] for row in answers])
    ratios = errors / [rms(field.best - field.case.truth) for field in fields]
    counts = np.array([len(field.case.values) for field in fields])
    kinds, isotropic = np.array([field.kind for field in fields]), np.array([field.ratio == 1 for field in fields])

    table = Table(f"{len(fields)} simulated fields", ("Fields", "Number", *LIBRARIES, "Required"), _NOTE)
    subsets = {
        **{
            f"{low:,} to {high:,} samples" if low < high else f"{low} samples": (low <= counts) & (counts <= high)
            for low, high in _SIZE_CLASSES
        },
        **{kind.capitalize(): kinds == kind for kind in KINDS},
        "Isotropic": isotropic,
        "Anisotropic, 3:1": ~isotropic,
        "All": counts > 0,
    }
    for name, chosen in subsets.items():
        if chosen.any():
            table.add(name, chosen.sum(), *map(_spread, ratios[:, chosen]))
    large = ratios[:, counts >= 100]
    verdict = target("median at most 1.03", bool(np.nanmedian(large[0]) <= 1.03))
    table.add("100 samples or more", large.shape[1], *map(_spread, large), verdict)
    failed = (~np.isfinite(ratios)).sum(axis=1)
    table.add("Failures", len(fields), *failed)
    if failed[0]:
        table.failures.append(f"GeoKrige gave no answer for the seeds {np.flatnonzero(~np.isfinite(ratios[0]))}.")
    structured = [index for index, field in enumerate(fields) if _structured(field)]
    flat = [sum(_flat(fields[index], row[index]) for index in structured) for row in answers]
    table.add("Flat maps of structured fields", len(structured), *flat, target("none", not flat[0]))
    return table


def _spread(ratios: Floats) -> str:
    finite = ratios[np.isfinite(ratios)]
    return f"{np.median(finite):.3f} ({np.quantile(finite, 0.9):.2f})" if len(finite) else ""


def _structured(field: Field) -> bool:
    return rms(field.best - field.case.truth) < 0.9 * rms(field.case.values.mean() - field.case.truth)


def _flat(field: Field, answer: Arrays) -> bool:
    return bool(answer and answer["prediction"].std() < 0.1 * field.best.std())
