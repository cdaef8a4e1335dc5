"""Finished tables."""

from __future__ import annotations

import difflib
from typing import TYPE_CHECKING, Any

from . import _native
from ._watcher import Watcher

if TYPE_CHECKING:
    from ._arrays import Array


class Table:
    """Rows that any reader of Arrow streams takes, as often as it likes.

    Use `pyarrow.table(table)`, `polars.DataFrame(table)`, a DuckDB query, `table.to_pandas()`,
    or `table["final_size"]` for one column in NumPy. `len(table)` counts the rows.
    """

    def __init__(self, rows: _native.Rows) -> None:
        self._rows = rows

    def keys(self) -> list[str]:
        """The names of the columns, in order."""
        return self._rows.names

    def to_pandas(self) -> Any:
        """All the rows as a `pandas.DataFrame`."""
        import pandas

        return pandas.DataFrame(dict(self))

    def __getitem__(self, name: str) -> Array:
        """One column, with NaN for a null number and None for a null text."""
        names = self.keys()
        if name not in names:
            near = difflib.get_close_matches(str(name), names, 1) or names
            raise KeyError(f"there is no column {name!r}: try {', '.join(near)}")
        return self._rows.column(names.index(name), Watcher())

    def __contains__(self, name: object) -> bool:
        return name in self.keys()

    def __len__(self) -> int:
        return self._rows.count

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """A new stream of all the rows, by Arrow's PyCapsule interface."""
        return self._rows.stream()

    def __repr__(self) -> str:
        return f"<episweep.{type(self).__name__}: {len(self):,} rows of {', '.join(self.keys())}>"
