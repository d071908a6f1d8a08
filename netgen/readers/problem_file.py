"""The TOML problem file."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from netgen.model import shapes
from netgen.model.checks import choice, coordinates
from netgen.model.heating import HEATING_KEYS, Heating
from netgen.model.parts import REGION_KEYS, TERMINAL_KEYS, VIA_KEYS, Probe, Region, Terminal, Via
from netgen.model.problem import KINDS, SETTINGS, Origin, Problem
from netgen.readers import DRAWING_SUFFIXES, MAP_SUFFIXES, format_suffix, limits
from netgen.readers.circuit_entries import CIRCUIT_KEYS, circuit_node, read_elements, read_limits
from netgen.readers.exact import exact_of
from netgen.readers.file_entries import FILE_KEYS, Files
from netgen.readers.keys import Table, entries, given, parse_toml, table
from netgen.readers.parameters import Overrides, evaluated, parameters_of
from netgen.readers.text import decode, read_bytes
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, error_prefix
from netgen.support.outputs import DECK_SUFFIXES
from netgen.support.units import length_unit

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
_TOP_KEYS = (
    "title",
    "description",
    "parameters",
    "exact",
    "kind",
    "physics",
    "units",
    "grid",
    "region",
    "terminal",
    "via",
    "probe",
    "board",
    "heating",
    *CIRCUIT_KEYS,
)
_ENTRY_KEYS = (*_SHAPES, "z", "name", *FILE_KEYS)
_REGION_KEY = re.compile(r"""(?im)^[ \t\xa0\["']*(region|board)[ \t\xa0"']*[\]=]""")


def load_with_files(
    path: StrPath, parameters: Overrides | None = None, tables: Mapping[str, Table] | None = None
) -> tuple[Problem, list[Path]]:
    """The problem, and the maps and drawings that it was read from.

    The keys of `tables` are added to the file's tables of those names, or replace its own.
    """
    with error_prefix(path):
        is_named_toml = format_suffix(path) == ".toml"
        data = read_bytes(path, limits.TEXT_BYTES)
        try:
            text, code_page = decode(data)
        except InputError:
            if is_named_toml:
                raise
            text, code_page = "", None
        if not (is_named_toml or has_regions(text)):
            raise InputError(
                "it is of an unknown kind, and not a problem file, which has a [[region]]. "
                f"Maps end in {', '.join(MAP_SUFFIXES)}; drawings in "
                f"{', '.join(DRAWING_SUFFIXES)}; and SPICE decks in {', '.join(DECK_SUFFIXES)}"
            )
        document = parse_toml(text)
        for name, keys in (tables or {}).items():
            written = next((key for key in document if key.lower() == name), name)
            if isinstance(own := document.get(written, {}), dict):
                document[written] = {k: v for k, v in own.items() if k.lower() not in keys} | keys
        return from_document(document, Path(path), code_page, parameters=parameters)


def has_regions(text: str) -> bool:
    return bool(_REGION_KEY.search(text))


def from_document(
    document: Table,
    path: Path,
    code_page: str | None = None,
    *,
    is_bare: bool = False,
    parameters: Overrides | None = None,
) -> tuple[Problem, list[Path]]:
    """`path` gives the default title, and the folder that other files are relative to.

    With `is_bare`, `path` is the one map or drawing, which sets the kind of problem.
    `parameters` override the document's own.
    """
    document = table(document, _TOP_KEYS)
    definitions = parameters_of(document, parameters)
    problem, files = _from_numbers(evaluated(document, parameters), path, code_page, is_bare)
    problem = replace(problem, description=str(document.get("description", "")))
    if "exact" in document:
        values = {name: found.value for name, found in definitions.items()}
        exact, warnings = exact_of(document["exact"], values)
        problem = replace(problem, exact=exact, warnings=(*problem.warnings, *warnings))
    if definitions or problem.exact:
        origin = Origin(document, path, code_page, dict(parameters or {}), definitions, problem)
        problem = replace(problem, _origin=origin)
    return problem, files


def with_parameters(problem: Problem, parameters: Overrides) -> Problem:
    """Read a problem's document again with other parameters. Its settings, such as `step`, stay."""
    origin = origin_of(problem)
    overrides = {**origin.overrides, **parameters}
    found, _ = from_document(
        dict(origin.document), origin.path, origin.code_page, parameters=overrides
    )
    changed = [key for key in SETTINGS if getattr(problem, key) != getattr(origin.problem, key)]
    return replace(found, **{key: getattr(problem, key) for key in changed})


def origin_of(problem: Problem) -> Origin:
    """Give what a problem with parameters was read from, or refuse one that has none."""
    if problem._origin is None or not problem.parameters:
        raise InputError("it has no [parameters], or it was changed after it was read")
    return problem._origin


def _from_numbers(
    document: Table, path: Path, code_page: str | None, is_bare: bool
) -> tuple[Problem, list[Path]]:
    """Read a document that holds no expressions."""
    with error_prefix("[grid]"):
        grid = table(document.get("grid", {}), ("step", "boundary", "tol"))
    if "heating" in document:
        with error_prefix("[heating]"):
            grid["heating"] = Heating(**table(document["heating"], HEATING_KEYS))
    probes = []
    for place, entry in entries(document, "probe"):
        with error_prefix(place):
            probes.append(Probe(**table(entry, ("name", "point", "on"), ("name", "point"))))
    title = str(document.get("title", path.name))
    elements = read_elements(document)
    grid |= {"elements": elements, "limits": read_limits(document)}
    if "board" in document:
        from netgen.readers.boards.board_file import from_board_document

        return from_board_document(document, path, probes=probes, title=title, **grid)
    kind = choice("kind", document.get("kind", "planar"), KINDS)
    files = Files(path.parent, length_unit(document.get("units", "m")), kind)
    regions: list[Region] = []
    terminals: list[Terminal] = []
    for place, entry in entries(document, "region"):
        with error_prefix(path if is_bare else place):
            found = _region(table(entry, (*_ENTRY_KEYS, *REGION_KEYS)), files)
        regions += found[0]
        terminals += found[1]
    for place, entry in entries(document, "terminal"):
        with error_prefix(path if is_bare else place):
            keys = files.with_waveform(table(entry, (*_ENTRY_KEYS, *TERMINAL_KEYS)))
            if driven := _with_drive(keys, terminals):
                terminals = driven
            elif node := circuit_node(keys, elements):
                elements.append(node)
            else:
                terminals += _terminal(keys, files)
    vias = []
    for place, entry in entries(document, "via"):
        with error_prefix(place):
            keys = table(entry, (*_SHAPES, *FILE_KEYS, *VIA_KEYS), ("between", "resistance"))
            vias.append(_via(keys, files))
    names = [terminal.name for terminal in terminals] + [probe.name for probe in probes]
    doubts = [
        f"the file is not UTF-8 and was read as {code_page}, so {name!r} may be misspelt"
        for name in names
        if code_page and not name.isascii()
    ]
    if is_bare and shapes.is_solid(regions[0].shape):
        kind = "solid"
        files.require_scale(kind)
    options = {"kind": kind, "units": files.units, "title": title, "warnings": doubts[:1], **grid}
    options |= given(document, ("physics",))
    return Problem(regions, terminals, probes, vias=vias, **options), files.opened


def _region(entry: Table, files: Files) -> tuple[list[Region], list[Terminal]]:
    if _shape_key(entry) == "file":
        return files.regions(entry)
    return [Region(_shape(entry), **given(entry, REGION_KEYS))], []


def _with_drive(entry: Table, terminals: list[Terminal]) -> list[Terminal] | None:
    """An entry with no shape drives the earlier terminal of its name, such as a layout's pin."""
    name, drive = entry.get("name"), given(entry, TERMINAL_KEYS)
    if entry.keys() - {"name", *drive} or all(terminal.name != name for terminal in terminals):
        return None
    return [replace(t, **drive) if t.name == name else t for t in terminals]


def _terminal(entry: Table, files: Files) -> list[Terminal]:
    if _shape_key(entry) == "file":
        return files.terminals(entry)
    if "name" not in entry:
        raise InputError("the key 'name' is missing")
    return [Terminal(entry["name"], _shape(entry), **given(entry, TERMINAL_KEYS))]


def _via(entry: Table, files: Files) -> Via:
    if _shape_key(entry) == "file":
        return files.via(entry)
    return Via(_shape(entry), **given(entry, VIA_KEYS))  # type: ignore[arg-type]


def _shape_key(entry: Table) -> str:
    choices = [*_SHAPES, "file"]
    keys = [key for key in choices if key in entry]
    if len(keys) != 1:
        found = f"has {' and '.join(keys)}" if keys else f"has none of {', '.join(choices)}"
        raise InputError(f"it needs exactly one shape, but {found}")
    if keys != ["file"] and (stray := given(entry, FILE_KEYS)):
        raise InputError(f"{next(iter(stray))} goes with a file, so give the key 'file' as well")
    return keys[0]


def _shape(entry: Table) -> shapes.Shape:
    key = _shape_key(entry)
    shape: Any = _SHAPES[key](entry[key])
    return shapes.Extrusion(shape, *coordinates("z", entry["z"], 2)) if "z" in entry else shape


def _fields(shape: str, value: object, *keys: str) -> Table:
    with error_prefix(shape):
        return table(value, keys, required=keys)
