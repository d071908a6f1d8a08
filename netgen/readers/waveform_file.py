"""A waveform from a table of times and values, as spreadsheets, loggers and scopes save them."""

import math
import re
import reprlib
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from netgen.model.waveform import MOST_PAIRS, checked_waveform
from netgen.readers import limits
from netgen.readers.delimited import Line, split_table
from netgen.readers.numerals import decimal_mark, is_number, read_number
from netgen.readers.text import read_text
from netgen.support.arrays import Floats
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, error_prefix

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_PREFIXES |= {"kilo": 1e3, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9}


def _with_prefixes(names: str) -> dict[str, float]:
    return {prefix + name: size for prefix, size in _PREFIXES.items() for name in names.split()}


_SECONDS = _with_prefixes("s sec secs second seconds")
_SECONDS |= {"millis": 1e-3, "micros": 1e-6}
_SECONDS |= dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0)
_SECONDS |= dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0)
_SECONDS |= dict.fromkeys(["day", "days"], 86400.0)
_DRIVE_UNITS = {
    "voltage": _with_prefixes("v volt volts"),
    "current": _with_prefixes("a amp amps ampere amperes"),
    "heat": _with_prefixes("w watt watts"),
    "temperature": dict.fromkeys(["c", "°c", "degc", "celsius"], 1.0),
}
_VALUES = {unit: size for units in _DRIVE_UNITS.values() for unit, size in units.items()}
# These need an offset, or may be meant as a rise, so they are refused.
_VALUES |= dict.fromkeys(["k", "kelvin", "f", "°f", "degf", "fahrenheit"], math.nan)
_BRACKETED = re.compile(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]\s*$")
_LAST_WORD = re.compile(r"[^\s_/,.:-]*$")
_CAMEL_CASE_TAIL = re.compile(r"(?<=[a-z])[A-Z][a-z]+$")
# A simulator names a column for its node or element, such as V(out), and gives no unit.
_SPICE_VECTOR = re.compile(r"(?i)[vi]\(.*\)")
_MOST_HEADING_LINES = 1000


def read_waveform(path: StrPath, column: str | None = None) -> Floats:
    """Read a terminal's `waveform` from a CSV file.

    The first column holds the times. Commas, semicolons, tabs or spaces may separate the columns,
    and the numbers may have a decimal comma. A unit in a heading, as in "time (ms)" or "power_kW",
    is converted.

    Parameters
    ----------
    path : path
        The file to read.
    column : str, optional
        The heading of the values, without its unit. It is needed if there are several columns
        of them.

    Returns
    -------
    ndarray, (pairs, 2)
        Seconds, and volts, amperes, watts or °C.
    """
    return read_drive(path, column, None)


def read_drive(path: StrPath, column: str | None, drive: str | None) -> Floats:
    """Read a waveform, and refuse a unit in brackets that does not measure the key `drive`."""
    with error_prefix(path):
        text = read_text(path)
        if text.count("\n") > 2 * MOST_PAIRS + _MOST_HEADING_LINES:  # some are double-spaced
            limits.require_count(text.count("\n"), MOST_PAIRS, "rows", "resample it")
        lines, delimiter = split_table(text, None, _is_record)
        headings, rows = _headings_and_rows(lines)
        time_at = 1 if len(headings) > 2 and not headings[0] else 0  # pandas writes an index
        value_at = _value_column(headings, time_at, column)
        pairs = _numbers(rows, len(headings), (time_at, value_at), delimiter)
        pairs[:, 0] *= _unit_size(headings[time_at], _SECONDS, "seconds")
        pairs[:, 1] *= _unit_size(headings[value_at], _VALUES, "volts, amperes, watts or °C")
        if drive and _BRACKETED.search(headings[value_at]):
            _unit_size(headings[value_at], _DRIVE_UNITS[drive], f"a unit of the terminal's {drive}")
        return np.array(checked_waveform(pairs))


