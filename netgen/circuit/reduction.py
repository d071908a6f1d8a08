"""Each net of a conductor, reduced to the resistance matrix at its terminals.

The matrix holds for every drive, so it is found before the circuit is solved. A board's nets are
independent, and are shared among the cores.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import shapely

from netgen.accuracy.adaptive import AdaptiveStep
from netgen.accuracy.proved import best_step, proved_solution
from netgen.accuracy.tolerance import choose_method, require_reachable
from netgen.circuit.equations import NetMatrix
from netgen.discretise.adapted import sheet_of
from netgen.geometry.build import lay_out
from netgen.geometry.floating import has_no_field
from netgen.geometry.layout import Layout
from netgen.geometry.nets import separate_nets
from netgen.model.options import Options
from netgen.model.parts import DRIVE_KEYS, reads_centre
from netgen.model.problem import Problem, distinct_terminals, layers_of
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.network.transfer import Bounds, LoadCaseBasis, Transfer
from netgen.solvers.reduction import pairwise_resistances, reduce_network
from netgen.support.arrays import Floats
from netgen.support.errors import GridError, InputError, SolveError
from netgen.support.threads import thread_count
from netgen.wiring.connection import bare_terminals

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class ReducedNet:
    """A net's resistance matrix, with what is known of its error.

    Attributes
    ----------
    error : the relative error under any drive; None for a grid's own values.
    bounds : proved bounds, which a grid's values or an estimate may have too.
    solution : of the net alone, with no drive. It tells the method, and has a network.
    step : the adaptive loop's step, if its fields are wanted.
    stopped_by : why refinement stopped short of the tolerance.
    """

    name: str
    matrix: NetMatrix
    error: float | None
    bounds: Bounds | None
    solution: Solution
    warnings: Sequence[str]
    step: AdaptiveStep | None = None
    stopped_by: str = ""

    @property
    def joined_terminals(self) -> list[list[str]]:
        """The sets of terminals that it joins."""
        names, component = np.array(self.matrix.terminals), self.matrix.transfer.drives.component
        return [names[component == label].tolist() for label in np.unique(component)]


def bare_conductor(problem: Problem) -> Problem:
    """The same conductor and terminals, with no elements or limits."""
    return replace(problem, elements=(), limits=None, exact=None)


def undriven_conductor(problem: Problem) -> Problem:
    """The conductor alone, with no drive and no probes, as its matrix is found."""
    for terminal in problem.terminals:
        if reads_centre(terminal):
            raise InputError(
                f"terminal {terminal.name!r} is a uniform contact that is read at its centre, "
                'which cannot be a node of a circuit; give it reading = "mean"'
            )
    return replace(without_drives(bare_conductor(problem)), probes=(), warnings=())


def without_drives(problem: Problem) -> Problem:
    """The same problem with every terminal open. A drive may need the elements for its return."""
    unset: dict[str, Any] = dict.fromkeys((*DRIVE_KEYS, "waveform"))
    return replace(problem, terminals=[replace(one, **unset) for one in problem.terminals])


def nets_of(problem: Problem) -> dict[str, Problem]:
    """By name, each undriven net that has two terminals or more. Only a board is divided."""
    whole = undriven_conductor(problem)
    nets: dict[str, Problem] = {}
    for net in separate_nets(whole) if problem._is_board else [whole]:
        if len(names := terminal_names(net)) < 2:
            continue
        name = "conductor"
        if problem._nets:
            name = ", ".join(problem._nets.nets_at(names)) or f"net of {names[0]}"
        nets[f"{name} at {names[0]}" if name in nets else name] = net
    return nets


def terminal_names(problem: Problem) -> list[str]:
    """The name of each distinct terminal, in order."""
    return [terminal.name for terminal in distinct_terminals(problem)]


def for_each_net(work: Callable[[str], Result], nets: dict[str, Problem]) -> dict[str, Result]:
    """Do some work on each net by its name: the largest here, and the others in other threads.

    A ground plane takes longer than all the rest, and shares its own work among the cores too.
    """
    if len(nets) < 2:
        return {name: work(name) for name in nets}

    def size(name: str) -> int:
        shapes: list[Any] = [region.shape for region in nets[name].regions]
        shapes += [via.shape for via in nets[name].vias]
        return int(shapely.get_num_coordinates(shapes).sum())

    largest, pool = max(nets, key=size), ThreadPoolExecutor(max(thread_count() - 1, 1))
    try:
        others = {name: pool.submit(work, name) for name in nets if name != largest}
        own = work(largest)
        return {name: own if name == largest else others[name].result() for name in nets}
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def reduce_to_tolerance(
    name: str, net: Problem, tol: float, options: Options, wants_field: bool
) -> ReducedNet:
    """Reduce one net. If its field is wanted, the adaptive elements' last step is kept."""
    layout = lay_out(net)
    require_reachable(layout)
    if layout.point_contacts or layout.terminals_touch:
        raise InputError(
            "a terminal has no size or touches another, so the circuit's values do not converge; "
            "give it a width, or move them apart"
        )
    step, options = None, replace(options, tol=tol, pairwise=True)
    if wants_field and not (layers_of(net) and has_no_field(layout)):
        try:
            _, step, stopped_by = best_step(sheet_of(layout, options.boundary), tol, options)
        except (GridError, SolveError) as failure:  # `choose_method` records the reason
            options.tell(f"no proof for {name}: {failure}")
    if step:
        solution = proved_solution(layout, step, tol)
    else:
        _, solution, stopped_by = choose_method(layout, tol, options)
    names, bounds = terminal_names(net), solution._matrix_bounds
    transfer, error = solution._transfer, solution.relative_error
    if transfer is None or error is None:
        transfer, error = _transfer_of(solution.network), solution.network.relative_error or 0.0
        # That is all of the error only if no current spreads, or if no two terminals are joined.
        if len(transfer.drives.links) and not solution.network.proved:
            raise SolveError(f"the error of the resistances of {name} could not be found")
    if solution.proved and bounds:
        transfer = bounds.middle
        half_gap = bounds.upper.resistance_matrix - transfer.resistance_matrix
    else:
        half_gap = min(error, 1e30) * transfer.resistance_matrix
        if solution.proved:
            ohms = transfer.resistance_matrix
            bounds = Bounds.between(transfer.drives, ohms, ohms, error)
    matrix, warnings = NetMatrix(names, transfer, half_gap), _own_warnings(layout, solution)
    return ReducedNet(name, matrix, error, bounds, solution, warnings, step, stopped_by)


def _own_warnings(layout: Layout, solution: Solution) -> Sequence[str]:
    """Those of the shape and its grid, and not those of a drive that the net does not have."""
    return (bare_terminals(layout) if solution.proved else solution.network).warnings


def reduce_solved(solution: Solution, solver: str) -> ReducedNet:
    """Reduce a whole conductor's network, whose own values are the ones to report."""
    network = solution.network
    part = network if solver == "auto" else reduce_network(network, (), solver)
    matrix = NetMatrix([port.name for port in network.terminals], _transfer_of(part))
    return ReducedNet(
        "conductor", matrix, None, solution._matrix_bounds, solution, network.warnings
    )


def _transfer_of(network: Network) -> Transfer:
    return transfer_of_table(pairwise_resistances(network))


def transfer_of_table(table: Floats) -> Transfer:
    """The resistance matrix that has these resistances between each two terminals."""
    return Transfer.of_pairwise(LoadCaseBasis.joining(1 / table.clip(min=1e-200)), table)
