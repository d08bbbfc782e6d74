"""Build the plugin: python qgis_plugin/build.py OUT.zip

The ZIP carries the core and threadpoolctl. Imports of them are made relative, so that the plugin neither needs nor
disturbs a copy that pip installed.
"""

from __future__ import annotations

import re
import sys
import zipfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

FOLDER = "geokrige"
_PLUGIN = Path(__file__).resolve().parent
_LIBRARY = _PLUGIN.parent / "geokrige_gis"
_OUTSIDE_THE_CORE = {"api", "cli", "io", "__init__.py", "__main__.py"}


def members() -> Iterator[tuple[str, str]]:
    """The name and the text of each file in the plugin's folder."""
    version = _read(_LIBRARY / "version.py").split('"')[1]
    yield "metadata.txt", _read(_PLUGIN / "metadata.txt").replace("=VERSION", f"={version}")
    yield "LICENSE", _read(_PLUGIN.parent / "LICENSE")
    yield "icon.svg", _read(_PLUGIN / "icon.svg")
    yield "geokrige_gis/__init__.py", '"""The core of GeoKrige GIS."""\n'
    for path in sorted(_PLUGIN.rglob("*.py")):
        if path.name != "build.py":
            yield _with_relative_imports(path.relative_to(_PLUGIN), _read(path))
    for path in sorted(_LIBRARY.rglob("*.py")):
        if path.relative_to(_LIBRARY).parts[0] not in _OUTSIDE_THE_CORE:
            yield _with_relative_imports(path.relative_to(_LIBRARY.parent), _read(path))
    yield from _threadpoolctl()


def _with_relative_imports(name: Path, text: str) -> tuple[str, str]:
    dots = "." * len(name.parts)
    return name.as_posix(), re.sub(r"(?m)^(\s*from )(geokrige_gis|threadpoolctl)\b", rf"\1{dots}\2", text)


def _threadpoolctl() -> Iterator[tuple[str, str]]:
    try:
        files = metadata.files("threadpoolctl") or []
    except metadata.PackageNotFoundError:
        files = []
    sources = [file for file in files if file.suffix == ".py" and file.parts[0].startswith("threadpoolctl")]
    licenses = [file for file in files if file.name.startswith("LICENSE")]
    if not sources or not licenses:
        sys.exit("The plugin carries threadpoolctl and its licence. Install it first: pip install threadpoolctl")
    for file in sources:
        yield _with_relative_imports(Path(file), file.read_text("utf-8"))
    yield "LICENSE-threadpoolctl", licenses[0].read_text("utf-8")


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def build(target: Path) -> None:
    files = list(members())
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w") as archive:
        for name, text in files:
            # Without dates, the same source gives the same ZIP.
            entry = zipfile.ZipInfo(f"{FOLDER}/{name}")
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1].endswith(".zip"):
        sys.exit("Usage: python qgis_plugin/build.py OUT.zip")
    build(Path(sys.argv[1]))
    print(f"Wrote {sys.argv[1]}")
