"""Solving a problem that has lumped elements or limits.

To a tolerance, each net is reduced, the circuit is solved, and its limits are checked. While the
verdict is undecided, the nets that it depends on are reduced again to a smaller tolerance. On a
single grid there is no error, so there the verdict stays undecided.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from netgen.accuracy.requests import formula_warnings, requested_solution
from netgen.accuracy.stopping import missed_tolerance
from netgen.circuit import limits
from netgen.circuit.density import peak_density
from netgen.circuit.equations import NetMatrix, passive_resistances
from netgen.circuit.field import NetField
from netgen.circuit.readings import SolvedCircuit
from netgen.circuit.reduction import (
    ReducedNet,
    bare_conductor,
    for_each_net,
    nets_of,
    reduce_solved,
    reduce_to_tolerance,
    terminal_names,
    transfer_of_table,
    undriven_conductor,
)
from netgen.circuit.results import CircuitSolution, LimitCheck, PeakDensity, known
from netgen.circuit.topology import Topology
from netgen.model.circuit import Limits, connections, is_passive
from netgen.model.options import Options
from netgen.model.parts import DRIVE_KEYS
from netgen.model.physics import PHYSICS
from netgen.model.problem import Problem, layers_of
from netgen.network.network import Network, Port
from netgen.network.potential import Potential
from netgen.network.solution import Reading, Solution
from netgen.network.transfer import Bounds, Transfer
from netgen.solvers.drive import supply_voltages
from netgen.solvers.terminals import solve_network
from netgen.support.lazy import Lazy, changed

_VERDICT_TOLERANCE = 1e-3  # where a problem has limits, but neither a tolerance nor a step
# Each round divides the tolerance by this, which gains more than a digit on a load's voltage and
# more than half a digit on a via's current. A board's curves are known no better than the last.
_TIGHTENING, _LEAST_TOLERANCE = 30, 1e-8
_LEAST_GAIN = 0.8  # a round that leaves more of every undecided error than this is the last
_BOARD_WIDTH, _WIDTH_FRACTION = 0.1, 0.01  # the default averaging width: in mm, or of the size
_MARGIN = 1e-12  # covers the rounding of the resistances through the circuit
_LEAST_SHOWN = 1e-9  # of the largest current: no error is stated that is only rounding
_ONE_GRID = "one grid's values have no error, so they decide no limit; give a tolerance instead"

Drive = Callable[[Sequence[Port]], Solution]


def solve_circuit(problem: Problem, options: Options) -> CircuitSolution:
    """Solve a problem with its elements, to a tolerance or on one grid."""
    limits.require_checkable(problem)
    if limits.has_limits(problem) and problem.step is None and problem.tol is None:
        problem = replace(problem, tol=_VERDICT_TOLERANCE)
    lists_pairs = options.pairwise
    options = replace(options.for_problem(problem), pairwise=True)  # the circuit needs them all
    if options.tol is not None:
        found = _solve_to_tolerance(problem, options.tol, options)
    else:
        conductor = replace(undriven_conductor(problem), probes=problem.probes, tol=None)
        found = _solve_on(problem, requested_solution(conductor, options), options.solver)
        if found.verdict == "undecided":
            found = changed(found, warnings=(*found.warnings, _ONE_GRID))
    warnings = (*found.warnings, *formula_warnings(found))
    return changed(
        found, warnings=warnings, _is_for_one_drive=not lists_pairs and len(found.terminals) > 2
    )


def solve_on_network(problem: Problem, network: Network) -> CircuitSolution:
    """Solve a problem's circuit on a given network of its conductor. The values have no errors."""
    return _solve_on(problem, solve_network(network.driven()), "auto")


def _solve_on(problem: Problem, undriven: Solution, solver: str) -> CircuitSolution:
    net = reduce_solved(undriven)
    circuit = SolvedCircuit.of(Topology.of(problem, net.joined_terminals), [net])
    return _solution(problem, circuit, partial(_driven_network, undriven.network, solver))


