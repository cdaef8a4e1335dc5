#!/usr/bin/env python3
"""Time a fit of two parameters with its 95% profile intervals, against SciPy on the same model.

SciPy searches with differential_evolution and finds each end of an interval with brentq, over a
minimisation in the other parameter. It runs once with solve_ivp, and once with the faster odeint.
"""

import argparse
import json
import math
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import program
from rivals.common import Array
from scipy import integrate, optimize, special, stats

STUDY = program.ROOT / "tests" / "reference" / "studies"
RANGES = {"m": (0.1, 1.0), "swing": (0.0, 1.0)}
PEOPLE, START, SIZE = 785_000.0, 28.0, 20.0
DAYS, CASES = np.loadtxt(STUDY / "island-counts.csv", delimiter=",", skiprows=1).T
TIMES = np.concatenate([[START], DAYS])
FIRST = [1 - 1 / PEOPLE, 1 / PEOPLE, 0.0, 0.0, 0.0, 0.0]
CONSTANT = (
    special.gammaln(CASES + SIZE) - special.gammaln(SIZE) - special.gammaln(CASES + 1)
).sum()
RELATIVE, ABSOLUTE = 1e-8, 1e-14

# For each parameter, its best value and the ends of its interval.
Fit = dict[str, list[float]]
Course = Callable[[float, float], Array]


def rates(t: float, state: Array, m: float, swing: float) -> list[float]:
    """Of S, E, I, the two stages of the mosquitoes, and the share who have fallen ill."""
    s, e, i, ev, iv, _ = state.tolist()
    mosquitoes = m * (1 + swing * math.cos(2 * math.pi * (t / 364 - 1 / 12)))
    infection, bites = s * iv / 4, (mosquitoes - ev - iv) * i / 4
    return [
        -infection,
        infection - e / 4,
        e / 4 - i / 7,
        bites - ev / 7 - ev / 30,
        ev / 7 - iv / 30,
        e / 4,
    ]


def by_solve_ivp(m: float, swing: float) -> Array:
    """The share who have fallen ill by each of the times."""
    solution = integrate.solve_ivp(
        rates, TIMES[[0, -1]], FIRST, "DOP853", TIMES, args=(m, swing), rtol=RELATIVE, atol=ABSOLUTE
    )
    return np.asarray(solution.y[-1])


def by_odeint(m: float, swing: float) -> Array:
    """The same by LSODA."""
    states = integrate.odeint(
        rates, FIRST, TIMES, (m, swing), rtol=RELATIVE, atol=ABSOLUTE, tfirst=True
    )
    return np.asarray(states[:, -1])


def scipy_fit(course: Course) -> Fit:
    """The best fit, then each end of each interval."""
    bounds = list(RANGES.values())

    def cost(values: Array) -> float:
        means = np.maximum(PEOPLE * np.diff(course(*values.tolist())), 1e-300)
        terms = SIZE * np.log(SIZE / (SIZE + means)) + CASES * np.log(means / (SIZE + means))
        return -float(CONSTANT + terms.sum())

    best = optimize.differential_evolution(cost, bounds, rng=1)
    limit = best.fun + stats.chi2.ppf(0.95, 1) / 2

    def excess(value: float, held: int) -> float:
        def along(other: float) -> float:
            return cost(np.insert([other], held, value))

        return float(optimize.minimize_scalar(along, bounds=bounds[1 - held]).fun - limit)

    return {
        name: [best.x[k]]
        + [optimize.brentq(excess, best.x[k], end, args=(k,), xtol=1e-6) for end in bounds[k]]
        for k, name in enumerate(RANGES)
    }


def our_fit(binary: Path) -> tuple[float, Fit]:
    """The CPU time of the whole process on one thread, and its fit."""
    ranges = [f"{name}={{from={low},to={high}}}" for name, (low, high) in RANGES.items()]
    job = str(STUDY / "island-fit.toml")
    command = [str(binary), "fit", job, "points=", *ranges, "--json", "--quiet", "--threads=1"]
    before = program.children_cpu_seconds()
    found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    seconds = program.children_cpu_seconds() - before
    return seconds, {name: [found["optima"][0][name], *found["intervals"][name]] for name in RANGES}


def row(name: str, seconds: float, ours: float, fit: Fit) -> str:
    """One line of the table."""
    cells = " | ".join("{:.6f} ({:.6f} to {:.6f})".format(*values) for values in fit.values())
    return f"| {name} | {seconds:.3g} | {seconds / ours:.0f}× | {cells} |"


def main() -> None:
    """Print a row for each method. It fails if they disagree."""
    argparse.ArgumentParser(description=__doc__).parse_args()
    binary = program.build()
    runs = [our_fit(binary) for _ in range(9)]
    ours, fit = statistics.median(seconds for seconds, _ in runs), runs[0][1]
    print(f"| Method | CPU seconds | Against episweep | {' | '.join(RANGES)} |")
    print("|---|--:|--:|---|---|")
    print(row("episweep", ours, ours, fit), flush=True)
    for name, course in [("SciPy, odeint", by_odeint), ("SciPy, solve_ivp", by_solve_ivp)]:
        before = time.process_time()
        theirs = scipy_fit(course)
        print(row(name, time.process_time() - before, ours, theirs), flush=True)
        np.testing.assert_allclose(list(theirs.values()), list(fit.values()), atol=1e-4)


if __name__ == "__main__":
    main()
