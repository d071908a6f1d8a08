"""A sheet of an xlsx workbook as a map."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection
from typing import Any

from netgen.readers import limits
from netgen.readers.maps.content import Content
from netgen.readers.maps.table import Entry, is_datum, table_content
from netgen.readers.text import parsing
from netgen.support.errors import InputError, import_extra, unknown
from netgen.support.wording import setting

# A formula with no stored value. One whose value is empty text has the type "str".
_UNCALCULATED = re.compile(
    rb'<(?:\w+:)?c\s(?![^>]*t="str")[^>]*?r="([A-Z]+\d+)"[^>]*>\s*'
    rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[\w:]+>)\s*(?!\s*<(?:\w+:)?v>[^<])"
)
_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_MOST_ROWS = 2**20


def read_workbook(
    data: bytes, sheet: str | None, labels: Collection[str], decimal: str | None
) -> Content:
    openpyxl = import_extra("openpyxl", "xlsx")
    with parsing("an xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        archive = zipfile.ZipFile(io.BytesIO(data))
        limits.require_bytes(sum(member.file_size for member in archive.infolist()))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        pages = {page.title: page for page in book.worksheets}
        if sheet is not None:
            named = {name: page for name, page in pages.items() if name.lower() == sheet.lower()}
            if not named:
                raise unknown("sheet", sheet, pages)
            pages = named
        tables = {name: _rows(page) for name, page in pages.items()}
        name = _the_map(tables, labels)
        source = archive.read(pages[name]._worksheet_path)
    if formula := _UNCALCULATED.search(source):
        row, column = openpyxl.utils.coordinate_to_tuple(formula[1].decode())
        raise InputError(
            f"row {row}, column {column} is a formula with no stored value; "
            "open the workbook in a spreadsheet program and save it"
        )
    for merged in _MERGED.findall(source):
        _fill_merged(tables[name], labels, *openpyxl.utils.range_boundaries(merged.decode()))
    return table_content(enumerate(tables[name], 1), labels, decimal)


def _rows(page: Any) -> list[list[Entry]]:
    page.reset_dimensions()  # the declared ones are often wrong
    rows: list[list[Entry]] = []
    cells = 0
    for row in page.iter_rows(values_only=True):
        rows.append([_entry(value) for value in row])
        limits.require_cells(cells := cells + len(row))
        if len(rows) > _MOST_ROWS:
            raise InputError(f"it has more than the {_MOST_ROWS:,} rows that a sheet can hold")
    return rows


def _entry(value: object) -> Entry:
    if isinstance(value, int | float):
        return float(value)
    return "" if value is None else str(value).strip()


def _the_map(tables: dict[str, list[list[Entry]]], labels: Collection[str]) -> str:
    """The one sheet that is mostly data; the others are notes."""
    if len(tables) == 1:
        return next(iter(tables))
    maps = [
        name
        for name, rows in tables.items()
        if sum(1 if is_datum(c, labels) else -1 for row in rows for c in row if c != "") > 0
    ]
    if len(maps) != 1:
        names = ", ".join(map(repr, maps or tables))
        raise InputError(f"say which sheet is the map, with {setting('sheet')}; it has {names}")
    return maps[0]


def _fill_merged(
    rows: list[list[Entry]], labels: Collection[str], left: int, top: int, right: int, bottom: int
) -> None:
    """A merged cell's value is stored in its first corner, but is seen to cover it all."""
    value = rows[top - 1][left - 1] if top <= len(rows) and left <= len(rows[top - 1]) else ""
    if value == "" or not is_datum(value, labels):
        return
    limits.require_cells(bottom * right)
    rows += [[] for _ in range(bottom - len(rows))]
    for row in rows[top - 1 : bottom]:
        row += [""] * (right - len(row))
        row[left - 1 : right] = [value] * (right - left + 1)
