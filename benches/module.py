#!/usr/bin/env python3
"""Time the installed Python module against the command, and against SciPy on a small batch.

The sides take turns, and each figure is the median over the turns. The command runs on one thread,
store and export included, and so does `evaluate`. The small batch has the default threads.
"""

import os

# These are read when the numerical libraries load, so they precede the imports.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import program
from rivals import sir
from rivals.common import Points, best_tolerance, cpu_seconds, take

import episweep

JOB = program.ROOT / "benches" / "workloads" / "bulk.toml"
MILLION = "--set=t0.points=25"
AXES = ("R0", "epsilon", "i", "t0")
BATCH, BATCHES, SCIPY_POINTS = 32, 2000, 200


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """CPU time over all threads, and wall time."""
    cpu, wall = time.process_time(), time.perf_counter()
    work()
    return time.process_time() - cpu, time.perf_counter() - wall


def show(what: str, rival: str, turns: list[tuple[float, float]], unit: str) -> None:
    """Print the medians of our times, of the rival's, and of their ratios."""
    scale = {"ms": 1e3, "µs": 1e6}[unit]
    own, theirs = (scale * statistics.median(side) for side in zip(*turns, strict=True))
    ratio = statistics.median(a / b for a, b in turns)
    print(f"| {what} | {own:,.0f} {unit} | {rival} | {theirs:,.0f} {unit} | {ratio:.3f} |")


def large(binary: Path, table: Points, turns: int) -> None:
    """All the points of the command's grid, as four flat arrays."""

    def evaluate() -> Points:
        return episweep.evaluate(JOB, set={name: table[name] for name in AXES}, threads=1)

    if not np.array_equal(evaluate()["final_size"], table["final_size"]):
        raise SystemExit("the module and the command differ: install both from one commit")
    times = [
        (seconds(evaluate)[0], program.run(binary, JOB, MILLION, "--threads=1").cpu_seconds)
        for _ in range(turns)
    ]
    show("A million points, CPU", "The command", times, "ms")


def small(table: Points, turns: int) -> None:
    """Random points of the same grid, 32 at a time, against SciPy's mean for one."""
    rows = np.random.default_rng(1).permutation(len(table["R0"]))
    batches = [
        {name: table[name][some] for name in AXES} for some in rows.reshape(-1, BATCH)[:BATCHES]
    ]
    sample = take(table, rows[:SCIPY_POINTS])
    exact = sir.reference(sample)
    tolerance = best_tolerance(
        lambda tolerance: float(np.abs(sir.scipy(sample, tolerance) - exact).max()),
        lambda tolerance: cpu_seconds(sir.scipy, sample, tolerance),
    )
    job = episweep.Job(JOB)
    job.evaluate(set=batches[0])
    cpu, wall = [], []
    for _ in range(turns):
        own = seconds(lambda: [job.evaluate(set=batch) for batch in batches])
        theirs = seconds(lambda: sir.scipy(sample, tolerance))
        cpu.append((own[0] / BATCHES, theirs[0] / SCIPY_POINTS))
        wall.append((own[1] / BATCHES, theirs[1] / SCIPY_POINTS))
    show("32 points of a `Job`, CPU", "SciPy, one point", cpu, "µs")
    show("The same, wall time", "SciPy, one point", wall, "µs")


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=7, help="timed runs of each (7)")
    turns, binary = parser.parse_args().turns, program.build()
    table = program.run(binary, JOB, MILLION).table
    print("| Work | Time | Against | Its time | Ratio |\n|---|--:|---|--:|--:|")
    large(binary, table, turns)
    small(table, turns)


if __name__ == "__main__":
    main()
