"""Traces and inversions."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from . import _native
from ._errors import JobError
from ._job import JobLike, source_of
from ._picture import Picture
from ._source import Source, listed, whole
from ._table import Table
from ._watcher import Watcher


class Course(NamedTuple):
    """Which traces, and over which times."""

    source: Source
    from_: str | None
    until: str | None
    rows: int | None
    y: list[str]


class Trace(Table):
    """The course of some points in time, as a long table. A notebook shows its picture."""

    def __init__(self, rows: _native.Rows, course: Course, log: bool) -> None:
        super().__init__(rows)
        self._course = course._replace(source=course.source.anchored())
        self._log = log

    def plot(self, output: str | os.PathLike[str] | None = None) -> Picture:
        """Its picture, which is also written to `output` if that is given, as .png or .svg."""
        data = _native.draw_trace(self._course, self._log, output, Watcher())
        return Picture(data, None if output is None else Path(output))

    def _repr_png_(self) -> bytes | None:
        try:
            return self.plot().data
        except JobError:
            # Too many traces for a picture, so the notebook shows the text.
            return None


def trace(
    job: JobLike,
    /,
    *,
    from_: float | str | None = None,
    until: float | str | None = None,
    rows: int | None = None,
    y: str | Sequence[str] | None = None,
    log: bool = False,
    output: str | os.PathLike[str] | None = None,
    set: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Trace:
    """Follow one point, or a few, through time.

        course = episweep.trace("sir", R0=[1.2, 1.5], gamma=52, i=1e-6)

    Args:
        job: A built-in model's name, a job file, or anything else that `Job` takes.
        set, **settings: Changes to it, as for `run`. A list gives a trace for each value.
        from_, until: The first and the last time, on the axis of t0: numbers, or texts such as
            "t0 + 2 years". By default, from t0 to the last time that a measure reads, or else to
            the end of the epidemic.
        rows: How many evenly spaced times.
        y: Columns, definitions or expressions: a panel each, and more columns in the table.
        log: Whether the picture shows the infection on a logarithmic scale.
        output: A table (.csv, .parquet, .arrow) or a picture (.png, .svg) to write as well.
    """
    first, last = (None if time is None else str(time) for time in (from_, until))
    source = source_of(job).with_settings(set, settings)
    course = Course(source, first, last, whole("rows", rows, 2, 2**31), listed(y))
    is_drawn = output is not None and Path(output).suffix.lower() in (".png", ".svg")
    result = Trace(_native.trace(course, None if is_drawn else output, Watcher()), course, log)
    if is_drawn:
        result.plot(output)
    return result


def invert(
    job: JobLike,
    /,
    *,
    for_: str = "R0",
    final_size: float | Sequence[float] | None = None,
    target: Mapping[str, float | Sequence[float]] | None = None,
    from_: float | None = None,
    to: float | None = None,
    points: int | None = None,
    threads: int | None = None,
    set: Mapping[str, Any] | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Find every value of a parameter that gives a final size, or a value of any other column.

        episweep.invert("sir", gamma=52, epsilon=0.5, i=1e-6, final_size=0.4)["solutions"]

    Args:
        job: A built-in model's name, a job file, or anything else that `Job` takes.
        set, **settings: Changes to it, as for `run`.
        for_: The unknown parameter.
        target: One column with its value, or with an interval: {"peak": (0.04, 0.06)}.
        final_size: Short for target={"final_size": ...}.
        from_, to: The range to search. R0, epsilon, t0, the seeds and any axis have defaults.
        points: The size of the first scan, which is then refined near the target.
        threads: As for `run`.

    Returns:
        The object that the command prints as JSON. Its `solutions` are ascending values, or
        [from, to] pairs for an interval.
    """
    targets = list((target or {}).items())
    targets += [] if final_size is None else [("final_size", final_size)]
    if len(targets) != 1 or len(ends := listed(targets[0][1])) not in (1, 2):
        raise JobError(
            'invert needs one target: give final_size=0.4, or target={"peak": 0.05}, '
            "with one number or (low, high)"
        )
    question = {
        "unknown": for_,
        "column": targets[0][0],
        "target": (ends[0], ends[-1]),
        "from": from_,
        "to": to,
        "points": whole("points", points, 2, _native.MOST_SCAN_POINTS),
    }
    source = source_of(job).with_settings(set, settings)
    answer: dict[str, Any] = json.loads(_native.invert(source, question, Watcher(threads)))
    return answer
