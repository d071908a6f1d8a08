"""Networks to and from networkx graphs."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from netgen.model.checks import choice, number, positive
from netgen.model.parts import checked_drive
from netgen.model.physics import PHYSICS
from netgen.network.network import Network, Port, Stencil
from netgen.support.connectivity import connected_components, merge_parallel
from netgen.support.errors import InputError, error_prefix


def to_networkx(network: Network) -> nx.Graph[str]:
    """Nodes carry `pos`, edges the resistors with parallel ones merged, the graph the terminals."""
    names = network.node_names()
    graph: nx.Graph[str] = nx.Graph()
    graph.graph.update(name=network.title, step=network.step, units=network.units)
    graph.add_nodes_from(names)
    if network.positions.shape[1]:
        positions = dict(zip(names, map(tuple, network.positions.tolist()), strict=True))
        nx.set_node_attributes(graph, positions, "pos")
    if network.node_layers is not None:
        layers = [network.layers[layer] for layer in network.node_layers.tolist()]
        nx.set_node_attributes(graph, dict(zip(names, layers, strict=True)), "layer")
    if network.physics != "electrical":
        graph.graph["physics"] = network.physics
    if network.capacitances is not None:
        farads = dict(zip(names, network.capacitances.tolist(), strict=True))
        nx.set_node_attributes(graph, farads, PHYSICS[network.physics].storage_key)
    ends, conductances = merge_parallel(network.ends, network.conductances)
    graph.add_edges_from(
        (names[a], names[b], {"conductance": g, "weight": g, "resistance": 1 / g})
        for (a, b), g in zip(ends.tolist(), conductances.tolist(), strict=True)
    )

    def weights(spot: Stencil | None) -> dict[str, float] | None:
        if spot is None:
            return None
        return {names[n]: w for n, w in zip(spot.nodes, spot.weights.tolist(), strict=True)}

    graph.graph["probes"] = {name: weights(spot) for name, spot in network.probes.items()}
    graph.graph["terminals"] = {
        port.name: {
            "centre": weights(port.centre),
            "spread": weights(port.spread),
            "voltage": port.voltage,
            "current": port.current,
        }
        for port in network.terminals
    }
    return graph


def from_networkx(graph: nx.Graph[Any], terminals: Sequence[Hashable] | None) -> Network:
    if graph.is_directed():
        raise InputError("a resistor has no direction; use graph.to_undirected()")
    index = {node: place for place, node in enumerate(graph)}
    edges = [edge for edge in graph.edges(data=True) if edge[0] != edge[1]]
    ends = np.array([(index[a], index[b]) for a, b, _ in edges], dtype=np.int32).reshape(-1, 2)
    ports = _ports(graph, terminals, index)
    piece = connected_components(ends, len(index))
    floating = int((~np.isin(piece, [piece[port.node] for port in ports])).sum())
    names = [str(node) for node in graph]
    positions = [graph.nodes[node].get("pos") for node in graph]
    physics = choice("physics", graph.graph.get("physics", "electrical"), list(PHYSICS))
    key = PHYSICS[physics].storage_key
    farads = np.array([number(key, value) for _, value in graph.nodes(data=key, default=0.0)])
    return Network(
        ends,
        np.array([_conductance(*edge) for edge in edges]),
        np.empty((len(index), 0)) if any(p is None for p in positions) else np.array(positions),
        ports,
        probes={
            name: _spot(weights, index) if weights else None
            for name, weights in graph.graph.get("probes", {}).items()
        },
        warnings=[f"{floating} nodes float: no path joins them to a terminal"] if floating else [],
        title=str(graph.name),
        step=graph.graph.get("step"),
        units=graph.graph.get("units", "m"),
        names=names if len(set(names)) == len(names) else None,
        capacitances=farads if farads.any() else None,
        physics=physics,
    )


def _conductance(first: Hashable, second: Hashable, data: dict[str, Any]) -> float:
    with error_prefix(f"edge {first!r} to {second!r}"):
        values = [positive("conductance", data["conductance"])] if "conductance" in data else []
        values += [1 / positive("resistance", data["resistance"])] if "resistance" in data else []
        if not values:
            raise InputError("it needs a 'conductance' or a 'resistance'; a weight could be either")
        if abs(values[0] - values[-1]) > 1e-9 * values[0]:
            raise InputError("its conductance and resistance disagree; change both, or delete one")
    return values[0]


def _spot(weights: dict[Any, float], index: dict[Any, int]) -> Stencil:
    for node in weights:
        if node not in index:
            raise InputError(f"the graph has no node {node!r}")
    return Stencil(np.array([index[node] for node in weights]), np.array(list(weights.values())))


def _ports(
    graph: nx.Graph[Any], terminals: Sequence[Hashable] | None, index: dict[Any, int]
) -> list[Port]:
    if terminals is not None:
        if len({str(node) for node in terminals}) != len(terminals):
            raise InputError("a terminal is listed twice")
        return [Port(str(node), _spot({node: 1.0}, index)) for node in terminals]
    if not graph.graph.get("terminals"):
        raise InputError("say which nodes are the terminals: from_networkx(graph, [a, b])")
    return [
        Port(
            name,
            _spot(entry["centre"], index),
            _spot(entry["spread"], index) if entry["spread"] else None,
            waveform=None,
            **checked_drive(entry["voltage"], entry["current"]),
        )
        for name, entry in graph.graph["terminals"].items()
    ]
