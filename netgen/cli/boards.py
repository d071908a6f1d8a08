"""What the commands do when FILE is a board or a chip's layout."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netgen.cli.output import print_json, print_table, print_warnings, status_line
from netgen.support.errors import InputError

if TYPE_CHECKING:
    from netgen.api.board import Board
    from netgen.api.problem import Problem

PAD_FLAGS = frozenset(("terminal", "net", "supply", "load", "through"))
# A large board is listed whole. Past this, as on a routed chip, nobody would read the list.
_MOST_LISTED = 1000  # nets, or pads of one net
_SUMMARY_NETS, _SUMMARY_PADS = 20, 3
HEATING_FLAGS = frozenset(
    ("heating", "ambient", "heat_transfer", "rise", "power", "max_temperature")
)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_PREFIX = f"([{''.join(_PREFIXES)}]?)"
_EXAMPLES = {
    "supply": "a pad and a value, such as J1.1=3.3V",
    "load": "a pad and a value, such as U2.5=250mA",
    "through": "a part and its resistance, such as F1=0.05 or F1=50m",
    "hold": "a pad and its temperature in °C, such as H1.1=40",
    "power": "a part and a value, such as U3=500mW",
    "layer_thickness": "a layer and its thickness in mm, such as F.Cu=0.07",
    "span": "a file and two layers, such as blind.drl=1-2",
    "drill_units": "a file and its units, such as board.drl=mm",
    "drill_format": "a file and its digits, such as board.drl=2.4",
}


def read_with_flags(path: Path, flags: Mapping[str, Any]) -> Board:
    """Read a board as its flags say."""
    from netgen.api.board import read_board

    settings = {key: flags[key] for key in flags.keys() - PAD_FLAGS - HEATING_FLAGS - {"hold"}}
    for key in settings.keys() & _EXAMPLES:
        settings[key] = _pairs(key, settings[key])
    if "layer_thickness" in settings:
        settings["layer_thickness"] = _amounts("layer_thickness", flags["layer_thickness"], "")
    return read_board(path, **settings)


def board_problem(path: Path, flags: Mapping[str, Any]) -> tuple[Problem, list[Path]]:
    """The problem that the flags pose, and the files besides `path` that it was read from."""
    from netgen.readers.boards.board import files_of

    supplies = _amounts("supply", flags.get("supply", ()), "V")
    loads = _amounts("load", flags.get("load", ()), "A")
    through = _amounts("through", flags.get("through", ()), "Ω")
    board = read_with_flags(path, flags)
    problem = board.problem(
        flags.get("terminal", ()),
        net=flags.get("net"),
        supplies=supplies,
        loads=loads,
        through=through,
        temperatures=_amounts("hold", flags.get("hold", ()), "C"),
        **heating_arguments(heating_tables(flags)),
    )
    stack = [Path(flags["stack"])] if "stack" in flags else []
    return problem, files_of(board) + stack


def heating_tables(flags: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The [heating] and [limits] that the flags stand for. Any of them switches heating on."""
    if not flags.keys() & {*HEATING_FLAGS, "hold", "laminate_conductivity"}:
        return {}
    heating = {key: flags[key] for key in ("ambient", "heat_transfer", "rise") if key in flags}
    if "power" in flags:
        heating["power"] = _amounts("power", flags["power"], "W")
    if "max_temperature" in flags:
        return {"heating": heating, "limits": {"temperature": flags["max_temperature"]}}
    return {"heating": heating}


def heating_arguments(tables: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """The same as a problem's keywords."""
    from netgen.model.circuit import Limits
    from netgen.model.heating import Heating

    records = {"heating": Heating, "limits": Limits}
    return {name: records[name](**keys) for name, keys in tables.items()}


def show_pads(path: Path, flags: Mapping[str, Any], as_json: bool) -> None:
    """List a board's files, layers, nets and pads."""
    with status_line() as tell:
        tell(f"reading {path}")
        board = read_with_flags(path, flags)
        nets, files = board.nets, board.files
    if as_json:
        warnings = list(board.warnings)
        print_json({"layers": board.layers, "nets": nets, "files": files, "warnings": warnings})
        return
    if files:
        rows = [(row["file"], row["role"], _read_as(row), row["reason"]) for row in files]
        print_table([("file", "role", "read as", "reason"), *rows])
        print()
    print_table([("layers", ", ".join(board.layers))])
    if nets:
        print()
        _print_nets(nets)
        print("\nTo solve it, name two pads with --terminal, or a whole net with --net.")
    else:
        print("\nIt has no pads or pins. To place terminals yourself, write a problem file.")
    print_warnings(board.warnings)


def _print_nets(nets: Mapping[str, Sequence[str]]) -> None:
    """List each net's pads. Of a great many, give the totals and the nets with the most pads."""
    count = sum(map(len, nets.values()))
    if max(len(nets), *map(len, nets.values())) <= _MOST_LISTED:
        print_table([("net", "pads"), *((net or "(none)", " ".join(nets[net])) for net in nets)])
        return
    # Among equals, a name with no number in it is more likely that of a supply or a port.
    largest = sorted(nets, key=lambda net: (-len(nets[net]), not net.isalpha()))[:_SUMMARY_NETS]
    rows = [("net", "pads", "such as")]
    for net in largest:
        rows.append((net or "(none)", f"{len(nets[net]):,}", " ".join(nets[net][:_SUMMARY_PADS])))
    print_table(rows)
    print(f"\nIt has {len(nets.keys() - {''}):,} nets and {count:,} pads. --json lists them all.")


def _read_as(row: Mapping[str, Any]) -> str:
    if row["layer"]:
        return f"{row['layer']}, {row['polarity']}"
    if not row["span"]:
        return ""
    counts = [f"{row[key]:,} {key}" for key in ("plated", "unplated") if row[key]]
    return ", ".join([" to ".join(row["span"]), *(counts or ["no holes"])])


def _pairs(key: str, given: Sequence[str]) -> dict[str, str]:
    """The values of a flag that is repeated as NAME=VALUE."""
    pairs = {}
    for text in given:
        name, _, value = text.rpartition("=")
        if not name:
            raise _malformed(key, text)
        if name in pairs:
            raise InputError(f"--{key.replace('_', '-')} names {name} twice; give it one value")
        pairs[name] = value
    return pairs


def _amounts(key: str, given: Sequence[str], unit: str) -> dict[str, float]:
    amounts = {}
    for name, value in _pairs(key, given).items():
        pattern = rf"{_NUMBER}{_PREFIX}[{unit}{unit.lower()}]?" if unit else rf"{_NUMBER}()(?:mm)?"
        if not (found := re.fullmatch(pattern, value.strip())):
            raise _malformed(key, f"{name}={value}")
        amounts[name] = float(found[1]) * _PREFIXES[found[2]]
    return amounts


def _malformed(key: str, text: str) -> InputError:
    return InputError(f"--{key.replace('_', '-')} takes {_EXAMPLES[key]}, not {text!r}")
