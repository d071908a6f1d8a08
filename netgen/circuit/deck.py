"""A whole circuit as one SPICE deck: the conductor's resistors, and then its lumped elements.

A regulator's output is a voltage source. A linear one draws that source's current from its input
through a current-controlled source. A switching one draws its power through a behavioural source,
and `.nodeset` starts ngspice near the stable one of its two operating points.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from netgen.circuit.networks import conductor_network, topology_on
from netgen.circuit.results import CircuitSolution
from netgen.circuit.solve import solve_on_network
from netgen.circuit.topology import NodeName, Topology
from netgen.exchange.formats import checked_kind
from netgen.exchange.spice import deck_node_names, network_lines
from netgen.model.circuit import Load, Part, Regulator, Resistor, Supply, called, connections
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network
from netgen.support.atomic import StrPath, write_text
from netgen.support.errors import InputError
from netgen.support.outputs import DECK
from spice_decks.names import comment, identifiers
from spice_decks.writer import Source, card, control_block, measurement, pivot_option

# ngspice ends its Newton iteration at a relative change of 1e-3, which is more than a drop may be.
_TIGHT_OPTIONS = ".options reltol=1e-9 vntol=1e-10\n"
_LEAST_INPUT = 1e-3  # volts; it keeps a switching regulator from dividing by 0 on the way


class _Cards(NamedTuple):
    """A part's lines, and the expressions for its voltage and its current."""

    lines: Sequence[str]
    voltage: str
    current: str


def write_circuit(
    problem: Problem, path: StrPath, options: Options, is_reduced: bool, control: bool
) -> tuple[Network, tuple[str, ...]]:
    """Write the deck, and give the conductor's network and the warnings.

    To a tolerance, the conductor is always reduced to its terminals.
    """
    if checked_kind(path, None, control) != DECK:
        raise InputError(
            "only a SPICE deck can hold supplies, loads and regulators; write a .cir file"
        )
    is_reduced = is_reduced or options.for_problem(problem).tol is not None
    network = conductor_network(problem, options, None, is_reduced)
    topology = topology_on(problem, network)
    for port in network.terminals:
        if port.spread:
            raise InputError(f"terminal {port.name!r} is a uniform contact, so use --reduce")
    solution = solve_on_network(problem, network)
    nodes = deck_nodes(topology, network)
    lines, warnings = network_lines(network, solution.warnings)
    least = np.abs(network.conductances).min(initial=1.0)
    closing = [*circuit_lines(topology, nodes, solution), pivot_option(least)]
    closing += _analysis(topology, nodes) if control else [".op\n"]
    write_text(path, [*lines, *closing, ".end\n"])
    return network, warnings


def deck_nodes(topology: Topology, network: Network) -> dict[NodeName, str]:
    """The deck's name for each node of a circuit, whose conductor is this network."""
    names = deck_node_names(network)
    nodes: dict[NodeName, str] = {port.name: names[port.node] for port in network.terminals}
    others = [node.name for node in topology.nodes if node.name not in nodes]
    nodes.update(zip(others, identifiers(others, "x_"), strict=True))
    nodes[None] = "0"
    return nodes


def circuit_lines(
    topology: Topology, nodes: Mapping[NodeName, str], solution: CircuitSolution
) -> Iterator[str]:
    """The lines of the elements and of the terminals' drives, between these nodes of a deck."""
    for part, _, cards in _all_cards(topology, nodes):
        yield "\n" + comment(f"The {called(part)}")
        yield from map(card, cards.lines)
    yield "\n"
    for number, node in enumerate(topology.nodes, 1):
        at, note = nodes[node.name], f"terminal '{node.name}'"
        if node.voltage is not None:
            yield Source(f"V{number}", at, node.voltage, note).line
        elif node.name in topology.references:
            yield Source(f"V{number}", at, 0.0, f"{note} is taken as 0 V").line
        if node.current:
            yield Source(f"I{number}", at, node.current, note).line
    switching = [p for p in topology.parts if isinstance(p, Regulator) and p.efficiency]
    for name in dict.fromkeys(end for part in switching for end in connections(part)[::2] if end):
        yield f".nodeset v({nodes[name]})={solution.terminals[name].voltage!r}\n"
    if switching:
        yield _TIGHT_OPTIONS


def element_results(topology: Topology, nodes: Mapping[NodeName, str]) -> dict[str, str]:
    """The control block's expression for each element's voltage and current, by its name."""
    results: dict[str, str] = {}
    for _, label, cards in _all_cards(topology, nodes):
        results |= {f"voltage{label}": cards.voltage, f"current{label}": cards.current}
    return results


def element_heat(topology: Topology, nodes: Mapping[NodeName, str]) -> dict[str, str]:
    """The expression for the watts that each resistor and regulator turns to heat, by its name."""
    found = {}
    for part, _, cards in _all_cards(topology, nodes):
        watts = f"({cards.voltage}) * ({cards.current})"
        if isinstance(part, Resistor):
            found[part.name] = watts
        elif isinstance(part, Regulator) and part.efficiency:
            found[part.name] = f"{1 / part.efficiency - 1!r} * {watts}"
        elif isinstance(part, Regulator):
            supplied, output, _ = (nodes[end] for end in connections(part))
            found[part.name] = f"({_across(supplied, output)}) * ({cards.current})"
    return found


def _analysis(topology: Topology, nodes: Mapping[NodeName, str]) -> Iterator[str]:
    results = element_results(topology, nodes)
    shown = [node.name for node in topology.nodes if node.name not in topology.floating]
    for name, label in zip(shown, identifiers(shown, "terminal_"), strict=True):
        results[label] = f"v({nodes[name]})"
    return control_block(list(measurement(results)))


def _all_cards(
    topology: Topology, nodes: Mapping[NodeName, str]
) -> Iterator[tuple[Part, str, _Cards]]:
    labels = identifiers((part.name for part in topology.parts), "_")
    for part, label in zip(topology.parts, labels, strict=True):
        yield part, label, _cards(part, label, [nodes[end] for end in connections(part)])


def _cards(part: Part, label: str, ends: Sequence[str]) -> _Cards:
    plus, minus = ends[-2:]
    across, own = _across(plus, minus), f"i(v{label})"
    if isinstance(part, Load):
        return _Cards([f"I{label} {plus} {minus} DC {part.current!r}"], across, repr(part.current))
    if isinstance(part, Resistor) and part.resistance:
        line = f"R{label} {plus} {minus} {part.resistance!r}"
        return _Cards([line], across, f"({across})/{part.resistance!r}")
    if isinstance(part, Resistor):
        return _Cards([f"V{label} {plus} {minus} DC 0"], across, own)
    lines = [f"V{label} {plus} {minus} DC {part.voltage!r}"]
    if isinstance(part, Supply):
        return _Cards(lines, across, f"-{own}")
    if part.efficiency is None:
        lines.append(f"F{label} {ends[0]} {minus} V{label} -1")
    else:
        watts = f"{-part.voltage / part.efficiency!r} * {own}"
        volts = f"max({_across(ends[0], minus)}, {_LEAST_INPUT})"
        lines.append(f"B{label} {ends[0]} {minus} I = {watts} / {volts}")
    return _Cards(lines, across, f"-{own}")


def _across(plus: str, minus: str) -> str:
    return f"v({plus})" if minus == "0" else f"v({plus}) - v({minus})"
