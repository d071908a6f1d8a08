"""Columns of a field as a CSV file."""

import csv
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netgen.support.atomic import StrPath, atomic_path
from netgen.support.outputs import FIELD_TABLE, require_writable

Columns = dict[tuple[str, str], NDArray[Any]]  # by name and unit

_ROWS_AT_ONCE = 100_000  # as text, a number takes ten times the memory
_IN_ASCII = str.maketrans({"²": "^2", "³": "^3", "°": "deg", "·": " "})


def write_table(path: StrPath, columns: Columns) -> None:
    """Write the columns as a CSV file. The header is in ASCII, which every program reads alike."""
    require_writable(path, FIELD_TABLE)
    header = [f"{name} ({unit})".translate(_IN_ASCII) if unit else name for name, unit in columns]
    # Beside an error, values are written in full, since rounding would add to it.
    style = "{!r}" if any(name.endswith("_error") for name, _ in columns) else "{:.12g}"
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        for first in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            parts = (_cells(column[rows], style) for column in columns.values())
            writer.writerows(zip(*parts, strict=True))


def _cells(column: NDArray[Any], style: str) -> list[str]:
    if column.dtype.kind != "f":
        return list(column)
    cells = np.array(list(map(style.format, (column + 0.0).tolist())), dtype=object)
    cells[np.isnan(column)] = ""
    return list(cells)
