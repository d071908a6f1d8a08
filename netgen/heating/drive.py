"""The electrical solve of one pass: under the terminals' drive, or within the problem's circuit.

Scaling a drive scales the currents that are given, those of loads included. If there are none, it
scales the supplies, and the terminals' voltages about the one nearest to 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from netgen.circuit.results import CircuitSolution, ElementReading
from netgen.circuit.solve import solve_on_network
from netgen.model.circuit import Supply
from netgen.model.problem import Problem
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.solvers.terminals import solve_network


def solve_scaled(network: Network, circuit: Problem | None, scale: float, solver: str) -> Solution:
    """Solve a network with its drive multiplied by `scale`, and with any circuit round it."""
    if circuit is None:
        if scale != 1:
            network = replace(network, terminals=_scaled(network.terminals, scale))
        return solve_network(network, solver)
    return solve_on_network(circuit_scaled(circuit, scale), network, solver)


def circuit_scaled(circuit: Problem, scale: float) -> Problem:
    """A problem with lumped elements, with its drive multiplied by `scale`."""
    if scale == 1:
        return circuit
    count, scaled = len(circuit.terminals), _scaled([*circuit.terminals, *circuit.elements], scale)
    return replace(circuit, terminals=scaled[:count], elements=scaled[count:])


def conductor_of(solution: Solution) -> Solution:
    """The solution on the conductor alone, without any lumped elements."""
    return solution.conductor if isinstance(solution, CircuitSolution) else solution


def elements_of(solution: Solution) -> Mapping[str, ElementReading]:
    """The readings of a solution's lumped elements, if it has any."""
    return solution.elements if isinstance(solution, CircuitSolution) else {}


def _scaled(parts: Sequence[Any], scale: float) -> list[Any]:
    """Scale the given currents or, if there are none, the given voltages."""
    if any(getattr(part, "current", None) for part in parts):
        return [
            replace(part, current=scale * part.current) if getattr(part, "current", None) else part
            for part in parts
        ]
    held = [p for p in parts if hasattr(p, "current") and getattr(p, "voltage", None) is not None]
    supplies = [part for part in parts if isinstance(part, Supply)]
    rest = 0.0 if supplies else min((part.voltage for part in held), key=abs, default=0.0)
    is_scaled = set(map(id, held + supplies))
    return [
        replace(part, voltage=rest + scale * (part.voltage - rest))
        if id(part) in is_scaled
        else part
        for part in parts
    ]
