#!/usr/bin/env python3
"""Run episweep beside heyoka, CVODE and SciPy on the same points; print speed ratios and errors.

episweep is timed as a whole process on one thread, store and export included. A rival gets a
random sample of the same points, is timed without compilation, and has its tolerance tuned to
just meet 1e-8. The two take turns, and the ratio is the median over the turns.
"""

import os

# These are read when the numerical libraries load, so they precede the imports.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import functools
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import program
from rivals import dengue, floquet, flows, sir, studies
from rivals.common import Array, Points, Rival, best_tolerance, cpu_seconds, take


@dataclass(frozen=True)
class Workload:
    """A job in workloads/, and each rival with the number of points that it is timed on."""

    column: str
    reference: Callable[[Points], Array]
    checked_points: int
    rivals: dict[str, tuple[Rival, int]]
    # The rows that a time axis makes of each point.
    readings: int = 1


def sir_workload(checked: int, heyoka_points: int, scipy_points: int) -> Workload:
    """A workload for all the SIR rivals."""
    rivals: dict[str, tuple[Rival, int]] = {
        "heyoka from C": (sir.heyoka_native, heyoka_points),
        "heyoka": (sir.heyoka, heyoka_points),
        "SciPy": (sir.scipy, scipy_points),
    }
    return Workload("final_size", sir.reference, checked, rivals)


def flow_workload(rival: flows.FlowRival) -> Workload:
    """Final sizes of a model other than SIR."""
    return Workload("final_size", rival.reference, 3000, {"heyoka": (rival.heyoka, 50_000)})


def r0_workload(rival: floquet.FloquetRival) -> Workload:
    """The periodic R0."""
    return Workload("R0", rival.reference, 200, {"SciPy": (rival.scipy, 20)})


WORKLOADS = {
    "dengue-map": Workload(
        "recovered",
        dengue.reference,
        60,
        {"CVODE from C": (dengue.cvode, 300), "SciPy": (dengue.lsoda, 30)},
    ),
    "measles-bifurcation": Workload(
        "log_prevalence",
        functools.partial(studies.measles, tolerance=1e-15),
        480,
        {"heyoka": (studies.measles, 960)},
        len(studies.READINGS),
    ),
    "ages-16": Workload(
        "infected",
        functools.partial(studies.ages, tolerance=1e-15),
        960,
        {
            "heyoka, compact": (studies.ages, 1920),
            "heyoka": (functools.partial(studies.ages, is_compact=False), 1920),
        },
    ),
    "bulk": sir_workload(20_000, 200_000, 200),
    "threshold": sir_workload(4000, 40_000, 40),
    "seir": flow_workload(flows.SEIR),
    "seir-typed": flow_workload(flows.SEIR),
    "chikungunya": flow_workload(flows.CHIKUNGUNYA),
    "seir-r0": r0_workload(floquet.SEIR),
    "chikungunya-r0": r0_workload(floquet.CHIKUNGUNYA),
}


def job_file(name: str) -> Path:
    """Where a workload's job is."""
    return program.ROOT / "benches" / "workloads" / f"{name}.toml"


def compare(binary: Path, name: str, turns: int) -> None:
    """Print one row for each rival of a workload."""
    workload, first = WORKLOADS[name], program.run(binary, job_file(name))
    total = first.points // workload.readings
    order = np.random.default_rng(1).permutation(total)
    shuffled = take(first.table, order * workload.readings)
    found = first.table[workload.column].reshape(total, -1)[order].squeeze()
    exact = workload.reference(take(shuffled, slice(workload.checked_points)))

    def worst_error(values: Array) -> float:
        wanted = exact[: len(values)]
        scale = wanted if workload.column == "R0" else np.maximum(np.abs(wanted), 1.0)
        return float(np.nan_to_num(np.abs(values - wanted) / scale, nan=np.inf).max())

    own_error = worst_error(found[: len(exact)])
    for label, (rival, count) in workload.rivals.items():
        sample, checked = (take(shuffled, slice(n)) for n in (count, min(count, len(exact))))

        def error_at(tolerance: float, rival: Rival = rival, checked: Points = checked) -> float:
            return worst_error(rival(checked, tolerance))

        tolerance = best_tolerance(error_at, functools.partial(cpu_seconds, rival, sample))
        speeds = []
        for _ in range(turns):
            own = total / program.run(binary, job_file(name), "--threads=1").cpu_seconds
            speeds.append((own, count / cpu_seconds(rival, sample, tolerance)))
        own, theirs = (statistics.median(column) for column in zip(*speeds, strict=True))
        ratio = statistics.median(a / b for a, b in speeds)
        print(
            f"| {name} | {label} | {own:,.0f} | {theirs:,.0f} | {ratio:,.1f} "
            f"| {own_error:.1e} | {error_at(tolerance):.1e} |",
            flush=True,
        )


def thread_gain(binary: Path, turns: int) -> float:
    """The wall time of the bulk workload on one thread over that on two."""

    def seconds(threads: int) -> float:
        return program.run(binary, job_file("bulk"), f"--threads={threads}").wall_seconds

    return statistics.median(seconds(1) / seconds(2) for _ in range(turns))


def main() -> None:
    """Compare the workloads named on the command line, or all of them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help=", ".join(WORKLOADS))
    parser.add_argument("--turns", type=int, default=5, help="timed runs of each (5)")
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(WORKLOADS):
        parser.error(f"no workload {', '.join(unknown)}; there are {', '.join(WORKLOADS)}")
    binary, names = program.build(), arguments.workloads or list(WORKLOADS)
    print("| Workload | Rival | Points/s | Rival's | Ratio | Worst error | Rival's |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name in names:
        compare(binary, name, arguments.turns)
    if "bulk" in names:
        print(
            f"\nTwo threads against one, wall time: {thread_gain(binary, 3 * arguments.turns):.2f}"
        )


if __name__ == "__main__":
    main()
