"""The measles-bifurcation and ages-16 workloads in heyoka's SIMD batches."""

import functools
import math
from pathlib import Path
from typing import Any

import numpy as np

from .common import OMEGA, WIDTH, Array, Points, batches, load_heyoka

READINGS = np.arange(61.0, 101.0)
CONTACTS = Path(__file__).parents[1] / "workloads" / "contacts-16.csv"


@functools.cache
def measles_integrator(tolerance: float) -> Any:
    """In S, E/I and ln I."""
    hy = load_heyoka()
    s, e, y = hy.make_vars("s", "e", "y")
    force, growth = 1000.0 * (1.0 + hy.par[0] * hy.cos(OMEGA * hy.time)) * s, 365 / 8 * e - 73.02
    system = [
        (s, 0.02 * (1.0 - s) - force * hy.exp(y)),
        (e, force - e * (365 / 8 + 0.02 + growth)),
        (y, growth),
    ]
    return hy.taylor_adaptive_batch(system, np.zeros((3, WIDTH)), tol=tolerance, fast_math=True)


def measles(points: Points, tolerance: float) -> Array:
    """A row of readings of ln I for each point."""
    solver, found = measles_integrator(tolerance), []
    times = np.repeat(np.append(0.0, READINGS)[:, None], WIDTH, axis=1)
    for swing in batches(points["swing"][None]):
        solver.set_time(0.0)
        solver.state[:], solver.pars[:] = [[0.06], [0], [math.log(0.001)]], swing
        found.append(solver.propagate_grid(times)[1][1:, 2].T)
    return np.concatenate(found)[: len(points["swing"])]


@functools.cache
def ages_integrator(tolerance: float, is_compact: bool) -> Any:
    """With E and I in millionths, since heyoka controls absolute errors below 1."""
    hy, contacts = load_heyoka(), np.loadtxt(CONTACTS, delimiter=",").tolist()
    s, e, i = ([hy.expression(f"{name}{age}") for age in range(16)] for name in "sei")
    beta = hy.par[0] * (1.0 + hy.par[1] * hy.cos(OMEGA / 365 * hy.time))
    met = [hy.sum([c * x for c, x in zip(row, i, strict=True)]) for row in contacts]
    new = [beta * s[age] * met[age] for age in range(16)]
    rates = [-1e-6 * x for x in new]
    rates += [new[age] - 0.5 * e[age] for age in range(16)]
    rates += [0.5 * e[age] - 0.2 * i[age] for age in range(16)]
    system, state = list(zip(s + e + i, rates, strict=True)), np.zeros((48, WIDTH))
    options = {"tol": tolerance, "fast_math": True, "compact_mode": is_compact}
    return hy.taylor_adaptive_batch(system, state, **options)


def ages(points: Points, tolerance: float, is_compact: bool = True) -> Array:
    """The share infected within a year. The mode that is not compact takes minutes to compile."""
    solver, found = ages_integrator(tolerance, is_compact), []
    for batch in batches(np.array([points["q"], points["swing"], points["t0"]])):
        solver.set_time(batch[2])
        solver.state[:], solver.pars[:] = np.repeat([1 - 1e-6, 0, 1], 16)[:, None], batch[:2]
        solver.propagate_for(365.0)
        found.append(1 - solver.state[:16].mean(axis=0))
    return np.concatenate(found)[: len(points["q"])]
