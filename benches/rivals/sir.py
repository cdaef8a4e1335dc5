"""The SIR model with beta = R0 gamma (1 + epsilon sin 2 pi t), in S and y = ln I."""

import functools
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from .common import OMEGA, STOP, WIDTH, Array, Points, batches, compiled, load_heyoka, unbatch

GAMMA = 52.0
MAX_YEARS = 1e6


def columns(points: Points) -> Array:
    """The rows t0, epsilon, R0 and i."""
    return np.array([points[name] for name in ("t0", "epsilon", "R0", "i")])


def stop_margin(t: Any, s: Any, y: Any, epsilon: Any, r0: Any, stop: float) -> Any:
    """Negative only if S will fall by less than `stop` from now on."""
    a = r0 * s
    crest = np.exp(y + a * GAMMA * epsilon * (1.0 + np.cos(OMEGA * t)) / OMEGA)
    return a * (1.0 + epsilon) * crest - stop * (1.0 - a)


def reference(points: Points) -> Array:
    """Final sizes from (ln S, ln I) in long double, stopping at a remainder of 1e-14."""
    hy, real = load_heyoka(), np.longdouble
    x, y = hy.make_vars("x", "y")
    omega = hy.expression(2 * np.arccos(real(-1)))
    beta = hy.par[0] * (1.0 + hy.par[1] * hy.sin(omega * hy.time))
    system = [(x, -beta * hy.exp(y)), (y, beta * hy.exp(x) - GAMMA)]
    ta = hy.taylor_adaptive(system, np.zeros(2, real), fp_type=real)
    sizes = []
    for t0, epsilon, r0, i in columns(points).T.astype(real):
        ta.pars[:] = r0 * GAMMA, epsilon
        ta.state[:] = np.log1p(-i), np.log(i)
        while stop_margin(t0, np.exp(ta.state[0]), ta.state[1], epsilon, r0, 1e-14) >= 0:
            ta.time = t0  # The forcing has period 1, so the clock can restart each year.
            ta.propagate_for(real(1), max_delta_t=real(0.1))
        sizes.append(-np.expm1(ta.state[0]))
    return np.array(sizes, dtype=np.float64)


@functools.cache
def integrator(tolerance: float) -> Any:
    """heyoka's SIMD Taylor integrator."""
    hy = load_heyoka()
    s, y = hy.make_vars("s", "y")
    force = (hy.par[0] + hy.par[1] * hy.sin(OMEGA * hy.time)) * s
    system = [(s, -force * hy.exp(y)), (y, force - GAMMA)]
    return hy.taylor_adaptive_batch(system, np.zeros((2, WIDTH)), tol=tolerance, fast_math=True)


def heyoka(points: Points, tolerance: float) -> Array:
    """Step all unfinished points a little, drop the finished ones, and repeat."""
    ta = integrator(tolerance)
    ta_state, ta_pars, ta_time, step = ta.state, ta.pars, ta.time, ta.step
    t, epsilon, r0, i = columns(points)
    s, y = 1.0 - i, np.log(i)
    index, sizes, steps = np.arange(len(t)), np.empty(len(t)), 26.0
    while index.size:
        states, clocks = batches(np.array([s, y])), batches((t - np.floor(t))[None])
        # With no forcing at all, y ends as a straight line and the step size overflows.
        pars = batches(r0 * GAMMA * np.array([np.ones_like(t), np.maximum(epsilon, 1e-14)]))
        for state, par, clock in zip(states, pars, clocks[:, 0], strict=True):
            ta_state[:], ta_pars[:] = state, par
            ta.set_time(clock)
            for _ in range(round(steps)):
                step()
            state[:], clock[:] = ta_state, ta_time
        (s, y), (t,) = unbatch(states, len(t)), unbatch(clocks, len(t))
        sizes[index] = 1.0 - s
        going = stop_margin(t, s, y, epsilon, r0, STOP) >= 0
        t, s, y, epsilon, r0, index = (column[going] for column in (t, s, y, epsilon, r0, index))
        # Rounds lengthen geometrically, so that the slowest points need only a few.
        steps = 8.0 if steps == 26.0 else steps * 1.25
    return sizes


@functools.cache
def native_loop(tolerance: float) -> Any:
    """heyoka's generated step, linked to the C loop beside this file."""
    hy = load_heyoka()
    libraries = Path(hy.__file__).parent.with_name("heyoka.libs")
    linked = [str(next(libraries.glob(f"lib{name}-*"))) for name in ("sleef", "heyoka")]
    with tempfile.TemporaryDirectory() as folder:
        kernel = Path(folder, "step.o")
        kernel.write_bytes(integrator(tolerance).llvm_state.object_code)
        return compiled("heyoka_loop.c", kernel, *linked)


def heyoka_native(points: Points, tolerance: float) -> Array:
    """heyoka with no Python between its steps, each lane refilled as it finishes."""
    rows = np.ascontiguousarray(columns(points).T)
    sizes = np.empty(len(rows))
    native_loop(tolerance)(rows, len(rows), STOP, sizes)
    return sizes


def scipy(points: Points, tolerance: float) -> Array:
    """solve_ivp with DOP853, stopped by an event."""

    def one(t0: float, epsilon: float, r0: float, i: float) -> float:
        def rates(t: float, u: Array) -> tuple[float, float]:
            s, y = u.tolist()
            force = r0 * GAMMA * (1.0 + epsilon * math.sin(OMEGA * t)) * s
            return -force * math.exp(min(y, 0.0)), force - GAMMA

        def margin(t: float, u: Array) -> Any:
            return stop_margin(t, u[0], u[1], epsilon, r0, STOP)

        margin.terminal = True  # type: ignore[attr-defined]
        start = np.array([1.0 - i, math.log(i)])
        if margin(t0, start) < 0:
            return i
        span, errors = (t0, MAX_YEARS), {"rtol": tolerance, "atol": tolerance}
        return float(
            1.0 - solve_ivp(rates, span, start, "DOP853", events=margin, **errors).y[0, -1]
        )

    with np.errstate(over="ignore"):
        return np.array([one(*row) for row in columns(points).T.tolist()])
