"""What all public functions share: declared keywords, notices as warnings, and a progress bar."""

from __future__ import annotations

import functools
import inspect
import re
import sys
import textwrap
import warnings
from collections.abc import Callable
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any, TypeVar, cast

from ..errors import GeoKrigeWarning, within_memory
from ..feedback import Feedback, Notice, is_heard, listening
from ..io.gis import PythonGis
from ..io.rasters import bounded_cache
from ..options.declaration import Options, reject_unknown
from ..space.protocols import Gis

GIS: Gis = PythonGis()
_PACKAGE = str(Path(__file__).parent.parent)
_Function = TypeVar("_Function", bound=Callable[..., Any])


class PythonFeedback(Feedback):
    """The bar shows on a terminal, once the work has taken a second."""

    def __init__(self) -> None:
        self._bar: Any = None

    def notice(self, notice: Notice) -> None:
        level, frame = 1, sys._getframe()
        while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
            level, frame = level + 1, frame.f_back
        warnings.warn(GeoKrigeWarning(notice.message, notice.code, notice.count), stacklevel=level)

    def step(self, text: str) -> None:
        if sys.stderr and sys.stderr.isatty():
            print(text, file=sys.stderr)

    def progress(self, done: int, total: int) -> None:
        if not (sys.stderr and sys.stderr.isatty()):
            return
        if self._bar is None or self._bar.total != total:
            from tqdm import tqdm

            self.close()
            self._bar = tqdm(total=total, unit="part", delay=1, leave=False)
        self._bar.update(done - self._bar.n)
        if done == total:
            self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def public(*groups: type[Options], without: tuple[str, ...] = ()) -> Callable[[_Function], _Function]:
    """Give a function the groups' options as its keywords, in its signature and under Parameters in its docstring."""
    declared = {name: one for group in groups for name, one in group.declared().items() if name not in without}

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        own = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]

        @functools.wraps(function)
        def heard(*arguments: Any, **keywords: Any) -> Any:
            if groups:
                reject_unknown(
                    keywords.keys() - signature.parameters.keys() | keywords.keys() & {"options"}, list(declared)
                )
            with (
                closing(PythonFeedback()) as feedback,
                nullcontext() if is_heard() else listening(feedback),
                bounded_cache(),
                within_memory(),
            ):
                return function(*arguments, **keywords)

        lines = ""
        for name, one in declared.items():
            default = False if one.kind == "flag" else None
            own.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=one.annotation)
            )
            lines += "\n" + textwrap.indent(
                textwrap.fill(f"{name}: {one.explained}", 104, subsequent_indent="    "), "    "
            )
        heard.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
        heard.__doc__ = re.sub(r"\n    \*\*options.*", lambda _: lines, inspect.getdoc(function) or "")
        return cast(_Function, heard)

    return decorate


def axes_or_new(axes: Any) -> Any:
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1] if axes is None else axes
