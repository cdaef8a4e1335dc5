"""Fits to observations."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import Any

from . import _native
from ._job import JobLike, source_of
from ._source import whole
from ._watcher import Progress, Watcher


def fit(
    job: JobLike,
    /,
    *,
    output: str | os.PathLike[str] | None = None,
    points: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = True,
    set: Mapping[str, Any] | None = None,
    **settings: Any,
) -> list[dict[str, Any]]:
    """Estimate the parameters that are written { from, to } from the job's observations.

        (found,) = episweep.fit("job.toml", gamma={"from": 0.1, "to": 1})
        found["optima"][0]["R0"], found["intervals"]["gamma"]

    Args:
        job: A job file with an [observed] section, or anything else that `Job` takes.
        set, **settings: Changes to it, as for `run`.
        output: A .png or .svg file, into which the data are drawn against the fit.
        points: The size of the first scan. The job's own `points` is changed through `set`.
        seed: Picks the points of that scan.
        threads, progress: As for `run`.

    Returns:
        The objects that the command prints as JSON: one for each place, and each value of any other
        axis. Each has its `optima`, best first, and the 95% `intervals` around the best.
    """
    source = source_of(job).with_settings(set, settings)
    scan = whole("seed", seed, 0, 2**53) or 0, whole("points", points, 1, 2**53)
    with Watcher(threads, progress) as watcher:
        fits: list[dict[str, Any]] = json.loads(_native.fit(source, *scan, output, watcher))
    return fits
