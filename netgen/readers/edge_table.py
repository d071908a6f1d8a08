"""The rows of an edge list: past its titles, header and comments, to nodes and numbers."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from netgen.readers.delimited import SPACES, Line, split_table, title_warnings
from netgen.readers.edge_columns import Columns, prefixed_unit, read_header
from netgen.readers.numerals import decimal_mark, is_number, read_number
from netgen.support.arrays import Floats
from netgen.support.errors import InputError, error_prefix

_COMMENT = ("#", "%")
_PLAIN_COMMENT = re.compile(r"[#%]+(\s|$)")
_TOTAL = re.compile(r"(?i)(grand )?(total|sum)\b.*")
_HEADER_CURE = "head the columns with from, to, and resistance or conductance"
# A value's reciprocal must be a float too.
_LEAST, _MOST = 1e-300, 1e300


@dataclass(frozen=True)
class EdgeTable:
    """`values` are in ohms or siemens; `quantity` says which, if the file does."""

    ends: list[tuple[str, str]]
    values: Floats
    quantity: str | None
    warnings: list[str]


def read_edge_table(
    text: str, wanted: str | None, decimal: str | None, terminals: Collection[str]
) -> EdgeTable:
    rows, delimiter = split_table(text, decimal, _holds_an_edge)
    rows = _without_margin([(line, cells) for line, cells in rows if any(cells)])
    columns, titles, body = _parts(rows, wanted, delimiter)
    body, warnings = _without_notes(body, columns, terminals)
    if not body:
        raise InputError("it holds no edges; each is a row of two nodes and a value")
    first, second = columns.nodes
    for line, cells in body:
        _require_edge(line, cells, columns, len(body[0][1]) if delimiter == SPACES else None)
    ends = [(cells[first], cells[second]) for _, cells in body]
    warnings = [*_title_warnings(titles, ends, columns), *warnings]
    return EdgeTable(ends, _values(body, columns, decimal, delimiter), columns.quantity, warnings)


def _holds_an_edge(cells: list[str]) -> bool:
    """Whether three cells side by side are filled, and some cell is a number."""
    has_three = any(all(cells[start : start + 3]) for start in range(len(cells) - 2))
    return has_three and any(cell and is_number(cell) for cell in cells)


def _is_bare_edge(cells: list[str]) -> bool:
    """Whether a row is two nodes and a value, and nothing more."""
    cells = _before_comment(cells, 3)
    is_three = len(cells) > 2 and all(cells[:3]) and not any(cells[3:])
    return is_three and is_number(cells[2]) and not _PLAIN_COMMENT.match(cells[0])


def _without_margin(rows: list[Line]) -> list[Line]:
    """A spreadsheet's table need not start in its first column."""
    while rows and not any(cells[0] for _, cells in rows):
        rows = [(line, cells[1:]) for line, cells in rows]
    return rows


def _parts(
    rows: list[Line], wanted: str | None, delimiter: str
) -> tuple[Columns, list[Line], list[Line]]:
    """The columns, the titles, and the rows below those."""
    columns, header_at, start = Columns(), None, None
    widest = max((len(cells) for _, cells in rows[-3:]), default=0)
    for index, (line, cells) in enumerate(rows):
        if _holds_an_edge(cells) and not _PLAIN_COMMENT.match(cells[0]):
            # A title may look like an edge, but two such rows running are the table.
            if header_at is not None or (start is not None and _is_bare_edge(rows[index - 1][1])):
                break
            if start is None and _is_bare_edge(cells):
                start = index
            continue
        headings = _headings(cells, delimiter)
        if delimiter != SPACES or len(headings) <= widest:  # else it is a sentence
            with error_prefix(f"line {line}"):
                if header := read_header(headings, wanted):
                    columns, header_at = header, index
    if header_at is None:
        if start is None:  # so that the first row that is nearly an edge is named as the fault
            start = next((i for i, (_, cells) in enumerate(rows) if _holds_an_edge(cells)), 0)
        return columns, rows[:start], rows[start:]
    header_row, below = rows[header_at][1], rows[header_at + 1 :]
    body = [(line, cells) for line, cells in below if cells != header_row]
    if body and _is_units_row(body[0][1], columns):
        line, cells = body.pop(0)
        with error_prefix(f"line {line}"):
            columns = columns.with_unit(cells[columns.value])
    return columns, rows[:header_at], body


