"""Whether the automatic fit finds an anisotropy that is there, and only then."""

from __future__ import annotations

import numpy as np

from ...harness.cases import fit_all
from ...harness.settings import Settings
from ...harness.table import Table, target
from .fields import simulate


def run(settings: Settings) -> Table:
    count = settings.size(100, 3)
    fields = [simulate(1000 + index, 300, "plain", 3 if index < count else 1, targets=1) for index in range(2 * count)]
    answers = fit_all("GeoKrige", "ours", [field.case for field in fields])
    # Not a number where the fit is isotropic.
    azimuths = np.array([next(iter(answer.get("azimuths", ())), np.nan) for answer in answers])
    off = np.abs((azimuths - [field.azimuth for field in fields] + 90) % 180 - 90)
    found, invented = float(np.mean(off[:count] <= 15)), float(np.mean(np.isfinite(azimuths[count:])))

    table = Table("Anisotropy, from 300 samples", ("Fields", "Number", "Outcome", "Share", "Required"))
    table.add("Anisotropic, 3:1", count, "found within 15°", f"{found:.0%}", target("at least 90%", found >= 0.9))
    table.add("Isotropic", count, "called anisotropic", f"{invented:.0%}", target("at most 20%", invented <= 0.2))
    if failed := sum(not answer for answer in answers):
        table.failures.append(f"GeoKrige gave no answer for {failed} fields of 300 samples.")
    return table
