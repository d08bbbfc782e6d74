"""Print the benchmarks as Markdown. Wrong answers fail the run; a missed target is only shown."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from .groups import maps, methods, qgis, real_series, scale, seams, series, variography
from .groups.accuracy import (
    anisotropy,
    effects,
    exhaustive,
    groundwater,
    layouts,
    public,
    real_sets,
    shipped,
    simulated,
)
from .groups.simulation import annealing, large, speed
from .harness.machine import description
from .harness.race import TaskError
from .harness.settings import Settings
from .harness.table import Table

GROUPS: dict[str, list[Callable[[Settings], Table]]] = {
    "maps": [job.run for job in maps.JOBS],
    "methods": [methods.grids, methods.catchments, methods.barriers, methods.plans],
    "scale": [scale.memory, scale.growth, scale.on_dask, scale.start_up],
    "seams": [seams.run],
    "variography": [variography.variogram, variography.leave_one_out, variography.automatic_fit],
    "accuracy": [public.run, shipped.run, simulated.run, anisotropy.run],
    "trust": [real_sets.points, real_sets.covariates, layouts.verdicts, layouts.satellite],
    "exhaustive": [exhaustive.run],
    "effects": [effects.fits],
    "groundwater": [groundwater.combined, groundwater.noise],
    "series": [series.year, series.decades, series.accuracy, real_series.networks, real_series.radar],
    "simulation": [speed.run, annealing.run, large.summaries, large.turning_bands],
    "qgis": [qgis.maps, qgis.cancelling],
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="benchmarks/run", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"{', '.join(GROUPS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="shrink every job, to try the harness")
    parser.add_argument("--targets", action="store_true", help="also show the project's targets, and which are met")
    parser.add_argument("--figures", type=Path, metavar="DIR", help="write hillshades.png here, in the group seams")
    arguments = parser.parse_intermixed_args()
    if unknown := [name for name in arguments.groups if name not in GROUPS]:
        parser.error(f"there is no group {unknown[0]!r}; choose from {', '.join(GROUPS)}")
    settings = Settings(arguments.quick, arguments.figures)

    print(description(), end="\n\n")
    if settings.quick:
        print("A quick run: its figures say little of the full sizes.", end="\n\n")
    failures: list[str] = []
    for name in arguments.groups or GROUPS:
        print(f"## {name.capitalize().replace('Qgis', 'QGIS')}", end="\n\n", flush=True)
        for job in GROUPS[name]:
            try:
                table = job(settings)
            except TaskError as error:
                failures.append(str(error))
                print(f"**A job failed:** {str(error).splitlines()[0]}", end="\n\n", flush=True)
            else:
                failures += table.failures
                print(table.markdown(arguments.targets), end="\n\n", flush=True)
    for failure in failures:
        print(f"Failed: {failure}", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
