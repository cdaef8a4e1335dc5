"""What the rivals share: their signature, SIMD batches, and the search for a fair tolerance."""

import ctypes
import itertools
import math
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Points = dict[str, Array]
# From points and the solver's own tolerance to one result a point.
Rival = Callable[[Points, float], Array]

OMEGA = 2.0 * math.pi
TARGET = 1e-8
STOP = TARGET / 2  # Half of the error goes to stopping early.
TIGHTEST = 3e-14  # About the smallest tolerance that SciPy accepts.
WIDTH = 16  # heyoka's fastest batch size with AVX-512.


def load_heyoka() -> Any:
    """Import heyoka, single-threaded."""
    import heyoka

    heyoka.set_nthreads(1)
    return heyoka


def compiled(source: str, *arguments: str | Path) -> Any:
    """The function `solve(points, count, tolerance, results)` of a C file in this folder."""
    flags = ["-O3", "-march=native", "-shared", "-fPIC", "-Wl,-Bsymbolic", f"-DWIDTH={WIDTH}"]
    with tempfile.TemporaryDirectory() as folder:
        library, file = Path(folder, "rival.so"), Path(__file__).with_name(source)
        subprocess.run(["cc", *flags, file, *arguments, "-lm", "-o", library], check=True)
        function = ctypes.CDLL(str(library)).solve
    array = np.ctypeslib.ndpointer(np.float64, flags="C")
    function.argtypes, function.restype = [array, ctypes.c_long, ctypes.c_double, array], None
    return function


def take(points: Points, rows: Any) -> Points:
    """The points at the given rows."""
    return {name: column[rows] for name, column in points.items()}


def batches(rows: Array) -> Array:
    """Reshape (k, n) to (batches, k, WIDTH), padding with copies of the last column."""
    padded = np.concatenate([rows, rows[:, -1:].repeat(-rows.shape[1] % WIDTH, axis=1)], axis=1)
    return padded.reshape(len(rows), -1, WIDTH).transpose(1, 0, 2).copy()


def unbatch(blocks: Array, count: int) -> Array:
    """Undo `batches`."""
    return blocks.transpose(1, 0, 2).reshape(blocks.shape[1], -1)[:, :count]


def best_tolerance(error_at: Callable[[float], float], cost_at: Callable[[float], float]) -> float:
    """The fastest of the three loosest half decades that meet the target.

    This flatters the rival, since a real user has no reference to tune against.
    """
    ladder = (float(f"{1000 * TARGET * 10 ** (-k / 2):.3g}") for k in range(18))
    good = itertools.islice((rung for rung in ladder if error_at(rung) <= TARGET), 3)
    return min(good, key=cost_at, default=TIGHTEST)


def cpu_seconds(rival: Rival, points: Points, tolerance: float) -> float:
    """The CPU time of one solution."""
    start = time.process_time()
    rival(points, tolerance)
    return time.process_time() - start