def _solve_to_tolerance(problem: Problem, tol: float, options: Options) -> CircuitSolution:
    nets = nets_of(problem)
    if problem._is_board:  # its connections are known, so a fault is found before any solve
        Topology.of(problem, [terminal_names(net) for net in nets.values()])
    wants_field = bool(layers_of(problem)) or problem.limits is not None
    wants_field &= problem.kind == "planar"

    def reduced(name: str, aim: float) -> ReducedNet:
        own = replace(options, progress=lambda news: options.tell(f"{name}: {news}"))
        return reduce_to_tolerance(name, nets[name], aim, own, wants_field)

    def solved() -> CircuitSolution:
        groups = [group for net in found.values() for group in net.joined_terminals]
        circuit = SolvedCircuit.of(Topology.of(problem, groups), list(found.values()))
        return _solution(problem, circuit, partial(_driven_problem, problem, quiet))

    quiet = replace(options, progress=None)
    found, aim = for_each_net(partial(reduced, aim=tol), nets), tol
    solution = solved()
    while solution.verdict == "undecided" and aim > _LEAST_TOLERANCE:
        before = [check for check in solution.checks if check.verdict == "undecided"]
        names = {name for check in before for name in ([check.net] if check.net else nets)}
        open_nets = {name: nets[name] for name in nets if name in names and _may_gain(found[name])}
        if not open_nets:
            break
        worst = max(found[name].error or 0.0 for name in open_nets)
        aim = max(min(aim, worst) / _TIGHTENING, _LEAST_TOLERANCE)
        options.tell(f"the verdict is undecided; refining to {aim:.1e}")
        for name, net in for_each_net(partial(reduced, aim=aim), open_nets).items():
            is_better = (net.error or 0.0) < (found[name].error or 0.0)
            found[name] = net if is_better else replace(found[name], stopped_by=net.stopped_by)
        solution = solved()
        if not _has_gained(before, solution.checks):
            break
    return changed(solution, warnings=(*solution.warnings, *_shortfalls(solution, found, tol)))


def _may_gain(net: ReducedNet) -> bool:
    return not net.stopped_by and (net.error or 0.0) > _LEAST_TOLERANCE


def _has_gained(before: Sequence[LimitCheck], after: Sequence[LimitCheck]) -> bool:
    """Whether refining has narrowed any check that is still undecided."""
    errors = {(check.quantity, check.subject): check.error for check in before}
    return any(
        (check.error or 0.0) < _LEAST_GAIN * (errors.get((check.quantity, check.subject)) or np.inf)
        for check in after
        if check.verdict == "undecided" and check.value is not None
    )


def _shortfalls(solution: CircuitSolution, nets: dict[str, ReducedNet], tol: float) -> list[str]:
    """The warnings of a tolerance that was missed, and of a verdict that stays undecided."""
    warnings = [
        f"{name}: {warning}" if len(nets) > 1 else warning
        for name, net in nets.items()
        for warning in missed_tolerance(tol, net.error or 0.0, net.stopped_by)
    ]
    if solution.voltage_error is None:
        warnings.append("the circuit is so near to a voltage collapse that no error can be given")
    if solution.verdict == "undecided":
        why = next((net.stopped_by for net in nets.values() if net.stopped_by), "")
        if any(check.error is None for check in solution.checks):
            why = why or "it has a value with no known error"
        why = why or "a value is within its error of its limit, and refining does not part them"
        warnings.append(f"the verdict is undecided: {why}")
    return warnings


def _driven_network(network: Network, solver: str, ports: Sequence[Port]) -> Solution:
    voltages = {port.name: port.voltage for port in ports if port.voltage is not None}
    currents = {port.name: port.current for port in ports if port.current is not None}
    return solve_network(network.driven(voltages, currents), solver)


def _driven_problem(problem: Problem, options: Options, ports: Sequence[Port]) -> Solution:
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


def _lazy_conductor(problem: Problem, circuit: SolvedCircuit, drive: Drive) -> Lazy[Solution]:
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


def _part_of(conductor: Lazy[Solution], name: str) -> Any:
    return getattr(conductor(), name)


