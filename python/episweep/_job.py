"""Jobs that are solved in memory."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Union

from . import _native
from ._source import Source, joined, read
from ._watcher import Progress, Watcher

if TYPE_CHECKING:
    from ._arrays import Array, Compiled

JobLike = Union["Job", str, os.PathLike[str], Mapping[str, Any]]


class Job:
    """A job that is loaded once, for callers that evaluate it many times.

        job = episweep.Job("sir", gamma=52, i=1e-5)
        sizes = job.evaluate(R0=[1.2, 1.5, 2])["final_size"]

    It can be pickled, used from several threads, and given to any function in place of a file.

    Args:
        job: A built-in model's name, a job file, a store, the text of a job, or a dict of its
            keys. Paths in a text or a dict start from the current folder.
        set, **settings: Changes to it, as for `run`.

    Raises:
        JobError: If the job has any fault but that some parameters have no values yet.
    """

    def __init__(
        self, job: JobLike, /, *, set: Mapping[str, Any] | None = None, **settings: Any
    ) -> None:
        self._source = source_of(job).anchored().with_settings(set, settings)
        self._compiled: Compiled = {}
        _native.check(self._source, Watcher())

    def evaluate(
        self,
        /,
        *,
        set: Mapping[str, Any] | None = None,
        threads: int | None = None,
        progress: Progress = True,
        **values: Any,
    ) -> dict[str, Array]:
        """Like `episweep.evaluate`, and far quicker on small batches.

        The first call with some names reads the data files, compiles the model and gives any
        warnings about it. Later calls with those names only check their values and solve.
        """
        return solve(self._source, joined(set, values), self._compiled, threads, progress)

    def __getstate__(self) -> dict[str, Any]:
        return {"_source": self._source, "_compiled": {}}

    def __repr__(self) -> str:
        return f"<episweep.Job {' '.join((self._source.name, *self._source.settings))}>"


def evaluate(
    job: JobLike,
    /,
    *,
    set: Mapping[str, Any] | None = None,
    threads: int | None = None,
    progress: Progress = True,
    **values: Any,
) -> dict[str, Array]:
    """Solve a model at arrays of parameter values, on all cores, and write nothing.

        columns = episweep.evaluate("sir", gamma=52, i=1e-5, R0=[1.2, 1.5, 2])

    Args:
        job: A built-in model's name, a job file, or anything else that `Job` takes.
        **values: A number or an array for any parameter, and labels for a `by` column. The arrays
            broadcast together, as in NumPy. Other keys, such as `outputs`, are set as for `run`.
        set: More of the same, for names that cannot be keywords, such as "forcing.beta.shape".
        threads, progress: As for `run`.

    Returns:
        An array for each column: what varies, the outputs, and `status`. A null is NaN. Each has
        the shape of the broadcast. If the job has several points of its own left, they are one
        more dimension, the last, in the order of `run`'s rows.

    Raises:
        JobError: If the job, or any one point, is invalid.
    """
    if isinstance(job, Job):
        return job.evaluate(set=joined(set, values), threads=threads, progress=progress)
    return solve(read(job), joined(set, values), None, threads, progress)


def solve(
    source: Source,
    values: Mapping[str, Any],
    compiled: Compiled | None,
    threads: int | None,
    progress: Progress,
) -> dict[str, Array]:
    from . import _arrays

    with Watcher(threads, progress) as watcher:
        return _arrays.evaluate(source, values, compiled, watcher)


def source_of(job: JobLike) -> Source:
    return job._source if isinstance(job, Job) else read(job)
