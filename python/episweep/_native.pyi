"""The module that is built from src/python."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, final, type_check_only

from ._arrays import Array
from ._explore import Course
from ._source import Source
from ._sweep import Place
from ._watcher import Watcher

__all__ = [
    "VERSION",
    "MOST_POINTS",
    "MOST_SCAN_POINTS",
    "TOP_KEYS",
    "YIELDING_KEYS",
    "Evaluator",
    "Rows",
    "command",
    "duration",
    "read",
    "check",
    "run",
    "plot",
    "trace",
    "draw_trace",
    "fit",
    "invert",
]

VERSION: str
MOST_POINTS: int
MOST_SCAN_POINTS: int
TOP_KEYS: list[str]
YIELDING_KEYS: list[str]

@type_check_only
class Report(TypedDict):
    path: Path
    store: Path
    computed_points: int
    reused_points: int
    failed_points: int

@final
class Evaluator:
    def __new__(
        cls,
        source: Source,
        names: Sequence[str],
        scalars: Sequence[str],
        arrays: Sequence[Array],
        watcher: Watcher,
    ) -> Evaluator: ...
    def labels(self) -> list[str]: ...
    def solve(
        self,
        shape: Sequence[int],
        arrays: Sequence[Array],
        picks: Sequence[tuple[str, Array]],
        watcher: Watcher,
    ) -> tuple[dict[str, Array], int]: ...

@final
class Rows:
    @property
    def count(self) -> int: ...
    @property
    def names(self) -> list[str]: ...
    def stream(self) -> object: ...
    def column(self, index: int, watcher: Watcher) -> Array: ...

def command(launcher: tuple[str, Sequence[str]], arguments: Sequence[str]) -> int: ...
def duration(seconds: float) -> str: ...
def read(path: str, may_be_name: bool) -> tuple[str | None, bool]: ...
def check(source: Source, watcher: Watcher) -> None: ...
def run(place: Place, watcher: Watcher) -> tuple[Rows, Report]: ...
def plot(place: Place, choices: Mapping[str, Any], watcher: Watcher) -> tuple[Path, bytes]: ...
def trace(course: Course, output: str | os.PathLike[str] | None, watcher: Watcher) -> Rows: ...
def draw_trace(
    course: Course, log: bool, output: str | os.PathLike[str] | None, watcher: Watcher
) -> bytes: ...
def invert(source: Source, question: Mapping[str, Any], watcher: Watcher) -> str: ...
def fit(
    source: Source,
    seed: int,
    points: int | None,
    output: str | os.PathLike[str] | None,
    watcher: Watcher,
) -> str: ...
