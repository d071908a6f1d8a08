"""A problem file as a drawing, which is the plain data that the page edits; and back again.

A drawing has the file's own keys, in lower case, and each table's comments under `COMMENTS`. It has
a number for each expression, and the table notes both under `EXPRESSIONS`. The page puts the
expressions back before it sends a drawing, or writes it as a file.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from netgen.model.parts import DRIVE_KEYS, QUANTITIES, READINGS
from netgen.model.physics import PHYSICS
from netgen.readers.keys import Table
from netgen.readers.parameters import Overrides, evaluated

COMMENTS, EXPRESSIONS = "comments", "expressions"
PARTS = ("region", "terminal", "probe")

Check = Callable[[Any], bool]


def _is_number(value: object) -> bool:
    """JSON has no infinity, and JavaScript rounds a larger whole number."""
    if isinstance(value, float):
        return abs(value) < float("inf")
    return type(value) is int and abs(value) <= 2**53


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_plain(value: object, depth: int = 2) -> bool:
    """Numbers and text, in tables or lists no deeper than those of [parameters] and [exact]."""
    if not isinstance(value, dict | list):
        return _is_number(value) or _is_text(value)
    items = value.values() if isinstance(value, dict) else value
    return depth > 0 and all(_is_plain(item, depth - 1) for item in items)


def _one_of(*words: str) -> Check:
    return lambda value: isinstance(value, str) and value.lower() in words


def _list_of(check: Check, least: int, most: float = float("inf")) -> Check:
    return lambda value: (
        isinstance(value, list) and least <= len(value) <= most and all(map(check, value))
    )


def _table_of(**checks: Check) -> Check:
    return lambda value: (
        isinstance(value, dict)
        and value.keys() == checks.keys()
        and all(check(value[key]) for key, check in checks.items())
    )


_is_point = _list_of(_is_number, 2, 2)
_AREAS = {
    "rectangle": _list_of(_is_number, 4, 4),
    "polygon": _list_of(_is_point, 3),
    "circle": _table_of(center=_is_point, radius=_is_number),
    "path": _table_of(points=_list_of(_is_point, 2), width=_is_number),
}
_SHAPES = _AREAS | {
    "line": _list_of(_is_point, 2),
    "arc": _table_of(center=_is_point, radius=_is_number, start=_is_number, end=_is_number),
    "point": _is_point,
    "side": _one_of("left", "right", "bottom", "top"),
}
# All that the page can edit. Any other key or form of a value makes a problem view-only.
_EDITABLE: dict[str, dict[str, Check]] = {
    "top": dict.fromkeys(("title", "description", "units"), _is_text)
    | {"kind": _one_of("planar", "axisymmetric"), "physics": _one_of(*PHYSICS)},
    "grid": {"step": _is_number, "tol": _is_number, "boundary": _one_of("staircase", "fitted")},
    "region": _AREAS
    | {"name": _is_text, "material": _is_text}
    | dict.fromkeys((*QUANTITIES, "thickness", "capacitance", "heat_capacity"), _is_number),
    "terminal": _SHAPES
    | {"name": _is_text, "contact": _one_of("ideal", "uniform"), "reading": _one_of(*READINGS)}
    | dict.fromkeys((*DRIVE_KEYS, "contact_resistance", "heat_transfer"), _is_number),
    "probe": {"name": _is_text, "point": _is_point},
}
_WORDS = ("kind", "physics", "boundary", "material", "contact", "reading", "side")
_OBSTACLES = {
    "board": "a board",
    "file": "a shape that comes from another file",
    "on": "layers",
    "waveform": "a waveform",
    "via": "layers and vias",
}
_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*\''''
    r"|(?P<above>(?:^[ \t]*#[^\n]*\n)*+)^[ \t]*\[\[[ \t]*(?P<part>region|terminal|probe)[ \t]*\]\]"
    r"|(?P<comments>(?:^[ \t]*#[^\n]*\n)++|#[^\n]*)",
    re.DOTALL | re.MULTILINE | re.IGNORECASE,
)


class NotDrawable(Exception):
    """The page cannot edit this problem. The message says what stands in the way."""


def drawing_of(document: Table, text: str, overrides: Overrides | None = None) -> Table:
    """`document` is `text`, parsed."""
    numbers = _lowered(evaluated(document, overrides))
    written = {key.lower(): value for key, value in document.items()}
    top = {key: value for key, value in numbers.items() if key not in ("grid", *PARTS)}
    drawing = _checked("top", top)
    for key in ("parameters", "exact"):
        if key in written:
            if not (isinstance(written[key], dict) and _is_plain(written[key])):
                raise NotDrawable(f"the way in which '{key}' is written")
            drawing[key] = written[key]
    grid = _checked("grid", numbers.get("grid", {}))
    drawing["grid"] = _with_expressions(grid, written.get("grid", {}))
    for part in PARTS:
        if not isinstance(entries := numbers.get(part, []), list):
            raise NotDrawable(f"the way in which '{part}' is written")
        drawing[part] = [
            _with_expressions(_checked(part, entry), as_written)
            for entry, as_written in zip(entries, written.get(part, []), strict=True)
        ]
    for owner, comments in _comments(text, drawing):
        owner.setdefault(COMMENTS, []).extend(map(str.strip, comments.splitlines()))
    return drawing


def document_of(drawing: Table) -> Table:
    """What the reader of problem files takes."""
    parts = {part: [_without_comments(entry) for entry in drawing[part]] for part in PARTS}
    return _without_comments(drawing) | parts


def _lowered(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    lowered = {key.lower(): _lowered(item) for key, item in value.items()}
    if len(lowered) < len(value):
        raise NotDrawable("a key that is given twice")
    return lowered


def _checked(kind: str, table: object) -> Table:
    if not isinstance(table := _lowered(table), dict):
        raise NotDrawable(f"the way in which '{kind}' is written")
    for key, value in table.items():
        if key not in _EDITABLE[kind]:
            raise NotDrawable(_OBSTACLES.get(key, f"the key '{key}'"))
        if key == "kind" and _one_of("solid")(value):
            raise NotDrawable("a solid")
        if key in QUANTITIES and isinstance(value, list):
            raise NotDrawable("an anisotropic material")
        if not _EDITABLE[kind][key](value):
            raise NotDrawable(f"the way in which '{key}' is written")
    if kind in PARTS and len(table.keys() & _SHAPES) != 1:
        raise NotDrawable(f"a {kind} that does not have exactly one shape")
    if kind in ("terminal", "probe") and "name" not in table:
        raise NotDrawable(f"a {kind} with no name")
    return {key: value.lower() if key in _WORDS else value for key, value in table.items()}


def _with_expressions(table: Table, written: Table) -> Table:
    expressions = {
        key: {"written": value, "value": table[key]}
        for key, value in _lowered(written).items()
        if key not in _WORDS and value != table[key]
    }
    return table | {EXPRESSIONS: expressions} if expressions else table


def _comments(text: str, drawing: Table) -> Iterator[tuple[Table, str]]:
    """Each run of comments, with the table that it stands in or directly above."""
    owner, entries = drawing, {part: iter(drawing[part]) for part in PARTS}
    for token in _TOKEN.finditer(text):
        if token["part"]:
            owner = next(entries[token["part"].lower()], owner)
        if comments := token["above"] or token["comments"]:
            yield owner, comments


def _without_comments(table: Table) -> Table:
    return {key: value for key, value in table.items() if key != COMMENTS}
