"""Reading a map in whichever format its file has."""

import io
import math
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from netgen.readers import IMAGE_SUFFIXES, MAP_SUFFIXES, format_suffix, limits
from netgen.readers.maps.content import Content
from netgen.readers.maps.esri import is_esri, read_esri
from netgen.readers.maps.table import read_delimited
from netgen.readers.maps.text_picture import read_text_picture
from netgen.readers.numerals import is_number
from netgen.readers.text import decode, parsing, read_bytes
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, unknown
from netgen.support.wording import setting

_TIFF_HEADERS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_SIDECAR_FACT = re.compile(rb"<(?:Scale|Offset|NoDataValue|GeoTransform)\b")


def read_content(
    path: StrPath, labels: Collection[str], sheet: str | None, decimal: str | None
) -> Content:
    suffix = format_suffix(path)
    if suffix not in MAP_SUFFIXES:
        raise unknown("extension of a map", suffix, MAP_SUFFIXES)
    if sheet is not None and suffix not in (".xlsx", ".xlsm"):
        raise InputError(f"{setting('sheet')} is for workbooks, and this file is not one")
    data = read_bytes(path)
    if suffix in IMAGE_SUFFIXES:
        content = _read_picture(data)
        return replace(content, warnings=[*content.warnings, *_sidecar_warnings(Path(path))])
    if suffix in (".xlsx", ".xlsm"):
        from netgen.readers.maps.workbook import read_workbook

        return read_workbook(data, sheet, labels, decimal)
    if suffix == ".npy":
        return array_content(_read_npy(data))
    text = decode(data)[0]
    if is_esri(text):
        return read_esri(text)
    if suffix in (".csv", ".tsv") or _is_table(text, labels):
        return read_delimited(text, labels, decimal)
    return read_text_picture(text, labels)


def array_content(array: np.ndarray) -> Content:
    if array.ndim not in (2, 3) or not array.size or array.dtype.kind not in "biuf":
        raise InputError(
            f"a map must hold real numbers in 2 or 3 dimensions, not {array.dtype} {array.shape}"
        )
    limits.require_cells(array.size)
    return Content(np.ma.filled(array.astype(float), np.nan))


def _read_picture(data: bytes) -> Content:
    if data.startswith(_TIFF_HEADERS):
        from netgen.readers.maps.tiff import read_tiff

        return read_tiff(data)
    from netgen.readers.maps.images import read_image

    return read_image(data)


def _sidecar_warnings(path: Path) -> list[str]:
    """GIS programs put what a format cannot hold in a file beside it."""
    suffix = format_suffix(path)
    worlds = (f"{suffix[:2]}{suffix[-1]}w", f"{suffix}w", ".wld")
    sidecars = [*map(path.with_suffix, worlds), Path(f"{path}.msk")]
    notes = Path(f"{path}.aux.xml")
    with suppress(InputError):  # there is none
        if _SIDECAR_FACT.search(read_bytes(notes)):
            sidecars.append(notes)
    return [
        f"{sidecar.name} was not read, so a pixel size, scale or no-data value in it was not "
        "used; gdal_translate can save both files as one GeoTIFF"
        for sidecar in sidecars
        if sidecar.is_file()
    ]


def _read_npy(data: bytes) -> np.ndarray:
    with parsing("a NumPy array of numbers"):
        file, header = io.BytesIO(data), np.lib.format
        is_first = header.read_magic(file) == (1, 0)
        shape = (header.read_array_header_1_0 if is_first else header.read_array_header_2_0)(file)[
            0
        ]
        limits.require_cells(math.prod(shape))
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


def _is_table(text: str, labels: Collection[str]) -> bool:
    """Whether the last lines are cells set apart, and not characters side by side."""
    lines = [line for line in text.rstrip().rsplit("\n", 20)[-20:] if line.strip()]
    rows = [re.split(r"[\s;,]+", line.strip()) for line in lines]
    cells = [cell for row in rows for cell in row if cell]
    if labels and all(set(cell) <= {*labels, "."} for cell in cells):
        return any(mark in text for mark in "\t;,")
    return 2 * sum(is_number(cell) or cell in labels for cell in cells) > len(cells)
