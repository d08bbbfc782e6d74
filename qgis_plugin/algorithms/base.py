"""What every algorithm does around its call into the core."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from geokrige_gis.errors import GeoKrigeError
from geokrige_gis.feedback import Cancelled, Feedback, Notice, listening
from geokrige_gis.space.protocols import Gis, Layer
from geokrige_gis.workflow.declaration import Options
from geokrige_gis.workflow.repeat import as_labels

from .. import parameters as declared
from ..gis.gis import QgisGis
from ..gis.vectors import layer_of

Parameters = dict[str, Any]


class _Log(Feedback):
    def __init__(self, feedback: QgsProcessingFeedback, labels: dict[str, str]) -> None:
        self._feedback, self._labels = feedback, labels

    def notice(self, notice: Notice) -> None:
        self._feedback.pushWarning(as_labels(notice.message, self._labels))

    def progress(self, done: int, total: int) -> None:
        # The rest is for validation and the report.
        self._feedback.setProgress(5 + 85 * done / total)

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())


class Algorithm(QgsProcessingAlgorithm):
    """An algorithm on a field of a point layer. A subclass names its options, adds its outputs and does its `work`."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[str]
    HELP: ClassVar[str]
    TAGS: ClassVar[tuple[str, ...]]
    OPTION_GROUPS: ClassVar[tuple[type[Options], ...]]
    # Options in plain view, and under Advanced.
    SHOWN: ClassVar[tuple[str, ...]]
    ADVANCED: ClassVar[tuple[str, ...]]

    def add_outputs(self) -> None:
        raise NotImplementedError

    def work(
        self, gis: Gis, points: Layer, field: str, parameters: Parameters, context: Any, feedback: Any
    ) -> Parameters:
        """Runs in the algorithm's thread, with the options' values in `self.keywords`."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def group(self) -> str:
        return self.GROUP

    def groupId(self) -> str:
        return self.GROUP.lower().replace(" ", "")

    def shortHelpString(self) -> str:
        return self.HELP

    def tags(self) -> list[str]:
        return list(self.TAGS)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addParameter(
            QgsProcessingParameterFeatureSource("INPUT", "Points", [QgsProcessing.SourceType.TypeVectorPoint])
        )
        # Any type: numbers are often stored as text.
        self.addParameter(
            QgsProcessingParameterField("FIELD", "Field with the values", parentLayerParameterName="INPUT")
        )
        options = self._options()
        for name in (*self.SHOWN, *self.ADVANCED):
            self.addParameter(declared.definition(name, options[name], advanced=name in self.ADVANCED))
        self.add_outputs()

    def prepareAlgorithm(self, parameters: Parameters, context: QgsProcessingContext, feedback: Any) -> bool:
        """Everything that touches the project's layers happens here, in the main thread."""
        with self._heard(feedback):
            self.keywords = {
                name: declared.value(self, name, parameters, context) for name in (*self.SHOWN, *self.ADVANCED)
            }
            self._points = self.parameterAsSource(parameters, "INPUT", context)
            if self._points is None:
                raise GeoKrigeError(self.invalidSourceError(parameters, "INPUT"))
            layer = self.parameterAsVectorLayer(parameters, "INPUT", context)
            self._path = layer.source() if layer is not None and layer.providerType() == "ogr" else None
            self._name = self._points.sourceName() if layer is None else layer.name()
        return True

    def processAlgorithm(self, parameters: Parameters, context: QgsProcessingContext, feedback: Any) -> Parameters:
        with self._heard(feedback):
            points = layer_of(self._points, self._name, self._path)
            field = self.parameterAsString(parameters, "FIELD", context)
            return self.work(QgisGis(context.transformContext()), points, field, parameters, context, feedback)
        return {}

    def _options(self) -> dict[str, Any]:
        return {name: option for group in self.OPTION_GROUPS for name, option in group.declared().items()}

    @contextmanager
    def _heard(self, feedback: Any) -> Iterator[None]:
        labels = {name: option.label for name, option in self._options().items()}
        message = None
        try:
            with listening(_Log(feedback or QgsProcessingFeedback(), labels)):
                yield
        except GeoKrigeError as error:
            message = as_labels(str(error), labels)
        except Cancelled:
            return
        if message:
            # Raised out here, so that QGIS has no chain of errors to print.
            raise QgsProcessingException(message)
