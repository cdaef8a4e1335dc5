"""Hears from work in progress, and passes it on as warnings, log records and a progress bar."""

from __future__ import annotations

import html
import logging
import os
import shutil
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, Union

from . import _native
from ._errors import EpisweepWarning
from ._source import whole

Progress = Union[bool, Callable[[str, int, int], object]]

PACKAGE = os.path.dirname(__file__)
# Quicker work shows no bar.
QUIET_SECONDS = 0.5
BAR_CELLS = 24

logger = logging.getLogger("episweep")


class Watcher:
    """One call's threads and progress. Leaving its `with` block takes the bar away."""

    def __init__(self, threads: int | None = None, progress: Progress = False) -> None:
        self.threads = whole("threads", threads, 1, 4096) or 0
        self._progress = progress
        self._created = time.monotonic()
        # The stage, and when and where it was first heard of.
        self._start = ("", 0.0, 0)
        self._bar: TerminalBar | NotebookBar | None = None

    def __enter__(self) -> Watcher:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.clear()

    def note(self, text: str) -> None:
        logger.info("%s", text)

    def warn(self, text: str) -> None:
        if self._bar:
            self._bar.clear()
        frame: Any = sys._getframe()
        level = 1
        while frame.f_back and os.path.dirname(frame.f_code.co_filename) == PACKAGE:
            frame, level = frame.f_back, level + 1
        warnings.warn(text, EpisweepWarning, stacklevel=level)

    def advance(self, stage: str, done: int, total: int) -> None:
        if callable(self._progress):
            self._progress(stage, done, total)
            return
        now = time.monotonic()
        if stage != self._start[0] or done < self._start[2]:
            self._start = (stage, now, done)
        if not self._progress or now - self._created < QUIET_SECONDS:
            return
        self._bar = self._bar or new_bar()
        _, started, done_then = self._start
        figures = f"{100 * done // max(total, 1)}%, {done:,} of {total:,}"
        if done > done_then:
            left = (now - started) * (total - done) / (done - done_then)
            figures += f", {_native.duration(left)} left"
        if self._bar:
            self._bar.show(stage, done / max(total, 1), figures)


class TerminalBar:
    """One line of stderr, which is written over."""

    def __init__(self) -> None:
        self._width = 0

    def show(self, stage: str, share: float, figures: str) -> None:
        line = f"{stage:9} [{'#' * int(share * BAR_CELLS):{BAR_CELLS}}] {figures}"
        self._write(line[: shutil.get_terminal_size().columns - 1])

    def clear(self) -> None:
        self._write("")

    def _write(self, line: str) -> None:
        padded, self._width = line.ljust(self._width), len(line)
        print(f"\r{padded}\r", end="", file=sys.stderr, flush=True)


class NotebookBar:
    """An output of the cell that is updated in place, which needs no widgets."""

    def __init__(self) -> None:
        from IPython.display import DisplayHandle

        self._handle = DisplayHandle()
        self._send = self._handle.display

    def show(self, stage: str, share: float, figures: str) -> None:
        bar = f'{stage} <progress value="{share:.3f}"></progress> {html.escape(figures)}'
        self._send({"text/html": bar, "text/plain": f"{stage} {figures}"}, raw=True)
        self._send = self._handle.update

    def clear(self) -> None:
        self._send({"text/html": "", "text/plain": ""}, raw=True)


def new_bar() -> TerminalBar | NotebookBar | None:
    """None where nobody is looking, as in a log file."""
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return NotebookBar()
    return TerminalBar() if sys.stderr and sys.stderr.isatty() else None
