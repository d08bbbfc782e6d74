"""The hardware and the versions."""

from __future__ import annotations

import os
import platform
import subprocess
from importlib.metadata import version
from pathlib import Path

CORES = len(os.sched_getaffinity(0))


def description() -> str:
    processor = _entry("/proc/cpuinfo", "model name") or platform.machine()
    packages = [f"{name} {version(name)}" for name in ("geokrige-gis", "NumPy", "SciPy", "krigekit", "PyKrige")]
    script = 'cat(paste0("gstat ", packageVersion("gstat"), " on R ", getRversion()))'
    gstat = subprocess.run(["Rscript", "-e", script], stdout=subprocess.PIPE, text=True, check=True).stdout
    return (
        f"{processor}, {CORES} cores, {_bytes('/proc/meminfo', 'MemTotal') / 1e9:.0f} GB; "
        f"Python {platform.python_version()}, {', '.join(packages)}, {gstat}."
    )


def available_memory() -> float:
    return _bytes("/proc/meminfo", "MemAvailable")


def own_peak_memory() -> float:
    """The peak resident set of this process. `getrusage` would count that of the process that started it."""
    return _bytes("/proc/self/status", "VmHWM")


def _bytes(path: str, key: str) -> float:
    return 1024 * float(_entry(path, key).split()[0])


def _entry(path: str, key: str) -> str:
    lines = Path(path).read_text().splitlines()
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(key)), "")
