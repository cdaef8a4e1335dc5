"""Scans seasonal epidemic models over huge parameter grids.

    table = episweep.run("job.toml", set={"R0": 1.5})
    columns = episweep.evaluate("sir", gamma=52, i=1e-5, R0=[1.2, 1.5, 2])

`run` sweeps a job into files, and resumes. `evaluate` and `Job` solve NumPy arrays of points in
memory. `plot`, `trace`, `invert` and `fit` do what the commands of those names do.
"""

from . import _native
from ._errors import EpisweepWarning, Error, JobError, StoreError
from ._explore import Trace, invert, trace
from ._fit import fit
from ._job import Job, evaluate
from ._picture import Picture
from ._sweep import Result, plot, run
from ._table import Table

__version__: str = _native.VERSION

__all__ = [
    "EpisweepWarning",
    "Error",
    "Job",
    "JobError",
    "Picture",
    "Result",
    "StoreError",
    "Table",
    "Trace",
    "evaluate",
    "fit",
    "invert",
    "plot",
    "run",
    "trace",
]

# So that tracebacks, `help` and pickles use the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__