def _solution(problem: Problem, circuit: SolvedCircuit, drive: Drive) -> CircuitSolution:
    """Read everything from a solved circuit, and check its limits."""
    nets, elements, proved = circuit.nets, circuit.elements, circuit.proved
    checks = list(limits.load_checks(problem, elements, proved))
    doubts = list(limits.regulator_checks(problem, elements, proved))
    fields = {net.name: circuit.field(net) for net in nets}
    vias = {net.name: circuit.vias(net) for net in nets}
    peaks = {net.name: _peak(problem, circuit, net, fields[net.name]) for net in nets}
    given = problem.limits or Limits()
    if given.via_current:
        checks += limits.via_checks(given.via_current, vias, proved)
    if given.current_density:
        # Where the network is exact, all the current is in the vias.
        spreading = [net.name for net in nets if net.step or not net.solution.network.proved]
        checks += limits.density_checks(given.current_density, {n: peaks[n] for n in spreading})
    warnings = [*problem.warnings, *(warning for net in nets for warning in net.warnings)]
    warnings += [*circuit.topology.warnings, *limits.reversal_warnings(problem, elements)]
    warnings += [
        f"the input of regulator {one.subject!r} may be short of its output" for one in doubts
    ]
    losses = {net.name: circuit.loss(net, fields[net.name]) for net in nets}
    power = sum(loss.power for loss in losses.values())
    power += sum(one.power for one in elements.values() if one.kind == "resistor")
    conductor, ports = _lazy_conductor(problem, circuit, drive), _port_values(circuit)
    if problem.probes:
        own = conductor()
        ports |= {"probes": own.probes, "probe_error": own.probe_error}
        if ports["voltage_error"] is not None:
            ports["voltage_error"] = known(max(ports["voltage_error"], own.probe_error or 0.0))
        warnings += [warning for warning in own.warnings if "tolerance" in warning]
    methods = "; ".join(dict.fromkeys(net.solution.method for net in nets))
    reasons = [net.solution.not_proved_because for net in nets]
    return CircuitSolution(
        network=cast(Network, Lazy(_part_of, conductor, "network")),
        _potential=cast(Potential, Lazy(_part_of, conductor, "_potential")),
        conductor=cast(Solution, conductor),
        solver=nets[0].solution.solver if nets else "direct",
        power=power,
        warnings=tuple(dict.fromkeys(warnings)),
        method=methods or "the circuit alone, since the conductor joins no two terminals",
        proved=proved,
        not_proved_because=next(filter(None, reasons), None),
        vias=sorted((v for own in vias.values() for v in own), key=lambda via: -abs(via.current)),
        elements=elements,
        losses=losses,
        peak_density=max(filter(None, peaks.values()), key=lambda one: one.value, default=None),
        checks=(*checks, *doubts) if checks else (),
        _drive_error=float(circuit.voltages(terminal_names(problem))[1].max()),
        _exact=problem.exact,
        _solved=_solved_network(problem, circuit),
        _fields=tuple(filter(None, fields.values())),
        **ports,
        **_resistances(circuit),
    )


def _peak(
    problem: Problem, circuit: SolvedCircuit, net: ReducedNet, field: NetField | None
) -> PeakDensity | None:
    """A net's highest density, unless it has no thickness or only a resistance was asked for."""
    is_driven = any(getattr(t, key) is not None for t in problem.terminals for key in DRIVE_KEYS)
    is_asked = is_driven or problem.limits is not None or not is_passive(problem.elements)
    if field is None or not is_asked or problem.physics == "thermal":
        return None
    if np.isnan(field.to_density).any() or not np.isfinite(error := circuit.drive_error(net)):
        return None
    default = _BOARD_WIDTH if problem._is_board else _WIDTH_FRACTION * field.layout.longest
    return peak_density(field, (problem.limits or Limits()).averaging_width or default, error)


def _port_values(circuit: SolvedCircuit) -> dict[str, Any]:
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


def _resistances(circuit: SolvedCircuit) -> dict[str, Any]:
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


def _solved_network(problem: Problem, circuit: SolvedCircuit) -> Network:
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
