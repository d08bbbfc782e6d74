"""Notices, progress and cancelling.

An interface installs its `Feedback` with `listening`. Code at any depth then calls `notify` and `checkpoint`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from .errors import counted, listed


@dataclass(frozen=True)
class Notice:
    """Something that was done to the data, or that limits the trust in a result."""

    code: str
    message: str
    count: int | None = None
    serious: bool = False


class Cancelled(Exception):
    """The user stopped the work."""


class Feedback:
    """What an interface hears of the work. This one ignores it all."""

    def notice(self, notice: Notice) -> None:
        """Show a notice."""

    def progress(self, done: int, total: int) -> None:
        """Show how many tiles are done."""

    def step(self, text: str) -> None:
        """Show which step of a long fit has begun."""

    def cancelled(self) -> bool:
        """Whether to stop. Worker threads call this too."""
        return False


class _Recorder(Feedback):
    def __init__(self, outer: Feedback, forward: bool) -> None:
        self.outer = outer
        self.forward = forward
        self.notices: list[Notice] = []

    def notice(self, notice: Notice) -> None:
        if notice not in self.notices:
            self.notices.append(notice)
            if self.forward:
                self.outer.notice(notice)

    def progress(self, done: int, total: int) -> None:
        self.outer.progress(done, total)

    def step(self, text: str) -> None:
        self.outer.step(text)

    def cancelled(self) -> bool:
        return self.outer.cancelled()


_SILENT = Feedback()
_listener: ContextVar[Feedback] = ContextVar("listener", default=_SILENT)


def listener() -> Feedback:
    return _listener.get()


def is_heard() -> bool:
    """Whether an interface is listening already."""
    return listener() is not _SILENT


@contextmanager
def listening(feedback: Feedback) -> Iterator[None]:
    token = _listener.set(feedback)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def recording(forward: bool = True) -> Iterator[list[Notice]]:
    """Collect the notices given inside. Without `forward` the interface does not hear them."""
    recorder = _Recorder(listener(), forward)
    with listening(recorder):
        yield recorder.notices


def notify(code: str, message: str, count: int | None = None, *, serious: bool = False) -> None:
    listener().notice(Notice(code, message, None if count is None else int(count), bool(serious)))


def notify_about(code: str, which: Any, noun: str, message: str, *, serious: bool = False) -> None:
    """Unless there are none. `which` is a number or labels, which the message shows as <count> and <ids>."""
    if count := len(which) if isinstance(which, Collection) else int(which):
        message = message.replace("<ids>", listed(which), 1) if isinstance(which, Collection) else message
        notify(code, message.replace("<count>", counted(count, noun), 1), count, serious=serious)


def checkpoint() -> None:
    """Stop here if the user has cancelled."""
    if listener().cancelled():
        raise Cancelled
