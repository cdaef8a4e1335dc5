"""Solving a job at arrays of values. Only this imports NumPy, so that the command starts fast."""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import JobError
from ._source import Source
from ._watcher import Watcher

Array = NDArray[Any]
Compiled = dict[Any, _native.Evaluator]

JOB_KEYS = frozenset(_native.TOP_KEYS)
# How many sets of arguments a job stays compiled for.
MOST_COMPILED = 16


def evaluate(
    source: Source, values: Mapping[str, Any], compiled: Compiled | None, watcher: Watcher
) -> dict[str, Array]:
    """With `compiled` to keep the job in, single numbers too can change without a new one."""
    arrays = {name: array for name in values if (array := as_array(name, values[name])) is not None}
    if compiled is not None and any(array.ndim == 0 for array in arrays.values()):
        try:
            return solve(source, values, arrays, compiled, watcher)
        except JobError:
            # Some numbers must be fixed, such as the end of a range.
            pass
    arrays = {name: array for name, array in arrays.items() if array.ndim > 0}
    return solve(source, values, arrays, {} if compiled is None else compiled, watcher)


def as_array(name: str, value: Any) -> Array | None:
    """None for what is a setting of the job instead."""
    if name in JOB_KEYS or "." in name or value is None:
        return None
    if isinstance(value, np.ndarray):
        if np.ma.is_masked(value):
            raise JobError(f"some values of `{name}` are masked: fill them, or leave them out")
    elif isinstance(value, (str, dict, os.PathLike)):
        return None
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise JobError(f"`{name}` is no array: give its rows one length") from error
    if array.dtype.kind not in "fiubUTO":
        raise TypeError(f"`{name}` holds {array.dtype}: give real numbers or labels")
    if is_numeric(array) and array.size > 0:
        return array
    return None if name in _native.YIELDING_KEYS or array.ndim == 0 else array


def is_numeric(array: Array) -> bool:
    return array.dtype.kind in "fiub" or array.size == 0


def solve(
    source: Source,
    values: Mapping[str, Any],
    arrays: Mapping[str, Array],
    compiled: Compiled,
    watcher: Watcher,
    labels: Collection[str] = (),
) -> dict[str, Array]:
    """Texts, and the numbers named in `labels`, become a list from which each element picks."""
    shape = common_shape(arrays)
    settings = {name: value for name, value in values.items() if name not in arrays}
    names, numbers, picks = [], [], []
    for name, array in arrays.items():
        if is_numeric(array) and name not in labels:
            names.append(name)
            numbers.append(flat(array, shape, np.float64))
        else:
            settings[name], positions = distinct(array)
            picks.append((name, flat(positions, shape, np.uint64)))
    changed = source.with_settings(settings) if settings else source
    scalars = [name for name in names if arrays[name].ndim == 0]

    key = (changed.settings, *names, None, *scalars)
    evaluator = compiled.get(key) or _native.Evaluator(changed, names, scalars, numbers, watcher)
    if math.prod(shape) > 0 and key not in compiled:
        if len(compiled) >= MOST_COMPILED:
            compiled.clear()
        compiled[key] = evaluator
    if places := evaluator.labels():
        return solve(source, values, arrays, compiled, watcher, places)

    columns, own_points = evaluator.solve(shape, numbers, picks, watcher)
    if own_points > 1:
        shape += (own_points,)
    return {name: column.reshape(shape) for name, column in columns.items()}


def common_shape(arrays: Mapping[str, Array]) -> tuple[int, ...]:
    shapes = {array.shape for array in arrays.values()} - {()}
    try:
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        each = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise JobError(
            f"the arrays do not broadcast together ({each}): give them one length, or for a grid "
            "give each a dimension of its own, as in R0[:, None]"
        ) from None
    if math.prod(shape) > _native.MOST_POINTS:
        raise JobError(
            f"the arrays broadcast to {shape}, which is too many points to hold in memory: give "
            "fewer at a time, or sweep them with `episweep.run`"
        )
    return shape


def flat(array: Array, shape: tuple[int, ...], dtype: type) -> Array:
    """A value for each element of `shape`, or one for all."""
    if array.size != 1 and array.shape != shape:
        array = np.broadcast_to(array, shape) if math.prod(shape) or not array.size else array
    return np.require(array, dtype, ["C", "A"]).reshape(-1)


def distinct(array: Array) -> tuple[list[Any], Array]:
    """Its values without repeats, and the position among them of each element."""
    positions: dict[Any, int] = {}
    found = [positions.setdefault(value, len(positions)) for value in array.reshape(-1).tolist()]
    return list(positions), np.array(found).reshape(array.shape)
