"""A problem's conductor and its lumped resistors as one network."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netgen.accuracy.requests import requested_network, requested_part
from netgen.circuit.reduction import (
    bare_conductor,
    for_each_net,
    nets_of,
    terminal_names,
    undriven_conductor,
    without_drives,
)
from netgen.circuit.topology import Topology
from netgen.model.circuit import Resistor, called, connections, is_passive
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network, Place, Port, Stencil
from netgen.solvers.drive import by_piece
from netgen.solvers.reduction import reduce_network
from netgen.support.arrays import Ints
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError


def circuit_network(
    problem: Problem, options: Options, bound: str | None, is_reduced: bool
) -> Network:
    """The network of a conductor and its resistors. It has no cells, and so no field.

    Adding exact resistors cannot raise a relative error. By Rayleigh's monotonicity law, it also
    keeps a bound on its side. So the conductor's error or bound holds for the whole.
    """
    if not is_passive(problem.elements):
        raise InputError(
            "a network holds only resistors, so it cannot have this problem's supplies, loads or "
            "regulators; solve it, or export it as a whole SPICE deck"
        )
    if not problem.elements:  # it has only limits, which are no part of a network
        build = requested_part if is_reduced else requested_network
        return build(bare_conductor(problem), options, bound)
    network = conductor_network(problem, options, bound, is_reduced)
    network = _with_resistors(network, topology_on(problem, network))
    return reduce_network(network) if is_reduced else network


def conductor_network(
    problem: Problem, options: Options, bound: str | None, is_reduced: bool
) -> Network:
    """The network of the undriven conductor. To a tolerance, a board is reduced net by net."""
    conductor = without_drives(bare_conductor(problem))
    if not is_reduced:
        return requested_network(conductor, options, bound)
    if bound or not problem._is_board or options.for_problem(problem).tol is None:
        return requested_part(conductor, options, bound)
    nets, names = nets_of(problem), terminal_names(problem)
    parts = for_each_net(lambda name: requested_part(nets[name], options, None), nets).values()
    ends = [np.empty((0, 2), dtype=int)]
    for part in parts:
        ends.append(np.array([names.index(port.name) for port in part.terminals])[part.ends])
    return Network(
        np.concatenate(ends),
        np.concatenate([[], *(part.conductances for part in parts)]),
        np.empty((len(names), 0)),
        [Port(name, Stencil.at(k)) for k, name in enumerate(names)],
        warnings=list(dict.fromkeys([*problem.warnings, *(w for p in parts for w in p.warnings)])),
        title=problem.title,
        units=problem.units,
        method="; ".join(dict.fromkeys(part.method for part in parts)),
        relative_error=max((part.relative_error or 0.0 for part in parts), default=0.0),
        proved=all(part.proved for part in parts),
        not_proved_because=next((p.not_proved_because for p in parts if not p.proved), None),
    )


def topology_on(problem: Problem, network: Network) -> Topology:
    """Check a problem's circuit on a network of its conductor, where a connection is one node."""
    spread = {port.name for port in network.terminals if port.spread}
    topology = Topology.of(problem, _joined_terminals(network))
    for part in topology.parts:
        for name in spread.intersection(connections(part)):
            undriven_conductor(problem)  # which refuses a contact that is read at its centre
            raise InputError(
                f"{called(part)} is connected to the uniform contact {name!r}, which is not one "
                "node of the whole network; use --reduce"
            )
    return topology


def _joined_terminals(network: Network) -> list[list[str]]:
    piece = connected_components(network.ends, network.nodes)
    return [[port.name for port in group] for group in by_piece(network.terminals, piece)]


def _with_resistors(network: Network, topology: Topology) -> Network:
    """Add the resistors and the circuit's own nodes. A resistance of 0 merges its two nodes."""
    added = topology.nodes[len(network.terminals) :]
    own = {port.name: port for port in network.terminals}
    own |= {p.name: replace(p, centre=Stencil.at(k)) for k, p in enumerate(added, network.nodes)}
    resistors = [part for part in topology.parts if isinstance(part, Resistor)]
    ohms = np.array([resistor.resistance for resistor in resistors])
    lumped = np.array([[own[end].node for end in connections(r)] for r in resistors], dtype=int)
    lumped = lumped.reshape(-1, 2)
    node = connected_components(lumped[ohms == 0], network.nodes + len(added))
    first = np.unique(node, return_index=True)[1]
    ends = node[np.concatenate([network.ends, lumped[ohms > 0]])]
    kept = ends[:, 0] != ends[:, 1]

    def moved(stencil: Stencil) -> Stencil:
        return Stencil(node[stencil.nodes], stencil.weights)

    ports = []
    for port in topology.ports:
        centre, spread = own[port.name].centre, own[port.name].spread
        ports.append(replace(port, centre=moved(centre), spread=spread and moved(spread)))
    ports, warnings = _one_for_each_node(ports)
    places, farads = network.places, network.capacitances
    if places is not None:
        places = np.pad(places, (0, len(ends) - len(places)), constant_values=Place.LUMPED)[kept]
    if farads is not None:
        farads = np.bincount(node[: network.nodes], farads, len(first)).astype(float)
    positions = _with_rows(network.positions, len(added), network.positions.max(axis=0))
    layers: Ints | None = network.node_layers
    return replace(
        network,
        ends=ends[kept],
        conductances=np.concatenate([network.conductances, 1 / ohms[ohms > 0]])[kept],
        positions=positions[first],
        terminals=ports,
        probes={name: spot and moved(spot) for name, spot in network.probes.items()},
        warnings=(*network.warnings, *warnings),
        names=np.array([*network.node_names(), *(one.name for one in added)])[first].tolist(),
        places=places,
        cells=None,
        method=f"{network.method}, with its lumped resistors",
        capacitances=farads,
        node_layers=None if layers is None else _with_rows(layers, len(added), 0)[first],
        _via_resistors=None,
        _contact_resistors=range(0),
        _corner_cells=None,
    )


def _with_rows(array: np.ndarray, count: int, row: np.ndarray | int) -> np.ndarray:
    return np.concatenate([array, np.broadcast_to(row, (count, *array.shape[1:]))])


def _one_for_each_node(ports: Sequence[Port]) -> tuple[list[Port], list[str]]:
    """Of the ports that a resistance of 0 has merged, keep the one with a drive."""
    kept: dict[object, Port] = {}
    warnings = []
    for port in ports:
        other = kept.setdefault(port.name if port.spread else port.node, port)
        if other is port:
            continue
        both = f"a resistance of 0 makes terminals {other.name!r} and {port.name!r} one node"
        driven = [one for one in (other, port) if (one.voltage, one.current) != (None, None)]
        if len(driven) > 1:
            raise InputError(f"{both}, which cannot have two drives; give them one name")
        kept[port.node] = driven[0] if driven else other
        warnings.append(f"{both}, which is called {kept[port.node].name!r}")
    return list(kept.values()), warnings
