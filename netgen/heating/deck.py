"""A pair of coupled networks as one SPICE deck.

Each electrical branch is a behavioural resistor, whose value follows the voltages of the thermal
nodes. Those voltages are temperatures in °C. Behavioural current sources feed each branch's power
into them, and the thermal resistors carry it away.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from netgen.circuit.deck import circuit_lines, deck_nodes, element_heat, element_results
from netgen.circuit.networks import topology_on
from netgen.circuit.results import CircuitSolution
from netgen.circuit.topology import NodeName, Topology
from netgen.exchange.bench import measurements, plain_analysis, sources
from netgen.exchange.spice import deck_node_names, require_pins
from netgen.heating.coupling import CoupledNetworks
from netgen.heating.drive import circuit_scaled
from netgen.heating.results import hottest_node
from netgen.heating.steady import SteadyState
from netgen.heating.subproblems import INSULATED
from netgen.model.heating import REFERENCE_TEMPERATURE
from netgen.support.atomic import StrPath, write_text
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError
from netgen.support.units import rounded_up
from spice_decks.names import comment
from spice_decks.writer import Source, card, control_block, element_lines, measurement, pivot_option

# Past this many nodes in both networks together, ngspice takes minutes.
_SLOW_NODES = 5_000


def write_deck(
    coupled: CoupledNetworks, state: SteadyState, path: StrPath, subckt: str | None, control: bool
) -> tuple[str, ...]:
    """Write a whole deck under the drive of a steady state, or a part named `subckt`.

    Returns the warnings.
    """
    network, thermal = state.solution.network, coupled.thermal
    names = deck_node_names(network)
    prefix = "temp"
    while any(name.lower().startswith(prefix) for name in names):
        prefix += "_"
    thermal_names = [f"{prefix}{node}" for node in range(thermal.nodes)]
    hottest = thermal_names[hottest_node(coupled, state.rises)]
    warnings = list(coupled.electrical.warnings)
    if (nodes := network.nodes + thermal.nodes) > _SLOW_NODES:
        warnings.append(f"{nodes:,} nodes will take ngspice minutes or more; use a larger --step")
    if subckt is None:
        opening, closing = "", _test_bench(coupled, state, names, thermal_names, control)
        least = min(network.conductances.min(initial=1.0), thermal.conductances.min(initial=1.0))
        closing.insert(0, pivot_option(least))
    else:
        if coupled.circuit and coupled.circuit.elements:
            raise InputError("a heated circuit is written only as a whole deck; leave out --subckt")
        require_pins(network, subckt)
        pins = " ".join(names[port.node] for port in network.terminals)
        opening, closing = card(f".subckt {subckt} {pins}"), [f".ends {subckt}\n"]

    def lines() -> Iterator[str]:
        yield from map(comment, _preamble(coupled, names, prefix, hottest))
        yield from (comment(f"Warning: {warning}") for warning in warnings)
        yield opening
        yield "\n" + comment("Each electrical resistor, and the sources of its heat")
        yield from _branches(coupled, names, thermal_names, prefix)
        yield "\n" + comment("Thermal resistors, in K/W")
        yield from element_lines("Rth", thermal_names, thermal.ends, 1 / thermal.conductances)
        yield from (source.line for source in _thermal_sources(coupled, thermal_names))
        yield from closing

    write_text(path, lines())
    return tuple(warnings)


def _preamble(
    coupled: CoupledNetworks, names: Sequence[str], prefix: str, hottest: str
) -> Iterator[str]:
    network = coupled.electrical
    yield f"Self-heating of {network.title or 'a conductor'}"
    yield f"{network.nodes} electrical nodes, and {coupled.thermal.nodes} thermal ones"
    yield f"The voltage of node {prefix}<i> is a temperature in Celsius, and amperes are watts"
    yield f"Under the problem's drive, the hottest is {hottest}"
    if network.relative_error is None:
        yield "Its results are the grid's values, which depend on the step"
    else:
        yield f"Its results are within {rounded_up(network.relative_error):.1e} (estimated)"
    for port in network.terminals:
        relation = "is at the centre of" if port.spread else "is"
        yield f"Node {names[port.node]} {relation} terminal '{port.name}'"


def _branches(
    coupled: CoupledNetworks, names: Sequence[str], thermal_names: Sequence[str], prefix: str
) -> Iterator[str]:
    branches, weights = coupled.branches, coupled.weights
    ends = coupled.electrical.ends[branches.resistor].tolist()
    rows = zip(ends, (1 / branches.conductances).tolist(), branches.tempcos.tolist(), strict=True)
    for index, ((first, second), ohms, tempco) in enumerate(rows):
        own, number = slice(*weights.indptr[index : index + 2]), index + 1
        nodes = [thermal_names[node] for node in weights.indices[own]]
        shares = list(zip(weights.data[own].tolist(), nodes, strict=True))
        mean = " + ".join(f"{share!r}*v({node})" for share, node in shares)
        value = f"{ohms!r}*(1 + ({tempco!r})*({mean} - {REFERENCE_TEMPERATURE:g}))"
        a, b = names[first], names[second]
        yield card(f"BR{number} {a} {b} I = v({a},{b})/({value})")
        power = f"v({a},{b})*v({a},{b})/({value})"
        if len(shares) > 2:  # so that the expression is written once, and not for each node
            yield card(f"BP{number} {prefix}p{number} 0 V = {power}")
            power = f"v({prefix}p{number})"
        for part, (share, node) in enumerate(shares, 1):
            yield card(f"BQ{number}_{part} 0 {node} I = {share!r}*{power}")


def _thermal_sources(coupled: CoupledNetworks, names: Sequence[str]) -> Iterator[Source]:
    for number, port in enumerate(coupled.thermal.terminals, 1):
        note = "" if port.name == INSULATED else f"holds '{port.name}' at its temperature"
        yield Source(f"Vth{number}", names[port.node], port.voltage or 0.0, note)
    watts = np.zeros(coupled.thermal.nodes) + coupled.sources
    for node in np.flatnonzero(watts).tolist():
        yield Source(f"Ith{node}", names[node], watts[node])


def _test_bench(
    coupled: CoupledNetworks,
    state: SteadyState,
    names: Sequence[str],
    thermal_names: Sequence[str],
    control: bool,
) -> list[str]:
    """The electrical sources or the circuit, and the analysis."""
    solution, network = state.solution, state.solution.network
    if not solution.power:
        raise InputError("no current flows, so there is no self-heating to write; check the drive")
    hottest = f"v({thermal_names[hottest_node(coupled, state.rises)]})"
    if coupled.circuit and coupled.circuit.elements:
        assert isinstance(solution, CircuitSolution)
        topology = topology_on(circuit_scaled(coupled.circuit, state.scale), network)
        nodes = deck_nodes(topology, network)
        results = element_results(topology, nodes)
        lines = list(circuit_lines(topology, nodes, solution))
        lines += _heat_of_parts(coupled, topology, nodes, thermal_names)
        printed, plain = list(measurement(results)), [".op\n"]
    else:
        if coupled.circuit:  # it has only limits
            assert isinstance(solution, CircuitSolution)
            network = replace(network, terminals=solution._solved.terminals)
        piece = connected_components(network.ends, network.nodes)
        placed = sources(network, names, piece)
        lines = ["\n", comment("Electrical sources"), *(source.line for source in placed), "\n"]
        printed = measurements(network, names, piece, placed)
        plain = [f".print dc {hottest}\n", *plain_analysis(network, names, placed[0])]
    printed += [f"let max_temperature = {hottest}\n", "print max_temperature\n"]
    return [*lines, *(control_block(printed) if control else plain), ".end\n"]


def _heat_of_parts(
    coupled: CoupledNetworks,
    topology: Topology,
    nodes: Mapping[NodeName, str],
    thermal_names: Sequence[str],
) -> Iterator[str]:
    for number, (name, watts) in enumerate(element_heat(topology, nodes).items(), 1):
        if shares := coupled.parts.get(name):
            yield comment(f"The heat of '{name}'")
            for node, share in zip(shares.nodes.tolist(), shares.weights.tolist(), strict=True):
                yield card(f"BH{number}_{node} 0 {thermal_names[node]} I = {share!r}*({watts})")
