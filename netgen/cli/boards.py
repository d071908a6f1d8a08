"""What the commands do when FILE is a board or a chip's layout."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netgen.cli.output import print_json, print_table, print_warnings
from netgen.support.errors import InputError

if TYPE_CHECKING:
    from netgen.api.board import Board
    from netgen.api.problem import Problem

PAD_FLAGS = frozenset(("terminal", "net", "supply", "load"))
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}
_AMOUNT = rf"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([{''.join(_PREFIXES)}]?)"


def _open(path: Path, flags: Mapping[str, Any]) -> Board:
    from netgen.api.board import read_board

    return read_board(path, **{key: flags[key] for key in flags.keys() - PAD_FLAGS})


def board_problem(path: Path, flags: Mapping[str, Any]) -> Problem:
    supplies = _amounts("supply", flags.get("supply", ()), "V", "J1.1=3.3V")
    loads = _amounts("load", flags.get("load", ()), "A", "U2.5=250mA")
    return _open(path, flags).problem(
        flags.get("terminal", ()), net=flags.get("net"), supplies=supplies, loads=loads
    )


def board_files(path: Path, stack: str | None) -> list[Path]:
    """Besides `path`, those that the board may be read from."""
    from netgen.readers import GERBER_SUFFIXES, format_suffix

    inside = path.iterdir() if path.is_dir() else ()
    files = [file for file in inside if format_suffix(file) in GERBER_SUFFIXES]
    return files + ([] if stack is None else [Path(stack)])


def show_pads(path: Path, flags: Mapping[str, Any], as_json: bool) -> None:
    board = _open(path, flags)
    nets = board.nets
    if as_json:
        print_json({"layers": board.layers, "nets": nets, "warnings": list(board.warnings)})
        return
    print_table([("layers", ", ".join(board.layers))])
    if nets:
        print()
        print_table([("net", "pads"), *((net or "(none)", " ".join(nets[net])) for net in nets)])
        print("\nTo solve it, name two pads with --terminal, or a whole net with --net.")
    else:
        print("\nIt has no pads or pins. To place terminals yourself, write a problem file.")
    print_warnings(board.warnings)


def _amounts(flag: str, given: Sequence[str], unit: str, example: str) -> dict[str, float]:
    amounts = {}
    for text in given:
        pad, _, amount = text.rpartition("=")
        if not pad or not (found := re.fullmatch(rf"{_AMOUNT}[{unit}{unit.lower()}]?\s*", amount)):
            raise InputError(f"--{flag} takes a pad and a value, such as {example}, not {text!r}")
        if pad in amounts:
            raise InputError(f"--{flag} names {pad} twice; give each pad one value")
        amounts[pad] = float(found[1]) * _PREFIXES[found[2]]
    return amounts
