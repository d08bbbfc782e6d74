"""What QGIS loads. It must import on any Python, so that it can say what is missing."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog

NAME = "GeoKrige GIS"
_OLDEST_PYTHON = (3, 10)


def obstacle() -> str | None:
    """Why the plugin cannot work here, with the remedy."""
    if sys.version_info[:2] < _OLDEST_PYTHON:
        return f"It needs Python 3.10 or later, and this QGIS has {sys.version.split()[0]}. Install a current QGIS."
    for package in ("numpy", "scipy"):
        try:
            import_module(package)
        except ImportError:
            return (
                f"It needs {package}, which this QGIS lacks. Add python3-{package} with the OSGeo4W setup on Windows or "
                "the package manager on Linux. For the Flatpak, run: "
                f"flatpak run --command=pip3 org.qgis.qgis install --user {package}"
            )
    return None


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Any = None

    def initProcessing(self) -> None:
        if self._provider is not None:
            return
        if reason := obstacle():
            QgsMessageLog.logMessage(reason, NAME, Qgis.MessageLevel.Critical)
            if self._iface is not None:
                self._iface.messageBar().pushCritical(NAME, reason)
            return
        from .provider import Provider

        self._provider = Provider()
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("geokrige")
            self._provider = None
