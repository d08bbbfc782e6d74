"""Real networks from `extras` in `GEOKRIGE_DATA`, with each station left out in turn."""

from __future__ import annotations

import json
import subprocess
import sys
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import geokrige_gis as gk

from ..harness.race import TaskError
from ..harness.settings import NO_PUBLIC_DATA, Settings, public_data
from ..harness.table import Table, duration, target

_RAIN = {"value": "rain_mm", "variable": "precipitation", "empty_steps": "nodata"}
_TEMPERATURE = {"value": "temp_c", "variable": "temperature", "crs": 32633, "drift": ["field=elev"]}
# The start of its files' names, its options, and the largest RMSE that is allowed.
_NETWORKS: dict[str, tuple[str, dict[str, Any], float]] = {
    "Catalonia, daily rain (mm)": ("catalonia_rain", _RAIN, 3.7),
    "Croatia, daily temperature with elevation (°C)": ("croatia_temp", _TEMPERATURE, 1.06),
}
# The publisher's notes say that a gauge's timestamp ends its minute, and that the radar's is an instant.
_HOURLY = "--variable precipitation --units mm --stamp end --step 1h"
_GAUGES, _RADAR = "openmrg_municp_gauge_8d.nc", "openmrg_rad_8d.nc"


def networks(settings: Settings) -> Table:
    columns = ("Series", "Readings", "Time", "RMSE", "Required", "Volume bias", "Required", "90% coverage", "Required")
    if not (folder := public_data()):
        return Table("Real networks", columns, NO_PUBLIC_DATA)
    note = (
        "Each station is left out in turn. For rain, the coverage is that of the readings where rain was predicted. The variances are "
        "calibrated, and the rain's volume is restored, on these same errors. The time is one run, with the fit. "
        "Data: GHCN-Daily, and the Croatian national meteorological service; both from Sekulić et al. 2020."
    )
    table = Table("Real networks", columns, note)
    for name, (stem, options, most) in _NETWORKS.items():
        start, files = time.perf_counter(), [folder / f"extras/{stem}_{part}.csv" for part in ("stations", "daily")]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gk.GeoKrigeWarning)
            found = gk.fit_series(*files, **options).cross_validate()
        volume = f"{found.volume_bias:+.1%}", target("within 2%", abs(found.volume_bias) <= 0.02)
        table.add(
            name,
            f"{len(found.table):,}",
            duration(time.perf_counter() - start),
            f"{found.rmse:.3f}",
            target(f"at most {most}", found.rmse <= most),
            *(volume if options is _RAIN else ("", "")),
            f"{found.coverage90:.1%}",
            target("86% to 94%", 0.86 <= found.coverage90 <= 0.94),
        )
    return table


def radar(settings: Settings) -> Table:
    title = "Gothenburg: one-minute gauges and five-minute radar to hourly maps"
    columns = ("From", "Readings", "Time", "RMSE", "MAE", "Volume bias", "90% coverage", "Verdict")
    if not (folder := public_data()):
        return Table(title, columns, NO_PUBLIC_DATA)
    note = (
        f"Each row is one run of `geokrige series {_GAUGES} {_HOURLY} -o rain.nc`, with its flags. Each of the 10 "
        "gauges is left out in turn; errors are in mm an hour, and the coverage is that of the readings where rain was predicted. "
        "With radar, a reading is not scored where the radar has none. Data: OpenMRG, SMHI; Andersson et al. 2022, CC BY-SA 4.0."
    )
    table = Table(title, columns, note)
    for name, flags in (("Gauges alone", f"--like {_RADAR}"), ("Gauges and radar", f"--drift {_RADAR}")):
        start = time.perf_counter()
        summary = _summary_of(f"{_GAUGES} {_HOURLY} {flags}", folder / "extras")
        scores = summary["validation"]
        table.add(
            f"{name}: `{flags}`",
            f"{scores['count']:,}",
            duration(time.perf_counter() - start),
            f"{scores['rmse']:.3f}",
            f"{scores['mae']:.3f}",
            f"{scores['volume_bias']:+.1%}",
            f"{scores['coverage90']:.1%}",
            summary["verdict"]["grade"],
        )
    return table


def _summary_of(arguments: str, folder: Path) -> dict[str, Any]:
    with TemporaryDirectory(prefix="geokrige-benchmark-") as scratch:
        command = [sys.executable, "-m", "geokrige_gis", "series", *arguments.split(), "-o", f"{scratch}/rain.nc"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise TaskError(f"geokrige series {arguments} failed.\n{done.stderr}")
        return json.loads(Path(scratch, "rain_summary.json").read_bytes())
