#!/usr/bin/env python3
"""Time episweep against itself: each column against the final size, and many groups against few.

Every run is a whole process on one thread, store and export included. The runs take turns, and
each figure is the median over the turns.
"""

import argparse
import statistics
from pathlib import Path

import program

WORKLOADS = program.ROOT / "benches" / "workloads"
COLUMNS = [
    "final_size",
    "peak_prevalence,peak_time",
    "peak_prevalence,peak_time,waves,trough_prevalence",
    "extinction_probability",
    "reproductive_value",
]
GROUPS = [4, 8, 16, 32, 64]
COURSE = ["outputs=[]", "measures.left={value='sum(S)',at=365}", "latency.points=80"]


def costs(binary: Path, job: str, variants: list[list[str]], turns: int) -> list[float]:
    """The CPU seconds a point of a workload takes under each list of settings."""

    def cost(settings: list[str]) -> float:
        flags = [f"--set={setting}" for setting in settings]
        run = program.run(binary, WORKLOADS / f"{job}.toml", "--threads=1", *flags)
        return run.cpu_seconds / run.points

    rounds = [[cost(settings) for settings in variants] for _ in range(turns)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def main() -> None:
    """Print the two tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=5, help="timed runs of each (5)")
    binary, turns = program.build(), parser.parse_args().turns

    found = costs(binary, "seir-columns", [[f"outputs={names}"] for names in COLUMNS], turns)
    print("| Columns | Points/s | Time against `final_size` |\n|---|--:|--:|")
    for names, cost in zip(COLUMNS, found, strict=True):
        print(f"| `{names}` | {1 / cost:,.0f} | {cost / found[0]:.1f} |", flush=True)

    sizes = [[f"strata.age={groups}"] for groups in GROUPS]
    r0 = costs(binary, "ages-r0", sizes, turns)
    course = costs(binary, "ages-r0", [size + COURSE for size in sizes], turns)
    print("\n| Groups | R0, ms a point | A year's course, ms a point |\n|--:|--:|--:|")
    for groups, of_r0, of_course in zip(GROUPS, r0, course, strict=True):
        print(f"| {groups} | {1e3 * of_r0:.2g} | {1e3 * of_course:.2g} |")


if __name__ == "__main__":
    main()
