"""The periodic R0 as people find it with SciPy: a root of the dominant Floquet multiplier."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from .common import OMEGA, Array, Points
from .flows import BITE, DELTA, GAMMA

BETA, VECTORS = 100.0, 0.36
Point = dict[str, float]
# A cycle of stages: the rate at which each feeds the next, the rate at which each is left, and
# which link is seasonal. The last link is the infection of hosts.
Cycle = tuple[list[float], list[float], int]


def seir_cycle(point: Point) -> Cycle:
    """E and I."""
    return [point["delta"], BETA], [point["delta"], point["gamma"]], 1


def chikungunya_cycle(point: Point) -> Cycle:
    """E, I, Ev and Iv."""
    delta_v, mu = point["delta_v"], point["mu"]
    return [DELTA, BITE * VECTORS, delta_v, BITE], [DELTA, GAMMA, delta_v + mu, mu], 1


@dataclass(frozen=True)
class FloquetRival:
    """One cyclic model under a cosine."""

    cycle: Callable[[Point], Cycle]

    def each(self, points: Points, r0: Callable[[Cycle, float], float]) -> Array:
        """`r0` of each point's cycle and amplitude."""
        rows = (dict(zip(points, row, strict=True)) for row in zip(*points.values(), strict=True))
        return np.array([r0(self.cycle(point), point["epsilon"]) for point in rows])

    def reference(self, points: Points) -> Array:
        """The next-generation operator on 121 frequencies, which is exact to rounding here."""

        def r0(cycle: Cycle, epsilon: float) -> float:
            links, exits, _ = cycle
            frequencies = 1j * OMEGA * np.arange(-60, 61)
            transform = math.prod(links) / np.prod([rate + frequencies for rate in exits], axis=0)
            season = np.eye(121) + epsilon / 2 * (np.eye(121, k=1) + np.eye(121, k=-1))
            return float(np.abs(np.linalg.eigvals(season * transform)).max())

        return self.each(points, r0)

    def scipy(self, points: Points, tolerance: float) -> Array:
        """brentq on the log of the multiplier, from DOP853, bracketed by the averaged R0."""

        def r0(cycle: Cycle, epsilon: float) -> float:
            links, exits, seasonal = cycle
            size, averaged = len(links), math.prod(links) / math.prod(exits)

            def growth(scale: float) -> float:
                mean = np.roll(np.diag([*links[:-1], links[-1] / scale]), 1, axis=0)
                swing = epsilon * mean * (np.arange(size) == seasonal)
                mean -= np.diag(exits)

                def rates(t: float, x: Array) -> Array:
                    return ((mean + swing * math.cos(OMEGA * t)) @ x.reshape(size, size)).ravel()

                errors = {"rtol": tolerance, "atol": tolerance * 1e-3}
                end = solve_ivp(rates, (0, 1), np.eye(size).ravel(), "DOP853", **errors).y[:, -1]
                return math.log(np.abs(np.linalg.eigvals(end.reshape(size, size))).max())

            return float(
                brentq(growth, 0.6 * averaged, 1.05 * averaged, rtol=tolerance, xtol=1e-14)
            )

        return self.each(points, r0)


SEIR = FloquetRival(seir_cycle)
CHIKUNGUNYA = FloquetRival(chikungunya_cycle)