def _is_record(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and all(map(is_number, filled))


def _headings_and_rows(lines: list[Line]) -> tuple[list[str], list[Line]]:
    """Give a heading for each column, which may be empty, and the rows below the headings."""
    lines = [line for line in lines if any(line[1])]
    starts = (n for n, (_, cells) in enumerate(lines) if cells[0] and is_number(cells[0]))
    start = next(starts, len(lines))
    rows = [line for line in lines[start:] if not line[1][0].startswith("#")]
    width = max((n + 1 for n, cell in enumerate(rows[0][1]) if cell), default=0) if rows else 0
    if width < 2:
        raise InputError("it needs a column of times and a column of values, both as numbers")
    above = [cells for _, cells in lines[:start]]
    if not above:
        return [""] * width, rows
    headings = [cell for cell in above[-1] if cell != "#"]
    if any(headings[width:]):  # spaces split the headings too, so join each unit to its name
        headings = re.split(r" (?![(\[])", " ".join(headings).strip())
    if any(headings[width:]) and any(mark in "".join(headings) for mark in "(["):
        raise InputError("its headings do not match its columns; separate them by commas or tabs")
    if len(above) > 1 and all(_BRACKETED.match(cell) for cell in headings if cell):
        headings = [" ".join(pair) for pair in zip(above[-2], headings, strict=False)]
    return [*headings, *[""] * width][:width], rows


def _value_column(headings: Sequence[str], time_at: int, wanted: str | None) -> int:
    """Choose the only column of values, or else the one with the wanted heading."""
    columns = range(time_at + 1, len(headings))
    if len(columns) > 1:
        names = {n: _BRACKETED.sub("", headings[n]).strip().casefold() for n in columns}
        chosen = [n for n in columns if wanted and names[n] == wanted.casefold()]
        if len(chosen) != 1:
            heading = repr(wanted) if wanted else "as `column` says"
            raise InputError(
                f"it has {len(columns)} columns of values; keep one, or head just one {heading}"
            )
        return chosen[0]
    return columns[0]


def _numbers(rows: list[Line], width: int, columns: tuple[int, int], delimiter: str) -> Floats:
    """Read two columns of every row."""
    for number, cells in rows:
        if len(cells) < width or any(cells[width:]):
            raise InputError(f"line {number} does not have the {width} cells of the first row")
    texts = [(number, cells[column]) for number, cells in rows for column in columns]
    try:
        mark = decimal_mark([text for _, text in texts], delimiter, str)
    except InputError:
        raise InputError(
            "its numbers could have a decimal point or a decimal comma; save it with commas "
            "between the columns and decimal points"
        ) from None
    values = []
    for number, text in texts:
        value = read_number(text, mark)
        if value is None or not math.isfinite(value):
            raise InputError(f"line {number}: {reprlib.repr(text)} is not a number")
        values.append(value)
    return np.reshape(values, (-1, 2))


def _unit_size(heading: str, sizes: Mapping[str, float], wanted: str) -> float:
    """Give the size of the unit that ends a heading, or 1 if there is none."""
    plain = unicodedata.normalize("NFKC", heading).replace("μ", "u").strip()
    if _SPICE_VECTOR.fullmatch(plain):
        return 1.0
    bracketed = _BRACKETED.search(plain)
    unit = bracketed[1].replace(" ", "") if bracketed else _LAST_WORD.findall(plain)[0]
    if not bracketed and unit.lower() not in sizes and (tail := _CAMEL_CASE_TAIL.search(unit)):
        unit = tail[0]
    size = sizes.get(unit.lower(), math.nan if bracketed else 1.0)
    if re.fullmatch("M[VAW]", unit):  # mega, or milli in capitals
        size = math.nan
    if math.isnan(size):
        raise InputError(
            f"the unit of its column {reprlib.repr(heading)} is not read; give it in {wanted}, "
            "and head it so"
        )
    return size
