"""A batch's rows, and their CSV form."""

import os
from pathlib import Path
from typing import Any, Self

from netgen.exchange.csv_rows import csv_line
from netgen.support.atomic import StrPath, write_text
from netgen.support.errors import InputError, NetgenError
from netgen.support.memory import OUT_OF_MEMORY, is_out_of_memory
from netgen.support.outputs import BATCH_TABLE, require_writable

Row = dict[str, Any]
COLUMNS = (
    *("index", "name", "resistance", "lower", "upper", "error", "voltage_error", "current_error"),
    *("power", "nodes", "resistors", "step", "units", "solver", "seconds"),
    *("terminals", "probes", "warnings", "failure", "method", "proved", "not_proved_because"),
    *("verdict", "elements", "max_temperature", "cold_resistance", "current_for_rise"),
)


def failed_row(error: Exception) -> Row:
    """The row of a problem that could not be read or solved."""
    if is_out_of_memory(error):
        failure = OUT_OF_MEMORY
    elif isinstance(error, NetgenError):
        failure = str(error)
    else:
        failure = f"{type(error).__name__}: {error}"
    return dict.fromkeys(COLUMNS[2:]) | {"warnings": [], "failure": failure}


class RowFile:
    """A CSV that holds whole rows at every moment. An older one stays until the first row."""

    def __init__(self, path: StrPath) -> None:
        self._path = Path(path)
        self._file: int | None = None
        require_writable(path, BATCH_TABLE)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file is not None:
            os.close(self._file)

    def add(self, row: Row) -> None:
        line = csv_line(row[key] for key in COLUMNS)
        if self._file is None:
            write_text(self._path, [csv_line(COLUMNS), line])
            self._file = os.open(self._path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
            return
        size, data = os.fstat(self._file).st_size, line.encode()
        try:
            if os.write(self._file, data) < len(data):
                raise OSError(0, "the disk is full")
        except OSError as error:
            os.ftruncate(self._file, size)
            raise InputError(f"cannot write {self._path}: {error.strerror}") from error
