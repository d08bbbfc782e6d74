"""Names and colours for the rasters that QGIS loads."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
    QgsStyle,
)

from geokrige_gis.workflow.maps.writing import MapRun

_RAMPS = {"variance": "Magma", "exceedance": "YlOrRd"}
# QGIS keeps no reference to a post-processor, and each output needs its own.
_waiting: set[_Ramp] = set()


class _Ramp(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, ramp: str, low: float, high: float) -> None:
        super().__init__()
        self._ramp, self._low, self._high = ramp, low, high if high > low else low + 1

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        colors = QgsStyle.defaultStyle().colorRamp(self._ramp)
        # A user may have deleted the ramp; the raster then stays grey.
        if colors is None:
            return
        if self._ramp == "Magma":
            colors.invert()
        function = QgsColorRampShader(self._low, self._high, colors)
        function.classifyColorRamp()
        shader = QgsRasterShader()
        shader.setRasterShaderFunction(function)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
        renderer.setClassificationMin(self._low)
        renderer.setClassificationMax(self._high)
        layer.setRenderer(renderer)


def style_on_completion(context: Any, run: MapRun, paths: Mapping[str, Path]) -> None:
    field, statistics = run.summary["field"], run.overview.statistics()
    loading = {Path(path): path for path in context.layersToLoadOnCompletion()}
    for name, layout in run.job.products.layouts.items():
        if paths.get(name) not in loading or layout.bands[0] not in statistics:
            continue
        found = statistics[layout.bands[0]]
        limits = (0.0, 1.0) if name == "exceedance" else (found["minimum"], found["maximum"])
        ramp = _Ramp(_RAMPS.get(name, "Viridis"), *limits)
        _waiting.add(ramp)
        details = context.layerToLoadOnCompletionDetails(loading[paths[name]])
        details.name, details.forceName = f"{field} {layout.bands[0] if len(layout.bands) == 1 else name}", True
        details.setPostProcessor(ramp)
