"""The dengue-map workload, which is stiff, in SciPy's LSODA and in CVODE."""

import functools
import math
from typing import Any

import numpy as np
from scipy.integrate import odeint

from .common import Array, Points, compiled


def capacity(heat: float) -> float:
    """How many mosquitoes a temperature can carry."""
    exponent = -0.05 * (heat - 29) ** 2 / (8.617e-5 * (heat + 273) * 302)
    return 20000 * 0.9983707907806673 * math.exp(exponent)


def briere(heat: float, c: float, low: float, high: float) -> float:
    """A rate that is 0 outside a range of temperatures."""
    return c * heat * (heat - low) * math.sqrt(high - heat) if low < heat < high else 0.0


def rates(state: Array, t: float, mean: float, swing: float) -> tuple[float, ...]:
    """The rates of Sv, Ev, Iv, S, E, I and R."""
    sv, ev, iv, s, e, i, _ = state.tolist()
    heat, adults = mean + swing * math.sin(2 * math.pi * t / 365), sv + ev + iv
    life = max(0.148 * (heat - 9.16) * (37.73 - heat), 1 / 24)
    bite = briere(heat, 2.02e-4, 13.35, 40.08) / 1e4
    eggs = briere(heat, 8.56e-3, 14.58, 34.61) * briere(heat, 7.86e-5, 11.36, 39.17)
    births = eggs * max(5.99e-3 * (heat - 13.56) * (38.29 - heat), 0) * life
    vectors = bite * briere(heat, 4.91e-4, 12.22, 37.46) * sv * i
    hosts = bite * briere(heat, 8.49e-4, 17.05, 35.83) * iv * s
    ready = briere(heat, 6.65e-5, 10.68, 45.90) * ev
    return (
        0.01 + births * adults * (1 - adults / capacity(heat)) - vectors - sv / life,
        vectors - ready - ev / life,
        ready - iv / life,
        -hosts,
        hosts - e / 5.9,
        e / 5.9 - i / 5,
        i / 5,
    )


def climates(points: Points) -> Array:
    """One row for each point: its mean temperature and its swing."""
    return np.column_stack([points["mean_temperature"], points["swing"]])


def lsoda(points: Points, tolerance: float) -> Array:
    """SciPy's `odeint`."""

    def one(mean: float, swing: float) -> float:
        start = [0.985 * capacity(mean), 0, 0.015 * capacity(mean), 9999, 0, 1, 0]
        errors = {"rtol": tolerance, "atol": tolerance * 1e-6}
        return float(odeint(rates, start, (0, 365), (mean, swing), mxstep=10**6, **errors)[1, -1])

    return np.array([one(*row) for row in climates(points).tolist()]) / 1e4


def reference(points: Points) -> Array:
    """LSODA, as tight as it goes."""
    return lsoda(points, 1e-13)


@functools.cache
def cvode_loop() -> Any:
    """The C program beside this file."""
    return compiled("dengue_cvode.c", "-lsundials_cvode", "-lsundials_nvecserial")


def cvode(points: Points, tolerance: float) -> Array:
    """SUNDIALS' CVODE, with the equations and the loop over points in C."""
    rows = climates(points)
    recovered = np.empty(len(rows))
    cvode_loop()(rows, len(rows), tolerance, recovered)
    return recovered
