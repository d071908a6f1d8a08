"""What a solved circuit shares with any solution: its ports' readings and resistances."""

from dataclasses import replace
from typing import Any

import numpy as np

from netgen.circuit.equations import NetMatrix, passive_resistances
from netgen.circuit.readings import SolvedCircuit
from netgen.circuit.reduction import transfer_of_table
from netgen.circuit.results import known
from netgen.model.circuit import is_passive
from netgen.model.problem import Problem, layers_of
from netgen.network.network import Network
from netgen.network.solution import Reading
from netgen.network.transfer import Bounds, Transfer
from netgen.solvers.drive import supply_voltages

_MARGIN = 1e-12  # covers the rounding of the resistances through the circuit
_LEAST_SHOWN = 1e-9  # of the largest current: no error is stated that is only rounding


def port_values(circuit: SolvedCircuit) -> dict[str, Any]:
    """The solution's fields for its ports. A port's current is what enters the resistors too."""
    topology = circuit.topology
    names = [port.name for port in topology.ports]
    voltages, voltage_errors = circuit.voltages(names)
    currents, current_errors = circuit.currents_into(names, with_resistors=True)
    for index, port in enumerate(topology.ports):  # what the drive gives is exact
        if port.voltage is not None or port.name in topology.references:
            voltages[index], voltage_errors[index] = port.voltage or 0.0, 0.0
        elif is_passive(topology.parts):
            currents[index], current_errors[index] = topology.nodes[port.node].current or 0.0, 0.0

    def readings(sign: int) -> list[Reading]:
        volts = voltages + sign * voltage_errors if sign else voltages
        amperes = currents + sign * current_errors if sign else currents
        return [
            Reading(None if name in topology.floating else float(v) + 0.0, float(i) + 0.0)
            for name, v, i in zip(names, volts, amperes, strict=True)
        ]

    has_errors = circuit.has_errors and np.isfinite([voltage_errors, current_errors]).all()
    ends = zip(readings(-1), readings(1), strict=True) if has_errors and circuit.proved else None
    least = _LEAST_SHOWN * np.abs(currents).max()
    piece_of = {name: k for k, own in enumerate(topology.passive_pieces) for name in own}
    piece = np.array([piece_of[node.name] for node in topology.nodes])
    return {
        "terminals": dict(zip(names, readings(0), strict=True)),
        "probes": {},
        "voltage_error": float(voltage_errors.max()) if has_errors else None,
        "current_error": float(max(current_errors.max(), least)) if has_errors else None,
        "terminal_bounds": ends and dict(zip(names, ends, strict=True)),
        "_supplies": supply_voltages(topology.ports, piece) if is_passive(topology.parts) else None,
    }


def port_resistances(circuit: SolvedCircuit) -> dict[str, Any]:
    """The solution's fields for the resistances between its ports, through the resistors too."""
    topology, nets = circuit.topology, circuit.nets
    table = passive_resistances(topology, [net.matrix for net in nets])
    transfer, bounds = transfer_of_table(table), None
    error = max((net.error or 0.0 for net in nets), default=0.0) + _MARGIN
    if all(net.bounds for net in nets):
        matrices = []
        for side in ("lower", "upper"):
            own = [NetMatrix(net.matrix.terminals, getattr(net.bounds, side)) for net in nets]
            bound = Transfer.of_pairwise(transfer.drives, passive_resistances(topology, own))
            matrices.append(bound.resistance_matrix)
        bounds = Bounds.between(transfer.drives, matrices[0], matrices[1], _MARGIN)
    found: dict[str, Any] = {"resistance": None, "_transfer": transfer, "_matrix_bounds": bounds}
    found["relative_error"] = known(error) if circuit.has_errors else None
    if len(table) == 2 and np.isfinite(table[0, 1]) and is_passive(topology.parts):
        ohms = found["resistance"] = float(table[0, 1])
        found["error"] = known(error * ohms) if circuit.has_errors else None
        if bounds:
            lower, upper = (side.resistance_matrix.item() for side in (bounds.lower, bounds.upper))
            found |= {"lower": lower, "upper": upper}
            found |= {"error": max(ohms - lower, upper - ohms)} if circuit.proved else {}
    return found


def solved_network(problem: Problem, circuit: SolvedCircuit) -> Network:
    """The conductor as the circuit had it, on a grid or reduced, with the circuit's ports."""
    topology, layers = circuit.topology, layers_of(problem)
    if not circuit.has_errors:
        return replace(circuit.nets[0].solution.network, terminals=topology.ports, layers=layers)
    names = [node.name for node in topology.nodes]
    couplings = np.zeros((len(names), len(names)))
    for net in circuit.nets:
        own = [names.index(name) for name in net.matrix.terminals]
        couplings[np.ix_(own, own)] = net.matrix.transfer.couplings()
    ends = np.argwhere(np.triu(couplings))
    return Network(
        ends,
        couplings[tuple(ends.T)],
        np.empty((len(names), 0)),
        topology.ports,
        units=problem.units,
        physics=problem.physics,
        layers=layers,
    )
