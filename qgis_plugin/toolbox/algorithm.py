"""What every algorithm does around its call into the core."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtGui import QIcon

from geokrige_gis.core import (
    Cancelled,
    Feedback,
    GeoKrigeError,
    Notice,
    Options,
    as_labels,
    listening,
    recording,
    within_memory,
)

from ..manual import page_url
from ..text import tr
from .inputs import EXTRA, Input
from .interface import announce, dialog_of
from .outputs import REPORT, Output
from .parameters import Parameters, Reader, definition
from .remedies import labels_for
from .replacing import released
from .run import Run

ICON = str(Path(__file__).parent.with_name("icon.svg"))
GROUPS = {
    "explore": "Explore",
    "interpolate": "Interpolate",
    "classes": "Class maps and probabilities",
    "validate": "Validate",
    "time": "Time",
    "simulate": "Simulate",
    "saved": "Saved models",
}


class _Log(Feedback):
    def __init__(self, feedback: QgsProcessingFeedback, labels: Mapping[str, str]) -> None:
        self._feedback, self._labels = feedback, labels

    def notice(self, notice: Notice) -> None:
        self._feedback.pushWarning(as_labels(notice.message, self._labels))

    def progress(self, done: int, total: int) -> None:
        # The rest is for validation and the report.
        self._feedback.setProgress(5 + 85 * done / total)

    def step(self, text: str) -> None:
        self._feedback.setProgressText(text)

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names its inputs and outputs, and does its `work`."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[str]
    # What it is for, and then an example.
    HELP: ClassVar[str]
    TAGS: ClassVar[str]
    # Inputs in plain view, and under Advanced: options of these groups, or keys of `EXTRA`.
    OPTIONS: ClassVar[tuple[type[Options], ...]]
    SHOWN: ClassVar[str]
    ADVANCED: ClassVar[str]
    # Where an input differs from its option; and options that the algorithm sets.
    CHANGED: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    FIXED: ClassVar[Mapping[str, Any]] = {}
    # The first is made if none is asked for.
    OUTPUTS: ClassVar[tuple[Output, ...]]
    # Whether the variogram window can show what this algorithm kriges.
    HAS_WINDOW: ClassVar[bool] = True

    # All algorithms of the toolbox.
    FAMILY: ClassVar[tuple[type[Algorithm], ...]] = ()

    def work(self, run: Run) -> None:
        """Runs in the algorithm's thread."""
        raise NotImplementedError

    @classmethod
    def inputs(cls) -> dict[str, Input]:
        known = {name: Input.of(one) for group in cls.OPTIONS for name, one in group.declared().items()} | EXTRA
        if cls.HAS_WINDOW:
            known["variogram"] = replace(known["variogram"], kind="variogram")
        return {
            name: replace(known[name], **cls.CHANGED.get(name, {})) for name in f"{cls.SHOWN} {cls.ADVANCED}".split()
        }

    @classmethod
    def labels(cls) -> dict[str, str]:
        """How a message names each option, also one that only another algorithm has."""
        return labels_for(cls, cls.FAMILY)

    def values(self, parameters: Parameters, context: QgsProcessingContext) -> dict[str, Any]:
        reader = Reader(self, parameters, context)
        values = {name: reader.value(name) for name in self.inputs()}
        # Without points, only the extent says where on the Earth a field lies.
        if values.get("extent") and not values.get("input") and not values.get("output_crs"):
            values["output_crs"] = reader.extent_crs()
        return {**values, **self.FIXED}

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def group(self) -> str:
        return tr(GROUPS[self.GROUP])

    def groupId(self) -> str:
        return self.GROUP

    def shortHelpString(self) -> str:
        return tr(self.HELP)

    def shortDescription(self) -> str:
        return tr(self.HELP).partition("\n")[0]

    def helpUrl(self) -> str:
        return page_url("reference/qgis", self.ID)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return dialog_of(self, parent) if "field" in self.inputs() else None

    def tags(self) -> list[str]:
        return ["kriging", "geostatistics", *tr(self.TAGS).split(", ")]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for name, given in self.inputs().items():
            self.addParameter(definition(name, given, advanced=name in self.ADVANCED.split()))
        # The dialog has no Advanced for outputs, so those that it skips come last.
        for output in sorted(self.OUTPUTS, key=lambda one: not one.usual):
            output.add_to(self)

    def prepareAlgorithm(self, parameters: Parameters, context: QgsProcessingContext, feedback: Any) -> bool:
        """Everything that touches the project's layers happens here, in the main thread."""
        try:
            self._values: dict[str, Any] | GeoKrigeError = self.values(parameters, context)
        except GeoKrigeError as error:
            # From here, a script would get only "There were errors".
            self._values = error
        return True

    def processAlgorithm(self, parameters: Parameters, context: QgsProcessingContext, feedback: Any) -> Parameters:
        feedback, self._shown = feedback or QgsProcessingFeedback(), None
        values, self._values = self._values, {}
        with self._heard(feedback), recording() as notices:
            if isinstance(values, GeoKrigeError):
                raise values
            run = Run(self, values, parameters, context, feedback, notices)
            with released(run.destinations, run.inputs, run.shown), run.staging:
                self.work(run)
            feedback.setProgress(100)
            self._shown, self._report = run.shown, run.results.get(REPORT.key) or run.results.get("INDEX")
            return run.results
        return {}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: Any) -> Parameters:
        if self._shown is not None:
            self._shown.arrange(context)
            announce(self._shown.title, self._shown.verdict, self._report)
        return {}

    @contextmanager
    def _heard(self, feedback: QgsProcessingFeedback) -> Iterator[None]:
        labels, message = self.labels(), None
        try:
            with listening(_Log(feedback, labels)), within_memory():
                yield
        except GeoKrigeError as error:
            message = as_labels(str(error), labels)
        except Cancelled:
            return
        if message:
            # Raised out here, so that QGIS has no chain of errors to print.
            raise QgsProcessingException(message)
