"""seir and chikungunya in heyoka, at the rates of their workloads.

heyoka controls absolute errors below 1, which would lose a trough. So its variables are S,
y = ln I, and the other infected compartments divided by I.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .common import OMEGA, STOP, WIDTH, Array, Points, batches, load_heyoka, unbatch

GAMMA, DELTA, BITE, DELTA_V, MU = 52.0, 91.25, 91.25, 52.0, 12.0


def seir_rates(beta: Any, s: Any, infected: Any, ratios: list[Any]) -> list[Any]:
    """The rates of S, y and E/I."""
    (e,), force = ratios, beta * s
    growth = DELTA * e - GAMMA
    return [-force * infected, growth, force - e * (DELTA + growth)]


def seir_worst(beta: Array, s: Array, ratios: Array) -> tuple[Array, Array]:
    """The reproduction number at this beta and S, and the next generation per unit of I."""
    r = beta * s / GAMMA
    return r, r * (1.0 + ratios[0])


def chikungunya_rates(m: Any, s: Any, infected: Any, ratios: list[Any]) -> list[Any]:
    """The rates of S, y, E/I, Ev/I and Iv/I."""
    e, ev, iv = ratios
    growth, force = DELTA * e - GAMMA, BITE * s * iv
    return [
        -force * infected,
        growth,
        force - e * (DELTA + growth),
        BITE * (m - (ev + iv) * infected) - ev * (DELTA_V + MU + growth),
        DELTA_V * ev - iv * (MU + growth),
    ]


def chikungunya_worst(m: Array, s: Array, ratios: Array) -> tuple[Array, Array]:
    """As `seir_worst`."""
    per_vector, survival = BITE * s / MU, DELTA_V / (DELTA_V + MU)
    r = per_vector * survival * BITE * m / GAMMA
    return r, r * (1.0 + ratios[0]) + per_vector * (survival * ratios[1] + ratios[2])


@dataclass(frozen=True)
class FlowRival:
    """One model, whose seasonal parameter `solved` episweep has already found from R0."""

    solved: str
    variables: int
    rates: Callable[[Any, Any, Any, list[Any]], list[Any]]
    worst: Callable[[Array, Array, Array], tuple[Array, Array]]

    def system(self, omega: Any) -> list[tuple[Any, Any]]:
        """The equations, with the mean and the swing of the seasonal parameter as parameters."""
        hy = load_heyoka()
        names = hy.make_vars(*(f"u{k}" for k in range(self.variables)))
        seasonal = hy.par[0] + hy.par[1] * hy.cos(hy.expression(omega) * hy.time)
        rates = self.rates(seasonal, names[0], hy.exp(names[1]), names[2:])
        return list(zip(names, rates, strict=True))

    def start(self, points: Points, real: Any) -> tuple[Any, Any]:
        """The rows of the state and of the parameters."""
        i, mean = points["i"].astype(real), points[self.solved].astype(real)
        state = np.array([1.0 - i, np.log(i), *np.zeros((self.variables - 2, len(i)))])
        return state, np.array([mean, mean * points["epsilon"]])

    def remainder(self, before: Any, after: Any, pars: Any, whole_years: bool) -> Any:
        """A bound on all future infection, from the best season or from shrinking over years."""
        with np.errstate(all="ignore"):
            r, offspring = self.worst(pars[0] + pars[1], after[0], after[2:])
            bound = np.where(r < 1, np.exp(after[1]) * np.abs(offspring) / (1 - r), np.inf)
            q = np.exp(after[1] - before[1]) * np.maximum(1, np.abs(after[2:] / before[2:]).max(0))
            settled = whole_years & (q < 1) & (before[1] < -7)  # Vectors are no longer saturated.
            return np.where(settled, np.minimum(bound, (before[0] - after[0]) * q / (1 - q)), bound)

    def reference(self, points: Points) -> Array:
        """Final sizes in long double, stopping at a remainder of 1e-14."""
        real = np.longdouble
        system = self.system(2 * np.arccos(real(-1)))
        ta = load_heyoka().taylor_adaptive(system, np.zeros(self.variables, real), fp_type=real)
        (states, parameters), sizes = self.start(points, real), []
        for t0, state, pars in zip(points["t0"], states.T, parameters.T, strict=True):
            ta.state[:], ta.pars[:], remainder = state, pars, np.inf
            while remainder > 1e-14:
                before, ta.time = ta.state.copy(), real(t0)
                ta.propagate_for(real(1))
                remainder = self.remainder(before, ta.state, pars, whole_years=True)
            sizes.append(1 - ta.state[0])
        return np.array(sizes, dtype=np.float64)

    def heyoka(self, points: Points, tolerance: float) -> Array:
        """Advance all unfinished points by half a year or by years, and drop the finished ones."""
        ta = integrator(self, tolerance)
        ta_state, ta_pars = ta.state, ta.pars
        (now, pars), t = self.start(points, np.float64), points["t0"]
        index, sizes, number = np.arange(len(t)), np.empty(len(t)), 0
        while index.size:
            years = 0.5 if number < 2 else float(round(1.3 ** max(number - 3, 0)))
            states = batches(now)
            for state, par, clock in zip(states, batches(pars), batches(t[None]), strict=True):
                ta_state[:], ta_pars[:] = state, par
                ta.set_time(clock[0])
                ta.propagate_for(years)
                state[:] = ta_state
            before, now = now, unbatch(states, len(t))
            sizes[index] = 1.0 - now[0]
            going = self.remainder(before, now, pars, years >= 1) > STOP
            now, pars, index = now[:, going], pars[:, going], index[going]
            t, number = (t[going] + years) % 1.0, number + 1
        return sizes


@functools.cache
def integrator(model: FlowRival, tolerance: float) -> Any:
    """heyoka's SIMD Taylor integrator."""
    state = np.zeros((model.variables, WIDTH))
    system = model.system(OMEGA)
    return load_heyoka().taylor_adaptive_batch(system, state, tol=tolerance, fast_math=True)


SEIR = FlowRival("beta", 3, seir_rates, seir_worst)
CHIKUNGUNYA = FlowRival("m", 5, chikungunya_rates, chikungunya_worst)