def _headings(cells: list[str], delimiter: str) -> list[str]:
    """NumPy writes its header as a comment, and spaces part a heading from its unit."""
    if delimiter == SPACES:
        text = " ".join(cells).lstrip("#% ")
        return re.findall(r"\S+(?: [(\[].*?[)\]]| in \S+$)?", text)
    return [cells[0].lstrip("#% "), *cells[1:]]


def _is_units_row(cells: list[str], columns: Columns) -> bool:
    if len(cells) <= max(columns.value, *columns.nodes):
        return False
    has_nodes = any(re.search(r"\w", cells[index]) for index in columns.nodes)
    return not has_nodes and not (cells[columns.value] and is_number(cells[columns.value]))


def _without_notes(
    rows: list[Line], columns: Columns, terminals: Collection[str]
) -> tuple[list[Line], list[str]]:
    """Leave out comments and a last row of totals. A node's name may start like a comment."""
    marked = {cells[0] for _, cells in rows if cells[0].startswith(_COMMENT)}
    if marked:
        edges = (cells for _, cells in rows if cells[0] not in marked or cells[0] in terminals)
        marked -= {*terminals, *(cell for cells in edges for cell in cells[1:2])} - {*_COMMENT}
    body, warnings = [], list[str]()
    for line, cells in rows:
        if cells[0] not in marked:
            body.append((line, _before_comment(cells, columns.width)))
        elif _holds_an_edge(cells) and cells[0][1:2].strip() and not warnings:
            warnings.append(f"line {line}, and any like it, was left out as a comment")
    if body:
        line, cells = body[-1]
        nodes = [cells[index] for index in columns.nodes if index < len(cells) and cells[index]]
        if (len(nodes) < 2 or len(cells) < 3) and any(map(_TOTAL.fullmatch, cells)):
            warnings.append(f"line {body.pop()[0]} was left out as a total")
    return body, warnings


def _before_comment(cells: list[str], width: int) -> list[str]:
    for index in range(width, len(cells)):
        if cells[index].startswith("#"):
            return cells[:index]
    return cells


def _require_edge(line: int, cells: list[str], columns: Columns, usual: int | None) -> None:
    """Between spaces an empty cell would shift the rest, so rows must be of the `usual` length."""
    for index in (*columns.nodes, columns.value):
        if index >= len(cells) or not cells[index]:
            raise InputError(
                f"line {line}: expected two nodes and a value, but column {index + 1} is empty"
            )
    if any(cells[columns.width :]):
        raise InputError(
            f"line {line} has more than {columns.width} columns; put quotes round a name or "
            f"number that holds the separator, or {_HEADER_CURE}, and name the others"
        )
    if usual not in (None, len(cells)):
        raise InputError(
            f"line {line} has {len(cells)} cells, but the first edge has {usual}; "
            "split the columns by commas, so that a cell can be empty"
        )


def _title_warnings(titles: list[Line], ends: list[tuple[str, str]], columns: Columns) -> list[str]:
    nodes = {name for pair in ends for name in pair}
    warnings = []
    for line, cells in titles:
        filled = [cell for cell in cells if cell]
        is_comment = filled[0].startswith(_COMMENT) and filled[0] not in nodes
        if len(filled) > 1 and not is_comment and nodes.intersection(filled[:2]):
            raise InputError(
                f"line {line} names a node, but is not an edge of the table below it; "
                "mend it, or start it with # if it is a title"
            )
        if columns.factor == 1 and (unit := prefixed_unit(" ".join(filled))):
            warnings.append(
                f"line {line} mentions {unit}, but the values were not scaled; "
                "a unit goes in the header, as in resistance (kohm)"
            )
        else:
            warnings += title_warnings(f"line {line}", filled)
    return warnings


def _values(body: list[Line], columns: Columns, decimal: str | None, delimiter: str) -> Floats:
    texts = [cells[columns.value] for _, cells in body]
    mark = decimal or decimal_mark(texts, delimiter, lambda t: f"line {body[texts.index(t)][0]}")
    values = np.array([read_number(text, mark) for text in texts], dtype=float)
    if (wrong := ~((values > _LEAST / columns.factor) & (values < _MOST / columns.factor))).any():
        index = int(wrong.argmax())
        raise InputError(
            f"line {body[index][0]}: {texts[index][:40]!r} is not a finite number above 0, "
            f"with a decimal {'point' if mark == '.' else 'comma'}"
        )
    return np.asarray(values * columns.factor)
