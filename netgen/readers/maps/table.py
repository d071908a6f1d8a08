"""Rows of cells, from delimited text or a workbook, as a map."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from netgen.readers import limits
from netgen.readers.delimited import SPACES, split_table, title_warnings
from netgen.readers.maps.content import NO_WORD, Content, first
from netgen.readers.maps.margins import without_margins
from netgen.readers.numerals import decimal_mark, is_number, read_number
from netgen.support.errors import InputError

Entry = str | float
Row = tuple[int, Sequence[Entry]]  # with its number in the file

_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|#+$|Err:\d+")
_RECORD_HEADINGS = (["x", "y"], ["from", "to"], ["row", "col"], ["row", "column"])


def read_delimited(text: str, labels: Collection[str], decimal: str | None) -> Content:
    rows, delimiter = split_table(text, decimal)
    if any(len(row) > 1 and is_number(row[1]) for _, row in rows):
        # An empty row of a wider table has its separators; a blank line is no row at all.
        rows = [(n, row) for n, row in rows if len(row) > 1 or any(row)]
    content = table_content(rows, labels, decimal, delimiter)
    width, kept = content.first_column - 1 + content.shape[1], set(content.rows or ())
    for number, row in rows:
        if number in kept and len(row) < width and any(row):
            fault = f"row {number} ends at column {len(row)}, but others go on to {width}"
            if delimiter == SPACES:
                raise InputError(f"{fault}; write nan in a cell that is empty")
            return replace(content, warnings=[*content.warnings, f"{fault}; the rest insulates"])
    return content


def table_content(
    rows: Iterable[Row], labels: Collection[str], decimal: str | None, delimiter: str | None = None
) -> Content:
    """The map that numbered rows hold, without its title, margins and headings."""
    trimmed = [(n, _trimmed(row)) for n, row in rows]
    body, warnings = _below_title(trimmed, labels)
    has_title = len(body) < len(trimmed)
    while body and not body[-1][1]:
        body.pop()
    if not body:
        raise InputError("it holds no numbers")
    width = max(len(row) for _, row in body)
    limits.require_cells(len(body) * width)
    index: dict[Entry, int] = {"": 0}
    codes = np.zeros((len(body), width), dtype=np.int32)
    for line, (_, row) in zip(codes, body, strict=True):
        line[: len(row)] = [index.setdefault(cell, len(index)) for cell in row]
    content = Content(words=codes, rows=[number for number, _ in body])
    texts = [entry for entry in index if isinstance(entry, str)]
    mark = decimal or decimal_mark(texts, delimiter, lambda t: content.place(codes == index[t]))
    read = [read_number(e, mark) if isinstance(e, str) else e for e in index]
    is_word = np.array([n is None or e in labels for n, e in zip(read, index, strict=True)])
    content = replace(
        content,
        numbers=np.array(read, dtype=float)[codes],
        words=np.where(is_word, np.cumsum(is_word) - 1, NO_WORD)[codes],
        vocabulary=[str(entry) for entry, word in zip(index, is_word, strict=True) if word],
        warnings=[*warnings, *_gap_warnings(body)],
    )
    if "" not in labels:
        content = without_margins(content, codes == 0, has_title)
    return _without_headings(content)


def _trimmed(row: Sequence[Entry]) -> Sequence[Entry]:
    end = len(row)
    while end and row[end - 1] == "":
        end -= 1
    return row[:end]


def is_datum(cell: Entry, labels: Collection[str]) -> bool:
    return not isinstance(cell, str) or cell in labels or is_number(cell)


def _below_title(rows: list[Row], labels: Collection[str]) -> tuple[list[Row], list[str]]:
    """Rows above the first that holds data are a title; one that may be mistyped is told."""
    start, warnings = 0, []
    for index, (number, row) in enumerate(rows):
        filled = [cell for cell in row if cell != ""]
        if any(is_datum(c, labels) or _SPREADSHEET_ERROR.match(str(c)) for c in filled):
            if not re.match(r"#\s+\w", str(filled[0])):
                break
        elif [str(cell).lower() for cell in filled[:2]] in _RECORD_HEADINGS:
            raise InputError(
                f"row {number} looks like the header of a list of records, but a map is a grid of "
                "values; "
                "for an edge list, name two nodes with --terminal"
            )
        if filled:
            start = index + 1
            warnings += title_warnings(f"row {number}", filled)
    return rows[start:], warnings


def _gap_warnings(body: Sequence[Row]) -> list[str]:
    is_empty = np.array([not row for _, row in body])
    is_gap = is_empty & (np.cumsum(~is_empty) > 0)
    if not is_gap.any():
        return []
    return [f"row {body[first(is_gap)[0]][0]} is empty, so it insulates and splits the map in two"]


def _without_headings(content: Content) -> Content:
    """Data frames are saved with their rows and columns numbered."""
    numbers, words, rows = content.numbers, content.words, content.rows
    assert numbers is not None and words is not None and rows is not None

    def counts(values: np.ndarray) -> bool:
        return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())

    def rises(values: np.ndarray) -> bool:
        return len(values) > 2 and abs(np.sign(np.diff(values)).sum()) == len(values) - 1

    across, down, has_corner = numbers[0, 1:], numbers[1:, 0], not np.isnan(numbers[0, 0])
    if not has_corner and counts(across) and counts(down):
        column = content.first_column
        note = f"row {rows[0]} and column {column} count the columns and rows, and were left out"
        content = replace(
            content,
            numbers=numbers[1:, 1:],
            words=words[1:, 1:],
            rows=rows[1:],
            first_column=column + 1,
            # The map stays where its cells are in the file.
            margins=replace(content.margins, left=column, are_guessed=False),
        )
    elif (not has_corner and rises(across) and rises(down)) or (
        numbers[0, 0] == 0 and len(across) > 1 and counts(numbers[0])
    ):
        note = f"row {rows[0]} looks like headings, but was read as data; if it is, delete it"
    else:
        return content
    return replace(content, warnings=[*content.warnings, note])
