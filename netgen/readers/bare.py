"""A map or drawing with no problem file: flags give the rest, and a warning what was assumed."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from shapely.geometry.base import BaseGeometry

from netgen.model.checks import choice, positive
from netgen.model.materials import checked_quantity
from netgen.model.parts import MATERIAL_KEYS, QUANTITIES
from netgen.model.problem import Problem
from netgen.model.shapes import SOLID_SIDES, Side
from netgen.readers import DRAWING_SUFFIXES, MAP_SUFFIXES, format_suffix
from netgen.readers.problem_file import from_document, has_regions
from netgen.readers.side_contacts import contact_for
from netgen.readers.text import decode, read_bytes
from netgen.support.errors import InputError
from netgen.support.wording import naming_flags, setting

_MATERIALS = {*MATERIAL_KEYS, "values"}
_OPPOSITE = {"left": "right", "top": "bottom", "back": "front"}
_OPPOSITE |= {end: start for start, end in _OPPOSITE.items()}


def is_bare(path: Path) -> bool:
    suffix = format_suffix(path)
    if suffix in (".txt", ".dat"):  # Notepad adds .txt to a problem file's name
        return not has_regions(decode(read_bytes(path))[0])
    return suffix in (*MAP_SUFFIXES, *DRAWING_SUFFIXES)


def load_bare(path: Path, flags: dict[str, Any]) -> Problem:
    """The problem of a map or drawing and its flags. Its errors and warnings name flags."""
    try:
        with naming_flags():
            _check_flags(path, flags)
            return _problem(path, flags)
    except InputError as error:  # the user wrote no region to be told the number of
        error.args = (str(error).removeprefix("region 1: "),)
        raise


def _check_flags(path: Path, flags: dict[str, Any]) -> None:
    """Refuse what is wrong whatever the file holds, by the flag's name."""
    materials = [setting(key) for key in flags if key in _MATERIALS]
    if len(materials) > 1:
        raise InputError(f"give only one of {' and '.join(materials)}")
    if "phase" in flags and "values" in flags:
        raise InputError("--phase picks one label, so it does not go with --values")
    if "pins" in flags and format_suffix(path) in MAP_SUFFIXES:
        raise InputError("--pins does not apply to a map; choose its sides with --from and --to")
    for key, value in flags.items():
        if key in QUANTITIES:
            checked_quantity(setting(key), value)
        elif key in ("cell", "thickness"):
            positive(setting(key), value)
        elif key == "values":
            choice("--values", value.replace(" ", "_"), QUANTITIES)
        elif key == "decimal":
            choice("--decimal", value, (".", ","))
        elif key in ("from_side", "to_side"):
            choice(f"{setting(key.removesuffix('_side'))} side", value, list(SOLID_SIDES))


def _problem(path: Path, flags: dict[str, Any]) -> Problem:
    assumed = []
    sides = [flags.pop("from_side", None), flags.pop("to_side", None)]
    terminals: list[dict[str, Any]]
    if "pins" in flags:
        if any(sides):
            raise InputError("give --pins or the two sides, not both")
        terminals = [{"file": path.name, "layer": flags.pop("pins")}]
        terminals[0] |= {key: flags[key] for key in flags.keys() & {"structure", "window"}}
    else:
        if not all(sides):
            start = sides[0] or _OPPOSITE.get(str(sides[1]).lower(), "left")
            sides = [start, sides[1] or _OPPOSITE.get(start.lower(), "right")]
            assumed.append(f"terminals on the {sides[0]} and {sides[1]} sides (--from, --to)")
        if sides[0].lower() == sides[1].lower():
            raise InputError("--from and --to must be different sides")
        terminals = [{"name": side.lower(), "side": side} for side in sides]
    if not flags.keys() & _MATERIALS:
        flags["sheet_resistance"] = 1.0
        assumed.append("1 ohm per square (--sheet-resistance)")
    units = flags.pop("units", "m")
    region = {"file": path.name, **flags}
    document = {"units": units, "region": [region], "terminal": terminals}
    problem = from_document(document, path, is_bare=True)[0]
    notes = [f"assumed {' and '.join(assumed)}"] if assumed else []
    return _with_contacts(replace(problem, warnings=(*problem.warnings, *notes)))


def _with_contacts(problem: Problem) -> Problem:
    """Give a contact of some size to each side that meets a drawing only in a point."""
    drawn, terminals = problem.regions[0].shape, list(problem.terminals)
    if not isinstance(drawn, BaseGeometry):
        return problem
    for index, terminal in enumerate(terminals):
        if isinstance(terminal.shape, Side) and (found := contact_for(drawn, terminal.shape)):
            note = (
                f"the {terminal.name} side meets the conductor only in a point, so that terminal "
                f"is {found.description} {problem.units}; for another, use --pins or a problem file"
            )
            terminals[index] = replace(terminal, shape=found.shape, warnings=(note,))
    return replace(problem, terminals=terminals)
