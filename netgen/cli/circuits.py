"""What the commands do when FILE is a deck or an edge list."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netgen.cli.output import print_json, print_table, print_warnings
from netgen.cli.source import ShapeFlags, open_problem
from netgen.readers import format_suffix, is_board
from netgen.support.errors import InputError, error_prefix, unknown
from netgen.support.outputs import DECK_SUFFIXES, require_other
from netgen.support.units import engineering

if TYPE_CHECKING:
    from netgen.api.circuits import Circuit
    from netgen.api.network import Network
    from netgen.api.problem import Problem
    from netgen.exchange.circuit import OperatingPoint

_MOST_LISTED = 200


def open_circuit(
    file: Path, edges: str | None, flags: ShapeFlags, *outputs: Path | None, **grid: object
) -> Circuit | Network | None:
    """A deck with its own sources, or a network between terminals; None for a problem."""
    suffix, terminals = format_suffix(file), flags.terminal or ()
    is_table = suffix in (".csv", ".tsv", ".txt", ".dat")
    if edges is None and suffix not in DECK_SUFFIXES and not (is_table and terminals):
        return None
    refuse_flags("a deck or an edge list", **grid)
    if suffix not in DECK_SUFFIXES:
        from netgen.api.circuits import read_edge_list

        flags.refuse("an edge list", ["terminal", "decimal"])
        return read_edge_list(file, terminals, edges, decimal=flags.decimal)
    flags.refuse("a deck", ["terminal"])
    refuse_flags("a deck", edges=edges)
    circuit = _open_deck(file, *outputs)
    return circuit.network(terminals) if terminals or circuit.pins else circuit


def open_rc(
    file: Path,
    terminals: Sequence[str] | None,
    probes: Sequence[str] | None,
    grid: dict[str, Any],
    tell: Callable[[str], None],
    *outputs: Path | None,
) -> tuple[Problem | Network, dict[str, Any]]:
    """A problem or a deck with capacitors, and the further arguments that its methods take."""
    require_other(file, *outputs)
    with error_prefix(file):
        if format_suffix(file) in DECK_SUFFIXES:
            refuse_flags("a deck", **grid)
            return _open_deck(file, *outputs).rc_network(terminals or (), probes or ()), {}
        if is_board(file):
            raise InputError("a board is read without capacitance, so it has no response in time")
        problem = open_problem(file, ShapeFlags(terminal=list(terminals or ()) or None), *outputs)
        require_probes(problem, probes)
        return problem, {**grid, "progress": tell}


def require_probes(problem: Problem, names: Sequence[str] | None) -> None:
    """Refuse a name that is not that of one of the problem's probes, before any work is done."""
    known = [probe.name for probe in problem.probes]
    if strangers := [name for name in names or () if name not in known]:
        raise unknown("probe", strangers[0], known or ["(the file has none)"])


def _open_deck(file: Path, *outputs: Path | None) -> Circuit:
    """Refuses `outputs` that would replace the deck, or a file that it includes."""
    from netgen.api.circuits import read_deck

    circuit = read_deck(file)
    for read in circuit._files:
        require_other(read, *outputs)
    return circuit


def show_operating_point(point: OperatingPoint, as_json: bool) -> None:
    if as_json:
        print_json(vars(point), is_large=point.nodes > 10_000)
        return
    rows = [
        ("power", engineering(point.power, "W")),
        ("network", f"{point.nodes:,} nodes, {point.resistors:,} resistors"),
    ]
    print_table(
        [("resistance", engineering(point.resistance, "Ω")), *rows] if point.resistance else rows
    )
    for heading, values, unit in (
        (("node", "voltage"), point.voltages, "V"),
        (("source", "current into +"), point.currents, "A"),
    ):
        if values:
            listed = list(values.items())[:_MOST_LISTED]
            print()
            print_table([heading, *((name, engineering(value, unit)) for name, value in listed)])
        if len(values) > _MOST_LISTED:
            print(f"... and {len(values) - _MOST_LISTED:,} more; --json gives them all")
    print_warnings(point.warnings)


def refuse_flags(kind: str, **flags: object) -> None:
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} does not apply to {kind}")
