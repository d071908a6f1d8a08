"""The TOML problem file."""

import tomllib
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from netgen.atomic import StrPath
from netgen.errors import InputError, blame, unknown
from netgen.model import shapes
from netgen.model.checks import coordinates
from netgen.model.parts import MATERIAL_KEYS, Probe, Region, Terminal
from netgen.model.problem import Problem
from netgen.readers.text import read_text

Table = dict[str, Any]

_SHAPES: dict[str, Callable[[Any], shapes.Shape]] = {
    "rectangle": lambda value: shapes.Rectangle(*coordinates("rectangle", value, 4)),
    "polygon": shapes.Polygon,
    "circle": lambda value: shapes.Circle(**_fields("circle", value, "center", "radius")),
    "line": shapes.Line,
    "arc": lambda value: shapes.Arc(**_fields("arc", value, "center", "radius", "start", "end")),
    "point": lambda value: shapes.Point(*coordinates("point", value, 2, 3)),
    "path": lambda value: shapes.Path(**_fields("path", value, "points", "width")),
    "box": lambda value: shapes.Box(*coordinates("box", value, 6)),
    "sphere": lambda value: shapes.Sphere(**_fields("sphere", value, "center", "radius")),
    "side": shapes.Side,
}
_REGION_KEYS = (*MATERIAL_KEYS, "thickness")
_TERMINAL_KEYS = ("voltage", "current", "contact")


def load(path: StrPath) -> Problem:
    """Read a problem file. Raises InputError, which names the file and the entry."""
    with blame(path):
        document = _table(
            _parse(read_text(path)),
            ("title", "kind", "units", "grid", "region", "terminal", "probe"),
        )
        with blame("[grid]"):
            grid = _table(document.get("grid", {}), ("step", "boundary"))
        return Problem(
            list(_entries(document, "region", _region)),
            list(_entries(document, "terminal", _terminal)),
            list(_entries(document, "probe", _probe)),
            title=str(document.get("title", Path(path).name)),
            **_given(document, ("kind", "units")),
            **grid,
        )


def _parse(text: str) -> Table:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"this is not valid TOML: {error}") from None
    except RecursionError:
        raise InputError("its lists or tables are nested too deeply") from None


def _entries(document: Table, key: str, read: Callable[[Any], Any]) -> Iterator[Any]:
    entries = document.get(key, [])
    if not isinstance(entries, list):
        raise InputError(f"write [[{key}]], with double brackets, above each {key}")
    for index, entry in enumerate(entries, 1):
        name = entry.get("name") if isinstance(entry, dict) else None
        with blame(f"{key} {name!r}" if isinstance(name, str) else f"{key} {index}"):
            yield read(entry)


def _region(entry: object) -> Region:
    table = _table(entry, (*_SHAPES, "z", *_REGION_KEYS, "name"))
    return Region(_shape(table), **_given(table, _REGION_KEYS))


def _terminal(entry: object) -> Terminal:
    table = _table(entry, (*_SHAPES, "z", *_TERMINAL_KEYS, "name"), required=["name"])
    return Terminal(table["name"], _shape(table), **_given(table, _TERMINAL_KEYS))


def _probe(entry: object) -> Probe:
    return Probe(**_table(entry, ("name", "point"), required=("name", "point")))


def _shape(table: Table) -> shapes.Shape:
    keys = [key for key in _SHAPES if key in table]
    if len(keys) != 1:
        found = f"has {' and '.join(keys)}" if keys else f"has none of {', '.join(_SHAPES)}"
        raise InputError(f"it needs exactly one shape, but {found}")
    shape: Any = _SHAPES[keys[0]](table[keys[0]])
    return shapes.Extrusion(shape, *coordinates("z", table["z"], 2)) if "z" in table else shape


def _fields(shape: str, value: object, *keys: str) -> Table:
    with blame(shape):
        return _table(value, keys, required=keys)


def _table(value: object, known: Collection[str], required: Collection[str] = ()) -> Table:
    if not isinstance(value, dict):
        raise InputError(f"this must be a table, with keys from: {', '.join(known)}")
    for key in value:
        if key not in known:
            raise unknown("key", key, known)
    for key in required:
        if key not in value:
            raise InputError(f"the key '{key}' is missing")
    return value


def _given(table: Table, keys: Collection[str]) -> Table:
    return {key: table[key] for key in keys if key in table}
