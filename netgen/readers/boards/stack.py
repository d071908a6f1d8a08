"""A stack file: which GDS layers of a process conduct, how well, and which vias join them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from netgen.model.checks import label, number, positive
from netgen.readers.keys import Table, entries, parse_toml, table
from netgen.readers.text import read_text
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, error_prefix, unknown

BUILT_IN = {"sky130": "sky130", "sg13g2": "sg13g2", "ihp-sg13g2": "sg13g2"}

GdsLayers = tuple[str, ...]  # each is "layer/datatype"
Entry = TypeVar("Entry")


@dataclass(frozen=True)
class StackLayer:
    name: str
    gds: GdsLayers
    sheet_resistance: float
    pins: GdsLayers
    labels: GdsLayers
    slits: GdsLayers
    min_width: float | None


@dataclass(frozen=True)
class StackVia:
    """`between` runs from the top down. `resistance` is that of a square cut of side `size`."""

    name: str
    gds: GdsLayers
    between: tuple[str, ...]
    resistance: float
    size: float | None


@dataclass(frozen=True)
class LeftOut:
    """What conducts but is not modelled. Where it is drawn, it `removes` some layers or vias."""

    name: str
    gds: GdsLayers
    removes: tuple[str, ...]


@dataclass(frozen=True)
class Stack:
    """`layers` run from the top down. Lengths are in micrometres."""

    layers: list[StackLayer]
    vias: list[StackVia]
    left_out: list[LeftOut]


def read_stack(stack: StrPath) -> Stack:
    """A built-in stack by its name, or a stack file."""
    path = Path(stack)
    if isinstance(stack, str) and stack.lower() in BUILT_IN:
        path = Path(__file__).with_name("stacks") / f"{BUILT_IN[stack.lower()]}.toml"
    elif not path.suffix and not path.exists():
        raise InputError(f"{unknown('stack', str(stack), BUILT_IN)} (or give a stack file's path)")
    with error_prefix(stack):
        document = table(parse_toml(read_text(path)), ("layer", "via", "left_out"), ["layer"])
        layers = _each(document, "layer", _layer)
        order = [layer.name for layer in layers]
        vias = _each(document, "via", lambda entry: _via(entry, order))
        names = [*order, *(via.name for via in vias)]
        if twice := [name for name in order if names.count(name) > 1]:
            raise InputError(f"the name {twice[0]!r} is given twice")
        return Stack(layers, vias, _each(document, "left_out", lambda e: _left_out(e, names)))


def _each(document: Table, key: str, read: Callable[[object], Entry]) -> list[Entry]:
    found = []
    for place, entry in entries(document, key):
        with error_prefix(place):
            found.append(read(entry))
    return found


def _layer(entry: object) -> StackLayer:
    required = ("name", "gds", "sheet_resistance")
    keys = table(entry, (*required, "pins", "labels", "slits", "min_width"), required)
    return StackLayer(
        label(keys["name"]),
        _gds_layers(keys, "gds"),
        positive("sheet_resistance", keys["sheet_resistance"]),
        _gds_layers(keys, "pins"),
        _gds_layers(keys, "labels") or _gds_layers(keys, "pins"),
        _gds_layers(keys, "slits"),
        _length(keys, "min_width"),
    )


def _via(entry: object, layers: list[str]) -> StackVia:
    required = ("between", "gds", "resistance")
    keys = table(entry, (*required, "name", "size"), required)
    between = _among(keys["between"], "layer", layers)
    if len(between) != 2 or between[0] == between[1]:
        raise InputError('between must name two layers, such as ["met1", "met2"]')
    if (resistance := number("resistance", keys["resistance"])) < 0:
        raise InputError(f"resistance must be 0 or more, not {resistance:g}")
    return StackVia(
        label(keys.get("name", "-".join(between))),
        _gds_layers(keys, "gds"),
        tuple(sorted(between, key=layers.index)),
        resistance,
        _length(keys, "size"),
    )


def _left_out(entry: object, names: list[str]) -> LeftOut:
    keys = table(entry, ("name", "gds", "removes"), ("name", "gds"))
    removes = _among(keys.get("removes", []), "layer or via", names)
    return LeftOut(label(keys["name"]), _gds_layers(keys, "gds"), removes)


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _among(value: object, what: str, known: list[str]) -> tuple[str, ...]:
    for name in _listed(value):
        if name not in known:
            raise unknown(what, name, known)
    return tuple(map(str, _listed(value)))


def _gds_layers(keys: Table, key: str) -> GdsLayers:
    written = _listed(keys.get(key, []))
    found = [re.fullmatch(r"\s*(\d{1,10})\s*[/:]\s*(\d{1,10})\s*", str(one)) for one in written]
    if not all(found) or (key in keys and not found):
        raise InputError(f'{key} must be a layer and data type such as "68/20", or a list of them')
    return tuple(f"{int(match[1])}/{int(match[2])}" for match in found if match)


def _length(keys: Table, key: str) -> float | None:
    return positive(key, keys[key]) if key in keys else None
