"""Pictures that a notebook shows inline."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Picture:
    """A drawing, which a notebook shows inline.

    Attributes:
        data: The contents of its PNG or SVG file.
        path: Where that file was written, if it was.
    """

    data: bytes = field(repr=False)
    path: Path | None = None

    def _repr_png_(self) -> bytes | None:
        return self.data if self.data.startswith(b"\x89PNG") else None

    def _repr_svg_(self) -> str | None:
        return None if self._repr_png_() else self.data.decode()
