"""From a caller's options to the network or solution that they ask for."""

from dataclasses import replace

from netgen.accuracy.bounds import with_bounds, with_bounds_or_warning, with_matrix_bounds
from netgen.accuracy.stopping import cause_of
from netgen.discretise.choice import discretise
from netgen.discretise.schemes import Discretisation, why_no_bounds
from netgen.geometry.build import lay_out
from netgen.geometry.layout import Layout
from netgen.grids.sample import sample_of
from netgen.model.checks import choice
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.solvers.reduction import reduce_network
from netgen.solvers.terminals import solve_network
from netgen.support.errors import InputError, NetgenError
from netgen.support.lazy import changed
from netgen.support.units import engineering

# By dimensions: up to this many nodes, bounds add about a second at most, and come unasked.
_CHEAP_NODES = {2: 150_000, 3: 100_000}
_CHEAP_TOLERANCE = 1e-3  # of such bounds: well within the error of a grid that does not fit


def requested_part(problem: Problem, options: Options, bound: str | None) -> Network:
    """The network between the terminals alone."""
    options = options.for_problem(problem if bound is None else replace(problem, tol=None))
    if options.tol is None or bound is not None:
        return reduce_network(requested_network(problem, options, bound))
    from netgen.accuracy.exports import part_to_tolerance

    return part_to_tolerance(lay_out(problem), options.tol, options)


def requested_network(problem: Problem, options: Options, bound: str | None = None) -> Network:
    """The network at a step or to a tolerance; or that of the "lower" or "upper" `bound`."""
    which = None if bound is None else choice("bound", bound, ("lower", "upper"))
    if which and options.tol:
        raise InputError(f"tol chooses its own grids, so it does not go with bound = {bound}")
    layout = lay_out(problem)
    options = options.for_problem(replace(problem, tol=None) if which else problem)
    if options.tol is not None:
        from netgen.accuracy.exports import network_to_tolerance

        return network_to_tolerance(layout, options.tol, options)
    found = discretise(layout, options)
    if which is None:
        return found.network
    if found.bounding is None:
        raise InputError(f"no bounds can be proved: {why_no_bounds(layout)}")
    lower, upper = found.bounding(options)
    network = lower if which == "lower" else upper
    return replace(network, step=found.network.step, method=f"the network of the {which} bound")


def requested_solution(problem: Problem, options: Options) -> Solution:
    """The problem solved at a step or to a tolerance."""
    layout = lay_out(problem)
    solution = _solution(layout, options.for_problem(problem))
    solution = changed(solution, _sample=sample_of(layout), _exact=problem.exact)
    solution = changed(solution, _is_for_one_drive=options.is_for_one_drive(problem))
    return changed(solution, warnings=(*solution.warnings, *formula_warnings(solution)))


def formula_warnings(solution: Solution) -> list[str]:
    """The warning of a formula that lies outside the stated error, or has nothing to match."""
    if solution.exact is not None and solution.true_error is None:
        return ["[exact] gives a resistance, but this solution has none to compare it with"]
    for found in solution._comparisons:
        if found.is_in_conflict:
            difference = engineering(abs(found.true_error), found.unit, 2)
            return [
                f"the formula's {found.quantity} differs by {difference}, which is more than the "
                "stated error; the formula may be approximate, or meant for another shape"
            ]
    return []


def _solution(layout: Layout, options: Options) -> Solution:
    """Solve to the tolerance, or else on one grid, with bounds if they are asked for or cheap."""
    if options.tol is not None:
        from netgen.accuracy.tolerance import solve_to_tolerance

        return solve_to_tolerance(layout, options.tol, options)
    found = discretise(layout, options)
    options.tell(f"solving {found.network.nodes:,} nodes")
    solution = solve_network(found.network, options.solver, options.time_limit)
    if options.bounds and layout.is_uniform.any():
        from netgen.accuracy.tolerance import attempt_proof

        # No pair of networks bounds a mean reading, but the adaptive elements do.
        if step := attempt_proof(layout, _CHEAP_TOLERANCE, Options(max_nodes=options.max_nodes)):
            return with_matrix_bounds(layout, solution, step.bounds)
    if options.bounds:
        return with_bounds_or_warning(layout, found, solution, options)
    cheap = options.within(_CHEAP_NODES[layout.dimensions])
    work = found.network.nodes * max(len(solution.terminals) - 1, 1)
    # Bounds are on the whole resistance matrix, so they would solve for every terminal.
    is_wanted = options.bounds is None and not options.is_for_one_drive(layout.problem)
    if is_wanted and options.step is None and work <= cheap.node_limit:
        try:
            return _with_cheap_bounds(layout, found, solution, cheap)
        except NetgenError as failure:  # nobody asked, so their absence needs no warning
            options.tell(f"no bounds, since {cause_of(failure)}")
    return solution


def _with_cheap_bounds(
    layout: Layout, found: Discretisation, solution: Solution, options: Options
) -> Solution:
    """A grid that does not fit the shape takes the adaptive loop's bounds, which cost less."""
    if not found.fits:
        from netgen.accuracy.tolerance import attempt_proof

        options = options.within(options.node_limit // 3)
        if step := attempt_proof(layout, _CHEAP_TOLERANCE, Options(max_nodes=options.node_limit)):
            return with_matrix_bounds(layout, solution, step.bounds)
    return with_bounds(layout, found, solution, options)
