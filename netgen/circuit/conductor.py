"""The conductor alone, solved again under its circuit's drive, for its probes and fields."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from netgen.accuracy.requests import requested_solution
from netgen.circuit.readings import SolvedCircuit
from netgen.circuit.reduction import bare_conductor, terminal_names
from netgen.circuit.results import known
from netgen.model.circuit import connections
from netgen.model.options import Options
from netgen.model.parts import DRIVE_KEYS
from netgen.model.physics import PHYSICS
from netgen.model.problem import Problem
from netgen.network.network import Network, Port
from netgen.network.solution import Solution
from netgen.solvers.terminals import solve_network
from netgen.support.lazy import Lazy, changed

Drive = Callable[[Sequence[Port]], Solution]


def driven_network(network: Network, solver: str, ports: Sequence[Port]) -> Solution:
    """Solve a conductor's network under these drives."""
    voltages = {port.name: port.voltage for port in ports if port.voltage is not None}
    currents = {port.name: port.current for port in ports if port.current is not None}
    return solve_network(network.driven(voltages, currents), solver)


def driven_problem(problem: Problem, options: Options, ports: Sequence[Port]) -> Solution:
    """Solve a problem's conductor under these drives."""
    words, unset = PHYSICS[problem.physics], dict.fromkeys((*DRIVE_KEYS, "waveform"))
    drives: dict[str, dict[str, Any]] = {
        port.name: unset | {words.potential: port.voltage, words.flow: port.current}
        for port in ports
    }
    terminals = [replace(terminal, **drives[terminal.name]) for terminal in problem.terminals]
    return requested_solution(replace(bare_conductor(problem), terminals=terminals), options)


def _conductor(
    drive: Drive, ports: Sequence[Port], currents: dict[str, tuple[float, float]], error: float
) -> Solution:
    """The conductor's own solution, with the errors of the voltages that drive it added.

    By the maximum principle, those move no point by more than the largest of them, `error`.
    """
    own = drive(ports)
    if own.voltage_error is None:
        return own
    amperes = [abs(own.terminals[name].current - i) + off for name, (i, off) in currents.items()]
    return changed(
        own,
        voltage_error=known(own.voltage_error + error),
        probe_error=None if own.probe_error is None else known(own.probe_error + error),
        current_error=known(max(amperes)),
        terminal_bounds=None,
    )


def lazy_conductor(problem: Problem, circuit: SolvedCircuit, drive: Drive) -> Lazy[Solution]:
    """Each terminal that an element is connected to is held at the voltage that it was found at."""
    names, topology = terminal_names(problem), circuit.topology
    connected = {end for part in topology.parts for end in connections(part)} - topology.floating
    voltages, errors = circuit.voltages(names)
    ports = [
        replace(node, voltage=float(voltage), current=None) if node.name in connected else node
        for node, voltage in zip(topology.nodes, voltages, strict=False)
    ]
    currents = dict(zip(names, zip(*circuit.currents_into(names), strict=True), strict=True))
    return Lazy(_conductor, drive, ports, currents, float(errors.max()))
