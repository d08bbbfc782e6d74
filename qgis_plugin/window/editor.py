"""The variogram editor: views, terms and text that agree, and a score and a map that follow them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from geokrige_gis.core import (
    Floats,
    GeoKrigeError,
    Notice,
    Preview,
    Validation,
    Variogram,
    VariogramTrials,
    as_labels,
    number,
)

from ..text import tr
from . import editing
from .picture import PreviewMap
from .terms_table import TermsTable
from .views import Views
from .worker import Worker

_PAUSE_MILLISECONDS = 120


class Editor(QWidget):
    # Whether there is a variogram to hand on.
    ready = pyqtSignal(bool)
    # The samples have been read.
    loaded = pyqtSignal()

    def __init__(self, labels: Mapping[str, str]) -> None:
        super().__init__()
        self._labels, self._notices = labels, dict[str, list[Notice]]()
        self.trials: VariogramTrials | None = None
        self.model: Variogram | None = None
        self._automatic_scores: Mapping[str, float] = {}
        self._likeliest: list[Variogram] = []
        self.worker, self._pause = Worker(), QTimer(self)
        self._pause.setSingleShot(True)
        self.views, self.preview, self.table, self.text = Views(self.worker), PreviewMap(), TermsTable(), QLineEdit()
        self.score, self.status = _label(), _label()
        self.add, self.remove = _button(tr("Add term")), _button(tr("Remove term"))
        self.fit, self.automatic = _button(tr("Fit these terms")), _button(tr("Fit automatically"))
        self._progress = QProgressBar()
        self._lay_out()
        self._connect()
        self._display(None)

    @property
    def idle(self) -> bool:
        return self.worker.idle and not self._pause.isActive()

    def load(self, read: Callable[[], VariogramTrials], text: str = "") -> None:
        """Start from that text, or else from the automatic fit. `read` runs in the background."""
        self.clear(tr("Reading the samples and fitting a variogram…"))

        def opened() -> tuple[VariogramTrials, Mapping[str, float]]:
            trials = read()
            return trials, trials.score(trials.model).scores

        def start(found: tuple[VariogramTrials, Mapping[str, float]]) -> None:
            self.trials, self._automatic_scores = found
            self._likeliest = [self.trials.automatic]
            self.views.display(self.trials, self.trials.automatic)
            self._change(self.trials.automatic)
            self.loaded.emit()
            if text:
                self._fit(text)

        self.worker.request("trials", opened, start)

    def clear(self, message: str = "") -> None:
        self.worker.drop()
        self._pause.stop()
        self.trials, self._notices = None, {}
        self.views.display(None)
        self.preview.show_preview(None)
        self.score.clear()
        self._display(None)
        self._say(message)

    def mark(self, positions: Floats) -> None:
        """Show the samples there as selected."""
        self.views.mark(positions)
        self.preview.mark(positions)

    def fail(self, message: str) -> None:
        self._say(message, "#c0392b")
        self.table.display(self.model)

    def _lay_out(self) -> None:
        self._progress.setRange(0, 0)
        self._progress.setMaximumSize(90, 12)
        self._progress.hide()
        self.score.setMinimumHeight(6 * self.fontMetrics().lineSpacing())
        self.status.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.text.setToolTip(tr("The variogram as text. Type ? for a value to have it fitted, and press Enter."))
        side, buttons, grid = QVBoxLayout(), QHBoxLayout(), QGridLayout(self)
        side.addWidget(self.preview, 1)
        side.addWidget(self.score)
        for widget in (self.add, self.remove, self._progress, self.fit, self.automatic):
            buttons.addWidget(widget)
        buttons.insertStretch(2)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.views, 0, 0)
        grid.addLayout(side, 0, 1)
        grid.addWidget(self.table, 1, 0, 1, 2)
        grid.addLayout(buttons, 2, 0, 1, 2)
        grid.addWidget(self.text, 3, 0, 1, 2)
        grid.addWidget(self.status, 4, 0, 1, 2)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(0, 1)

    def _connect(self) -> None:
        menu, reach = QMenu(self.add), self.views.reach.value
        for kind in editing.KINDS:
            menu.addAction(kind, lambda kind=kind: self._edit(editing.added, kind, reach()))
        self.add.setMenu(menu)
        self.remove.clicked.connect(
            lambda: self._edit(editing.removed, self.table.currentRow() % self.table.rowCount())
        )
        self.table.typed.connect(lambda *cell: self._edit(editing.with_value, *cell))
        self.table.retyped.connect(lambda row, kind: self._edit(editing.retyped, row, kind, reach()))
        self.views.lags.edited.connect(self._change)
        self.text.editingFinished.connect(self._take_text)
        self.fit.clicked.connect(lambda: self._fit(editing.outline(self.model)) if self.model else None)
        self.automatic.clicked.connect(lambda: self._change(self.trials.automatic) if self.trials else None)
        self._pause.timeout.connect(self._judge)
        self.views.picked.connect(self.preview.mark)
        # Qt may delete the editor with its parents at any time. The worker outlives it, and must then deliver nothing.
        self.destroyed.connect(lambda _=None, worker=self.worker: worker.drop())
        self.worker.failed.connect(self.fail)
        self.worker.noticed.connect(self._hear)
        self.worker.busy.connect(self._progress.setVisible)

    def _edit(self, change: Callable[..., Variogram], *arguments: Any) -> None:
        try:
            self._change(change(self.model, *arguments))
        except GeoKrigeError as error:
            self.fail(str(error))

    def _take_text(self) -> None:
        if self.text.isModified():
            self._fit(self.text.text())

    def _fit(self, text: str) -> None:
        """From text, in which some values may be left to fit."""
        self.text.setModified(False)
        if trials := self.trials:
            self._pause.stop()
            self.worker.drop("score")
            self.ready.emit(False)
            self.worker.request("fit", lambda: trials.with_variogram(text), self._take_fit)

    def _take_fit(self, found: Any) -> None:
        model = found.variogram
        self._likeliest += [model] if found.parameters.fitted else []
        self._change(model)

    def _change(self, model: Variogram) -> None:
        self.worker.drop("fit", "score")
        self._display(model)
        self.score.setEnabled(False)
        self._pause.start(_PAUSE_MILLISECONDS)

    def _display(self, model: Variogram | None) -> None:
        self.model = model
        self.views.show_model(model, likeliest=model in self._likeliest)
        self.table.display(model)
        self.text.setText(str(model or ""))
        self.text.setCursorPosition(0)
        for widget in (self.text, self.add, self.fit, self.automatic):
            widget.setEnabled(model is not None)
        self.remove.setEnabled(model is not None and len(model.terms) > 1)
        self.ready.emit(model is not None)

    def _judge(self) -> None:
        trials, text = self.trials, str(self.model)
        assert trials is not None

        def judged() -> tuple[Validation, Preview | None]:
            model = trials.with_variogram(text)
            return trials.score(model), trials.preview(model)

        self.worker.request("score", judged, lambda found: self._show_judgement(*found))

    def _show_judgement(self, validation: Validation, preview: Preview | None) -> None:
        self.score.setEnabled(True)
        self.score.setText(_in_words(validation.scores, self._automatic_scores))
        self.views.show_validation(validation)
        self.preview.show_preview(preview, tr("Preview of the map") if preview else tr("No preview for these inputs"))

    def _hear(self, kind: str, notices: list[Notice]) -> None:
        if kind not in ("trials", "score"):
            return
        self._notices[kind] = notices
        heard = sorted(
            {one for some in self._notices.values() for one in some}, key=lambda one: (not one.serious, one.message)
        )
        more = tr(" (and {} more: point here)").format(len(heard) - 1) if len(heard) > 1 else ""
        self._say(heard[0].message + more if heard else "", "#b45309" if heard and heard[0].serious else "")
        self.status.setToolTip("".join(f"<p>{escape(as_labels(one.message, self._labels))}</p>" for one in heard))

    def _say(self, message: str, color: str = "") -> None:
        self.status.setText(as_labels(message, self._labels))
        self.status.setStyleSheet(f"color: {color}" if color else "")


def _in_words(scores: Mapping[str, float], automatic: Mapping[str, float]) -> str:
    """Each score, with that of the automatic fit in brackets."""
    lines = {
        "rmse": (tr("Typical error (RMSE)"), lambda value: number(value, 4)),
        "coverage90": (tr("Inside the 90% interval"), "{:.0%}".format),
        "mean_squared_z": (tr("Mean squared z, best at 1"), "{:.2f}".format),
        "accuracy": (tr("Categories right"), "{:.0%}".format),
    }
    told = [
        f"{label}: {shown(scores[key])} ({shown(automatic[key])})"
        for key, (label, shown) in lines.items()
        if key in scores
    ]
    return "\n".join([tr("Cross-validation (automatic fit in brackets)"), *told])


def _label() -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    label.setWordWrap(True)
    return label


def _button(text: str) -> QPushButton:
    button = QPushButton(text)
    # Enter belongs to the text and the table.
    button.setAutoDefault(False)
    return button
