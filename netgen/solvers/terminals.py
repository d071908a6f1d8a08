"""The DC solution of a network, from its terminals' prescribed voltages and currents.

An ideal terminal with a voltage is a Dirichlet node, and a prescribed current is a Neumann load. A
uniform contact always takes a current; if its voltage is prescribed, superposition finds the
current that gives it. Two connected terminals need one unit solve, which is then scaled.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Protocol, cast

import numpy as np

from netgen.network.network import Network, Port, Stencil
from netgen.network.potential import Potential
from netgen.network.solution import Reading, Solution
from netgen.network.vias import ViaReading, via_readings
from netgen.solvers.drive import anchored, by_piece, drive_warnings, reference_of, supply_voltages
from netgen.solvers.nodal import NodalSystem
from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError
from netgen.support.lazy import Lazy


class DirichletSystem(Protocol):
    """Equations on a network's nodes, set up for prescribed voltages at the `fixed` ones."""

    network: Network
    fixed: Ints
    solver: str

    def solve(self, voltages: Floats, injected: Floats | None = None) -> Potential: ...

    def solve_for_power(self, voltages: Floats) -> tuple[Potential, Lazy[Potential] | None]: ...

    def outflow(self, potential: Potential) -> Floats: ...

    def power(self, potential: Potential) -> float: ...


SetUp = Callable[[Ints], DirichletSystem]


class _Result(NamedTuple):
    """The result of a solve. If there is a lazy `field`, `potential` holds only at terminals."""

    solver: str
    potential: Potential
    currents: Sequence[float]
    power: float
    resistance: float | None = None
    field: Lazy[Potential] | None = None


def solve_network(network: Network, solver: str = "auto", time_limit: float = 600.0) -> Solution:
    """Solve a network under its terminals' drive, and read its terminals, probes and vias."""
    piece = connected_components(network.ends, network.nodes)
    set_up = partial(NodalSystem, network, solver=solver, time_limit=time_limit, piece=piece)
    return solve_terminals(network, piece, set_up, solver)


def solve_terminals(network: Network, piece: Ints, set_up: SetUp, solver: str) -> Solution:
    """Do as `solve_network` does, with the equations that `set_up` makes for some fixed nodes.

    `piece` labels each node with its connected component, and `solver` is the one asked for.
    """
    ports = network.terminals
    warnings = [*network.warnings, *drive_warnings(ports, piece, network.physics)]
    if len(ports) == 2 and piece[ports[0].node] == piece[ports[1].node]:
        found = _solve_pair(network, piece, set_up)
    else:
        found = _solve_many(network, piece, set_up)
    potential = found.potential
    if solver == "networkx" and found.solver != solver:
        warnings.append(
            "the conductances differ too much in size for networkx's Laplacian matrix, "
            "so the direct solver was used in place of networkx"
        )
    readings = {}
    for port, current in zip(ports, found.currents, strict=True):
        voltage = _voltage(potential, port.centre) if port.voltage is None else port.voltage
        readings[port.name] = Reading(voltage, current + 0.0)  # which turns -0.0 into 0.0
    probes = {name: _voltage(potential, stencil) for name, stencil in network.probes.items()}
    return Solution(
        network,
        cast(Potential, found.field or potential),
        found.solver,
        found.resistance,
        found.power,
        readings,
        probes,
        tuple(warnings),
        method=network.method,
        vias=_vias(network, potential),
        _supplies=supply_voltages(ports, piece),
    )


def _vias(network: Network, potential: Potential) -> Sequence[ViaReading]:
    if network._via_resistors is None or network.cells is None:
        return ()
    chosen = np.flatnonzero(network._via_resistors)
    resistor = network._via_resistors[chosen]
    currents = potential.drops(network.ends[resistor]) * network.conductances[resistor]
    return via_readings(network.cells.layout, chosen, currents)


def injection(network: Network, currents: Sequence[float] | Floats) -> Floats:
    """Return the current into each node, given that into each terminal."""
    injected = np.zeros(network.nodes)
    for port, current in zip(network.terminals, currents, strict=True):
        stencil = port.spread or port.centre
        np.add.at(injected, stencil.nodes, current * stencil.weights)
    return injected


def voltage_between(potential: Potential, plus: Stencil, minus: Stencil) -> float:
    """Return the voltage from `plus` to `minus`, from drops, so that no digits cancel."""
    nodes = np.append(plus.nodes, minus.nodes)
    drops = potential.drops(np.column_stack([nodes, np.full(len(nodes), minus.nearest)]))
    return float(np.append(plus.weights, -minus.weights) @ drops)


def _voltage(potential: Potential, stencil: Stencil | None) -> float | None:
    value = (
        math.nan if stencil is None else float(stencil.weights @ potential.voltages(stencil.nodes))
    )
    return None if math.isnan(value) else value


