"""From Python's values to the text of a job and its settings."""

from __future__ import annotations

import datetime
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from . import _native
from ._errors import JobError


class Source(NamedTuple):
    """A job's text, or a store, with the settings that are laid over it."""

    origin: str
    text: str | None
    file: str | None
    folder: str
    name: str
    settings: tuple[str, ...] = ()

    def with_settings(self, *groups: Mapping[str, Any] | None) -> Source:
        added = (setting(key, value) for key, value in joined(*groups).items())
        return self._replace(settings=(*self.settings, *added))

    def anchored(self) -> Source:
        """The same, wherever the process moves to."""
        file = self.file and os.path.abspath(self.file)
        return self._replace(file=file, folder=os.path.abspath(self.folder))


def read(job: str | os.PathLike[str] | Mapping[str, Any]) -> Source:
    if isinstance(job, Mapping):
        job = document(job)
    elif not isinstance(job, (str, os.PathLike)):
        raise TypeError(
            f"a job cannot be made of a {type(job).__name__}: give the name of a built-in model, "
            "a path, the text of a job or a dict"
        )
    if isinstance(job, str) and ("\n" in job or "=" in job and not is_path(job)):
        return Source("the job", job.lstrip("\ufeff"), None, "", "job")
    path = os.fspath(job)
    text, is_file = _native.read(path, isinstance(job, str))
    if not is_file:
        return Source("the job", text, None, "", path)
    return Source(path, text, path, os.path.dirname(path), Path(path).stem)


def is_path(line: str) -> bool:
    return os.path.exists(line) or line.endswith((".toml", ".sqlite"))


def joined(*groups: Mapping[str, Any] | None) -> dict[str, Any]:
    """The settings of `set` and those given as keywords."""
    settings: dict[str, Any] = {}
    for group in filter(None, groups):
        if not isinstance(group, Mapping):
            raise TypeError(f'`set` is a {type(group).__name__}: give a dict such as {{"R0": 1.5}}')
        for key in settings.keys() & group.keys():
            raise JobError(f"`{key}` is given both in `set` and as a keyword: remove one")
        settings.update(group)
    return settings


def setting(key: str, value: Any) -> str:
    """KEY=VALUE. A text is read as the command line reads it, and None removes the key."""
    if not isinstance(key, str) or "=" in key:
        raise JobError(f"{key!r} is not a key: give a parameter's name, or a dotted path")
    text = "" if value is None else value if isinstance(value, str) else literal(value, key)
    return f"{key}={text}"


def document(job: Mapping[str, Any]) -> str:
    """TOML with a line for each entry of a section. Their order, which is the axes', is kept."""
    sections = {key: value for key, value in job.items() if isinstance(value, Mapping)}
    lines = assignments({key: value for key, value in job.items() if key not in sections})
    for key, section in sections.items():
        lines += [f"[{name(key)}]", *assignments(section)]
    return "\n".join(lines) + "\n"


def assignments(table: Mapping[Any, Any]) -> list[str]:
    given = {str(key): value for key, value in table.items() if value is not None}
    return [f"{name(key)} = {literal(value, key)}" for key, value in given.items()]


def name(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_]+", key) else quoted(key)


def quoted(text: str) -> str:
    return '"' + re.sub(r'[\x00-\x1f\x7f"\\]', lambda match: f"\\u{ord(match[0]):04x}", text) + '"'


def literal(value: Any, key: str) -> str:
    """`value` as TOML, with every bit of its numbers."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) < 2**63:
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, (str, os.PathLike)):
        return quoted(os.fspath(value))
    if isinstance(value, datetime.date):
        return quoted(value.isoformat())
    if isinstance(value, Mapping):
        return "{ " + ", ".join(assignments(value)) + " }"
    if isinstance(value, Iterable) and not isinstance(value, (bytes, set, frozenset)):
        return "[" + ", ".join(literal(item, key) for item in value) + "]"
    raise TypeError(f"`{key}` cannot hold {value!r}: give a number, a text, a list or a dict")


def listed(values: Any) -> list[Any]:
    """An argument that may be left out, be one value, or be several."""
    if hasattr(values, "tolist"):
        values = values.tolist()
    is_one = isinstance(values, str) or not isinstance(values, Iterable)
    return [] if values is None else [values] if is_one else list(values)


def whole(argument: str, value: int | None, least: int, most: int) -> int | None:
    """`value`, if it is None or in its range."""
    if value is None:
        return None
    if isinstance(value, numbers.Real) and least <= value <= most and value == int(value):
        return int(value)
    raise JobError(f"`{argument}` is {value!r}: give a whole number from {least} to {most:,}")
