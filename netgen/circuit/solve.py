"""Solving a problem that has lumped elements or limits.

To a tolerance, each net is reduced, the circuit is solved, and its limits are checked. While the
verdict is undecided, the nets that it depends on are reduced again to a smaller tolerance. On a
single grid there is no error, so there the verdict stays undecided.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from netgen.accuracy.requests import formula_warnings, requested_solution
from netgen.accuracy.stopping import missed_tolerance
from netgen.circuit import limits
from netgen.circuit.conductor import Drive, driven_network, driven_problem, lazy_conductor
from netgen.circuit.density import peak_density
from netgen.circuit.field import NetField
from netgen.circuit.ports import port_resistances, port_values, solved_network
from netgen.circuit.readings import SolvedCircuit
from netgen.circuit.reduction import (
    ReducedNet,
    for_each_net,
    nets_of,
    reduce_solved,
    reduce_to_tolerance,
    terminal_names,
    undriven_conductor,
)
from netgen.circuit.results import CircuitSolution, LimitCheck, PeakDensity, known
from netgen.circuit.topology import Topology
from netgen.model.circuit import Limits, is_passive
from netgen.model.options import Options
from netgen.model.parts import DRIVE_KEYS
from netgen.model.problem import Problem, layers_of
from netgen.network.network import Network
from netgen.network.potential import Potential
from netgen.network.solution import Solution
from netgen.solvers.terminals import solve_network
from netgen.support.lazy import Lazy, changed

_VERDICT_TOLERANCE = 1e-3  # where a problem has limits, but neither a tolerance nor a step
# Each round divides the tolerance by this, which gains more than a digit on a load's voltage and
# more than half a digit on a via's current. A board's curves are known no better than the last.
_TIGHTENING, _LEAST_TOLERANCE = 30, 1e-8
_LEAST_GAIN = 0.8  # a round that leaves more of every undecided error than this is the last
_BOARD_WIDTH, _WIDTH_FRACTION = 0.1, 0.01  # the default averaging width: in mm, or of the size
_ONE_GRID = "one grid's values have no error, so they decide no limit; give a tolerance instead"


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


def solve_on_network(problem: Problem, network: Network, solver: str = "auto") -> CircuitSolution:
    """Solve a problem's circuit on a given network of its conductor. The values have no errors."""
    return _solve_on(problem, solve_network(network.driven(), solver), solver)


def _solve_on(problem: Problem, undriven: Solution, solver: str) -> CircuitSolution:
    net = reduce_solved(undriven, solver)
    circuit = SolvedCircuit.of(Topology.of(problem, net.joined_terminals), [net])
    return _solution(problem, circuit, partial(driven_network, undriven.network, solver))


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
        return _solution(problem, circuit, partial(driven_problem, problem, quiet))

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
    conductor, ports = lazy_conductor(problem, circuit, drive), port_values(circuit)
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
        _solved=solved_network(problem, circuit),
        _fields=tuple(filter(None, fields.values())),
        **ports,
        **port_resistances(circuit),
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