def _solve_pair(network: Network, piece: Ints, set_up: SetUp) -> _Result:
    """Solve two connected terminals at 1 V or 1 A, and scale the result to their drive."""
    (first, second), rest = network.terminals, None
    if first.spread is None and second.spread is None:
        system = set_up(anchored([first.node, second.node], piece))
        voltages = (system.fixed == first.node).astype(float)
        if network.probes or network._via_resistors is not None:
            unit = system.solve(voltages)
        else:
            unit, rest = system.solve_for_power(voltages)
        # Power is stationary at the solution, so this has twice the digits of a terminal current.
        unit_current = unit_power = system.power(unit)
        resistance = 1 / unit_power
    else:
        system = set_up(anchored([second.node], piece))
        unit = system.solve(np.zeros(len(system.fixed)), injection(network, [1.0, -1.0]))
        resistance, unit_current = voltage_between(unit, first.centre, second.centre), 1.0
        unit_power = system.power(unit)
        if not resistance:
            raise InputError(
                f"there is no resistance between terminals {first.name!r} and {second.name!r}, "
                "since a uniform contact lies on the other's equipotential; move them apart"
            )
    if first.voltage is not None and second.voltage is not None:
        current = (first.voltage - second.voltage) / resistance
    else:
        current = first.current or -(second.current or 0.0)
    scale, reference = current / unit_current, reference_of(network.terminals) or second
    drive = scale, reference, piece != piece[first.node]
    field = None if rest is None else Lazy(_scaled, rest, *drive)
    currents, power = [current, -current], scale * (scale * unit_power)
    return _Result(system.solver, _scaled(unit, *drive), currents, power, resistance, field)


def _scaled(
    unit: Potential | Lazy[Potential], scale: float, reference: Port, unfixed: Bools
) -> Potential:
    """Scale the unit potential, and shift it so that `reference` has its prescribed voltage."""
    terms = (unit() if isinstance(unit, Lazy) else unit).terms
    terms = terms if scale == 1 else tuple(scale * term for term in terms)
    offset = (reference.voltage or 0.0) - (_voltage(Potential(terms), reference.centre) or 0.0)
    if offset:
        terms += (np.broadcast_to(offset, len(unfixed)),)
    return Potential(terms, unfixed)


def _solve_many(network: Network, piece: Ints, set_up: SetUp) -> _Result:
    """Solve any number of terminals, on any number of pieces."""
    ports = network.terminals
    references = list(filter(None, map(reference_of, by_piece(ports, piece))))
    is_defined = np.isin(piece, [piece[port.node] for port in references])
    dirichlet = [port for port in ports if port.voltage is not None and port.spread is None]
    nodes = [port.node for port in dirichlet]
    system = set_up(anchored(nodes, piece, [port.node for port in references]))
    voltages = np.zeros(len(system.fixed))
    voltages[: len(nodes)] = [port.voltage for port in dirichlet]
    # A piece with no reference is an open circuit, so no current enters it.
    currents = np.array([(p.current or 0.0) if is_defined[p.node] else 0.0 for p in ports])
    sensed = [p for p in ports if p.spread and (p.voltage is not None or p in references)]
    if sensed:
        _meet_sensed_voltages(system, sensed, len(nodes), piece, voltages, currents)
    injected = injection(network, currents)
    potential = system.solve(voltages, injected)
    supplied = system.outflow(potential) - injected
    currents[[port in dirichlet for port in ports]] = supplied[nodes]
    power = system.power(potential)
    return _Result(system.solver, Potential(potential.terms, ~is_defined), currents.tolist(), power)


def _meet_sensed_voltages(
    system: DirichletSystem,
    sensed: Sequence[Port],
    first_anchor: int,
    piece: Ints,
    voltages: Floats,
    currents: Floats,
) -> None:
    """Set `currents` and the anchors' `voltages` so that uniform contacts read their voltages.

    The readings are linear in both, so one solve for each unknown current gives a small dense
    system.
    """
    network, ports = system.network, list(system.network.terminals)
    port_piece = piece[[port.node for port in ports]]
    sensed_piece = piece[[port.node for port in sensed]]
    adjustable = [ports.index(port) for port in sensed if port.voltage is not None]
    is_sensed = np.isin(piece[system.fixed[first_anchor:]], sensed_piece)
    anchors = first_anchor + np.flatnonzero(is_sensed)

    def readings(at_fixed: Floats, at_terminals: Floats) -> Floats:
        potential = system.solve(at_fixed, injection(network, at_terminals))
        return np.array([_voltage(potential, port.centre) for port in sensed])

    # One row for each sensed voltage, and one for each piece whose currents must sum to 0.
    responses = [readings(np.zeros_like(voltages), unit) for unit in np.eye(len(ports))[adjustable]]
    responses += [(sensed_piece == piece[system.fixed[anchor]]).astype(float) for anchor in anchors]
    rows = list(np.transpose(responses))
    wanted = list([port.voltage or 0.0 for port in sensed] - readings(voltages, currents))
    for anchor in anchors:
        inside = port_piece == piece[system.fixed[anchor]]
        if inside[adjustable].any():
            rows.append(np.concatenate([inside[adjustable], np.zeros(len(anchors))]))
            wanted.append(-currents[inside].sum())
    unknowns = np.linalg.solve(rows, wanted)
    currents[adjustable], voltages[anchors] = np.split(unknowns, [len(adjustable)])
