"""A problem file's [parameters], and the arithmetic on them that may stand for any number."""

import re
from collections.abc import Mapping
from typing import Any

from netgen.model.checks import number
from netgen.model.materials import material_name
from netgen.model.parameters import Parameter
from netgen.model.parts import DRIVE_KEYS, QUANTITIES
from netgen.readers import limits
from netgen.readers.expressions import Calculator, names_in
from netgen.readers.keys import Table, entries, table
from netgen.support.errors import InputError, error_prefix, unknown

Overrides = Mapping[str, float | str]

# Text under these keys is an expression, at any depth of lists and tables. All other text stays.
NUMBER_KEYS = {
    *("rectangle", "polygon", "line", "point", "box", "z"),
    *("center", "radius", "start", "end", "points", "width"),
    *(*QUANTITIES, "thickness", "capacitance", "heat_capacity"),
    *(*DRIVE_KEYS, "contact_resistance", "heat_transfer", "resistance"),
    *("ambient", "rise", "power", "tempco", "thermal_conductivity", "laminate_conductivity"),
    *("step", "tol", "cell", "origin", "window"),
    *("plating", "etch", "dielectric", "layer_thickness"),
    *("min_voltage", "max_voltage", "efficiency"),
    *("via_current", "current_density", "averaging_width"),
}
_NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_DEEPEST = 8  # no key holds a number deeper than this, and the readers refuse what does


def parameters_of(document: Table, overrides: Overrides | None = None) -> dict[str, Parameter]:
    """Read the [parameters] of a document, with any values that override the file's."""
    with error_prefix("[parameters]"):
        written = _written(_section(document, "parameters"))
    spellings = {name.lower(): name for name in written}
    values = {name: entry["value"] for name, entry in written.items()}
    for name, value in (overrides or {}).items():
        if not written:
            raise InputError(f"it has no [parameters], so {name!r} cannot be set")
        if str(name).lower() not in spellings:
            raise unknown("parameter", name, written)
        values[spellings[name.lower()]] = value if isinstance(value, str) else number(name, value)
    calculator = Calculator(values)
    found = {}
    for name, entry in written.items():
        with error_prefix(f"parameter {name!r}"):
            found[name] = _parameter(entry | {"value": values[name]}, calculator)
    return found


def evaluated(document: Table, overrides: Overrides | None = None) -> Table:
    """Copy a document with a number for each expression, and with no [parameters] or [exact]."""
    values = {name: found.value for name, found in parameters_of(document, overrides).items()}
    calculator = Calculator(values)
    result: Table = {}
    for key, value in document.items():
        if key.lower() in ("parameters", "exact"):
            continue
        if isinstance(value, list):
            result[key] = []
            for place, entry in entries({key.lower(): value}, key.lower()):
                with error_prefix(place):
                    result[key].append(_substituted(entry, calculator, False, 0))
        else:
            with error_prefix(f"[{key.lower()}]"):
                result[key] = _substituted(value, calculator, False, 0)
    return result


def _section(document: Table, name: str) -> object:
    return next((value for key, value in document.items() if key.lower() == name), {})


def _written(section: object) -> dict[str, Table]:
    """Each parameter's keys, whether the file gives a table or the value alone."""
    if not isinstance(section, Mapping):
        raise InputError("this must be a table of names and numbers, such as width = 2")
    limits.require_count(len(section), limits.PARAMETERS, "parameters", "write some as numbers")
    found: dict[str, Table] = {}
    taken = {"pi": "the constant pi"}
    for name, entry in section.items():
        if not _NAME.fullmatch(name):
            raise InputError(
                f"{name!r} cannot be a name; use letters from A to Z, digits and _, "
                "and begin with a letter"
            )
        if name.lower() in taken:
            raise InputError(
                f"{name!r} is also {taken[name.lower()]}, since letter case is ignored; rename it"
            )
        taken[name.lower()] = f"the parameter {name!r}"
        with error_prefix(name):
            keys = entry if isinstance(entry, Mapping) else {"value": entry}
            found[name] = table(keys, ("value", "min", "max", "description"), ("value",))
            if not isinstance(found[name]["value"], str):
                found[name]["value"] = number("its value", found[name]["value"])
    return found


def _parameter(entry: Table, calculator: Calculator) -> Parameter:
    def read(key: str) -> float:
        given = entry[key]
        return calculator.value(given) if isinstance(given, str) else number(key, given)

    value = read("value")
    least, greatest = (read(key) if key in entry else None for key in ("min", "max"))
    if least is not None and greatest is not None and least >= greatest:
        raise InputError(f"min must be less than max, but they are {least:g} and {greatest:g}")
    is_derived = isinstance(entry["value"], str) and bool(names_in(entry["value"]))
    return Parameter(value, least, greatest, str(entry.get("description", "")), is_derived)


def _substituted(value: Any, calculator: Calculator, is_number: bool, depth: int) -> Any:
    if isinstance(value, str):
        return calculator.value(value) if is_number else value
    if depth > _DEEPEST:
        return value
    if isinstance(value, list):
        return [_substituted(item, calculator, is_number, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    result = {}
    for key, item in value.items():
        with error_prefix(key):
            if key.lower() == "legend" and isinstance(item, dict):
                has_values = "values" in map(str.lower, value)
                result[key] = _legend(item, calculator, has_values)
            else:
                holds_numbers = is_number or key.lower() in NUMBER_KEYS
                holds_numbers |= key.lower() == "waveform" and isinstance(item, list)  # or a file
                result[key] = _substituted(item, calculator, holds_numbers, depth + 1)
    return result


def _legend(legend: Table, calculator: Calculator, has_values: bool) -> Table:
    """A legend's keys are the user's labels, and its text is a material's name if it can be."""
    result = {}
    for label, meaning in legend.items():
        is_number = has_values and isinstance(meaning, str) and not _is_material(meaning)
        with error_prefix(label):
            result[label] = _substituted(meaning, calculator, is_number, _DEEPEST - 2)
    return result


def _is_material(text: str) -> bool:
    try:
        material_name(text)
    except InputError:
        return False
    return True
