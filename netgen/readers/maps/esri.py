"""ESRI ASCII grids."""

import math
import re

import numpy as np

from netgen.errors import InputError
from netgen.model.checks import positive
from netgen.readers import limits
from netgen.readers.maps.content import Content
from netgen.readers.maps.numerals import read_number

_KEYS = "ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|dx|dy|nodata_value"
_HEADER_LINE = re.compile(rf"\s*({_KEYS})[ \t]+(\S+)", re.IGNORECASE)


def is_esri(text: str) -> bool:
    return bool(_HEADER_LINE.match(text))


def read_esri(text: str) -> Content:
    header, start = {}, 0
    while line := _HEADER_LINE.match(text, start):
        header[line[1].lower()], start = _number(line[2], line[1]), line.end()
    if "dx" in header and header["dx"] == header.get("dy"):
        header["cellsize"] = header["dx"]
    for key in ("ncols", "nrows", "cellsize"):
        if key not in header:
            raise InputError(f"its header has no {key}; a grid needs it, and square cells")
        positive(key, header[key])
    rows, columns, cell = int(header["nrows"]), int(header["ncols"]), header["cellsize"]
    limits.require_cells(rows * columns)
    cells = text[start:].replace(",", ".").split()
    if len(cells) != rows * columns:
        raise InputError(f"its header gives {rows} × {columns} cells, but it holds {len(cells):,}")
    try:
        numbers = np.array(cells, dtype=float)
    except ValueError:
        places = (f"row {r + 1}, column {c + 1}" for r in range(rows) for c in range(columns))
        numbers = np.array(list(map(_number, cells, places)))
    # The format's default. Writers round a no-data value such as -3.4028235e38 differently.
    no_data = header.get("nodata_value", -9999)
    numbers[np.isclose(numbers, no_data, rtol=1e-6 * (abs(no_data) > 1e30), atol=0)] = math.nan
    x, y = (
        header.get(f"{axis}llcorner", header.get(f"{axis}llcenter", cell / 2) - cell / 2)
        for axis in "xy"
    )
    return Content(numbers.reshape(rows, columns), cell=cell, corner=(x, y))


def _number(text: str, place: str) -> float:
    if (value := read_number(text.replace(",", "."), ".")) is None:
        raise InputError(f"{place}: {text[:40]!r} is not a number")
    return value
