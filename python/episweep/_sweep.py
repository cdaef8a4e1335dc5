"""Sweeps, which are kept in stores."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from . import _native
from ._job import JobLike, source_of
from ._picture import Picture
from ._source import Source, listed, whole
from ._table import Table
from ._watcher import Progress, Watcher


class Place(NamedTuple):
    """Which sweep, and where."""

    source: Source
    out: str | os.PathLike[str] | None
    sweep: int | None


class Result(Table):
    """The table of a finished sweep. It keeps its rows even if a later run replaces the file.

    Attributes:
        path: The Parquet file.
        store: The SQLite file, from which the sweep resumes.
        computed_points: The points that this call computed.
        reused_points: Those that it took from earlier sweeps instead.
        failed_points: Those that have nulls, and a `status` that says why.
    """

    def __init__(self, rows: _native.Rows, report: _native.Report, place: Place) -> None:
        super().__init__(rows)
        self.path = Path(report["path"])
        self.store = Path(report["store"])
        self.computed_points = report["computed_points"]
        self.reused_points = report["reused_points"]
        self.failed_points = report["failed_points"]
        self._place = Place(place.source.anchored(), self.path.parent.absolute(), place.sweep)


def run(
    job: JobLike,
    out: str | os.PathLike[str] | None = None,
    set: Mapping[str, Any] | None = None,
    *,
    sweep: int | None = None,
    threads: int | None = None,
    progress: Progress = True,
) -> Result:
    """Compute what is missing of a job, and write its Parquet file, as the command does.

    After Ctrl-C or a crash, the same call or the same command resumes.

    Args:
        job: A job file, a store, or anything else that `Job` takes. The files are named after it,
            or `job` if it has no name.
        out: The folder of the store and the results. By default `output`, or a given store's.
        set: Changes to the job. A key is a parameter, or the dotted path of any other key. A list
            or an array is an axis, a text is read as on the command line, and None removes the key.
        sweep: With a store as `job`: the number of one of its sweeps. By default the latest.
        threads: By default, one for each core. Results do not depend on it.
        progress: Whether slow work shows a bar, in a terminal or a notebook. Or a function, which
            is called with the stage, the points done and the points in all.

    Raises:
        JobError: If the job, or any one point, is invalid.
        StoreError: If the disk or the store fails.
    """
    place = place_of(job, out, set, sweep)
    with Watcher(threads, progress) as watcher:
        return Result(*_native.run(place, watcher), place)


def plot(
    job: JobLike | Result,
    out: str | os.PathLike[str] | None = None,
    set: Mapping[str, Any] | None = None,
    *,
    sweep: int | None = None,
    x: str | None = None,
    y: str | Sequence[str] | None = None,
    overlay: bool = False,
    color: str | None = None,
    facet: str | Sequence[str] | None = None,
    at: Mapping[str, Any] | None = None,
    log: str | Sequence[str] | None = None,
    linear: str | Sequence[str] | None = None,
    contours: Sequence[float] | None = None,
    label: Mapping[str, str] | None = None,
    title: str | None = None,
    output: str | os.PathLike[str] | None = None,
) -> Picture:
    """Draw a sweep, finished or not. With no choices, it picks the picture that suits the sweep.

    Args:
        job, out, set, sweep: As they were given to `run`. Or give its result as `job`.
        x: The column across.
        y: The column upwards: an axis for a heat map, or one or more outputs for curves.
        overlay: Whether the outputs of `y` share one panel.
        color: The column shown as colour: an output on a heat map, or an axis among curves.
        facet: An axis with a panel for each value. Two make rows and columns.
        at: For some axes, the value to keep, or several: {"R0": [1.2, 1.5]}.
        log, linear: Columns to show on that scale.
        contours: The levels of a heat map's contours, or [] for none.
        label: Texts to write in place of columns' names.
        title: A heading above the picture.
        output: The .png or .svg file to write. By default NAME.png, beside the store.
    """
    choices = {
        "x": x,
        "y": listed(y),
        "overlay": overlay,
        "color": color,
        "facet": listed(facet),
        "at": [(name, list(map(str, listed(kept)))) for name, kept in (at or {}).items()],
        "log": listed(log),
        "linear": listed(linear),
        "contours": None if contours is None else listed(contours),
        "label": list((label or {}).items()),
        "title": title,
        "output": output,
    }
    path, data = _native.plot(place_of(job, out, set, sweep), choices, Watcher())
    return Picture(data, Path(path))


def place_of(
    job: JobLike | Result,
    out: str | os.PathLike[str] | None,
    settings: Mapping[str, Any] | None,
    sweep: int | None,
) -> Place:
    place = job._place if isinstance(job, Result) else Place(source_of(job), None, None)
    number = whole("sweep", sweep, 1, 2**31) or place.sweep
    return Place(place.source.with_settings(settings), place.out if out is None else out, number)
