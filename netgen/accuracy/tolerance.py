"""Reaching a tolerance at DC. `choose_method` tries these in turn, and records why it went on.

1. One mesh, if no current spreads in the layers, so that any mesh is exact.
2. Adaptive finite elements, whose error is proved by the Prager-Synge identity.
3. Adaptive spectral elements, for a solid made of boxes. Their error is an estimate.
4. A grid sequence with Richardson extrapolation, whose error is an estimate.
"""

from netgen.accuracy.adaptive import AdaptiveStep
from netgen.accuracy.bounds import with_bounds, with_bounds_or_warning, with_matrix_bounds
from netgen.accuracy.dc_estimates import estimate_within
from netgen.accuracy.proved import best_step, exact_solution, proved_network, proved_solution
from netgen.accuracy.spectral_estimates import spectral_within
from netgen.accuracy.stopping import MEMORY_LIMIT, Refined, cause_of, missed_tolerance
from netgen.discretise.adapted import sheet_of
from netgen.discretise.schemes import with_spare_bounds
from netgen.geometry.floating import has_no_field
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.model.problem import distinct_terminals
from netgen.network.solution import Solution
from netgen.spectral.scope import is_box_solid
from netgen.support.errors import GridError, InputError, NetgenError, SolveError, TooManyNodes
from netgen.support.lazy import changed
from netgen.support.units import rounded_up

# An exported network is checked against a reference, whose own error takes this part of `tol`.
_REFERENCE_FRACTION = 1 / 20
# A network that falls short with fewer nodes than this was stopped by a corner, not by its size.
_STALLED_NODES = 50_000
# Bounds that nobody asked for get half of the estimate's nodes, or this many, which cost little.
_CHEAP_NODES = 20_000


def choose_method(
    layout: Layout, tol: float, options: Options, *, is_export: bool = False
) -> Refined[Solution]:
    """Reach `tol` with a proof if possible; an estimate says why not in `not_proved_because`.

    The error is that of the solution's values or, if `is_export`, that of its network itself.
    """
    require_reachable(layout)
    proved = None
    try:
        sheet = sheet_of(layout, options.boundary, allows_centres=not is_export)
        if layout.layers.names and not sheet.coverage and has_no_field(sheet.layout):
            return exact_solution(sheet, options)
        aim = max(_REFERENCE_FRACTION * tol, 1e-9) if is_export else tol
        adapted = best_step(sheet, aim, options)
        step = adapted.result
        if is_export:
            proved = proved_network(layout, adapted, tol, options)
        else:
            proved = Refined(step.error, proved_solution(layout, step, tol), adapted.stopped_by)
    except TooManyNodes:
        reason = "even the coarsest mesh for a proof is past the limit of nodes"
    except (GridError, SolveError) as failure:
        reason = cause_of(failure)
    if proved is None:
        return _estimate(layout, tol, options, is_export, reason)

    is_large = is_export and proved.result.network.nodes >= _STALLED_NODES
    is_final = proved.error <= tol or is_large or proved.stopped_by == MEMORY_LIMIT
    if is_final or not _grids_may_do_better(step):
        return proved
    reached, cause = rounded_up(proved.error), cause_of(proved.stopped_by)
    reason = f"the proof stopped at a relative error of {reached:.1e}, where {cause}"
    try:
        estimate = _estimate(layout, tol, options, is_export, reason)
    except GridError as failure:
        return proved._replace(stopped_by=f"{proved.stopped_by}; grids failed too, as {failure}")
    if estimate.error >= proved.error:
        return proved
    if step.centres:  # its bounds are of other readings
        return estimate
    both = estimate.result._matrix_bounds or step.bounds, step.bounds
    narrower = min(both, key=lambda bounds: bounds.error_of(bounds.middle))
    return estimate._replace(result=with_matrix_bounds(layout, estimate.result, narrower))


def solve_to_tolerance(layout: Layout, tol: float, options: Options) -> Solution:
    """The conductor's own values, with a warning if their error misses `tol`."""
    error, solution, stopped_by = choose_method(layout, tol, options)
    warnings = (*solution.warnings, *missed_tolerance(tol, error, stopped_by))
    return changed(solution, warnings=warnings)


def attempt_proof(
    layout: Layout, tol: float, options: Options, *, allows_centres: bool = False
) -> AdaptiveStep | None:
    """The adaptive loop's best step, for a caller that can do without; progress says why not."""
    try:
        sheet = sheet_of(layout, options.boundary, allows_centres=allows_centres)
        return best_step(sheet, tol, options).result
    except (GridError, SolveError) as failure:
        options.tell(f"no proof, since {cause_of(failure)}")
        return None


def _grids_may_do_better(step: AdaptiveStep) -> bool:
    """Graded grids do better than triangles at some junctions, and along some thin wires."""
    sheet = step.hp_mesh.conductor.sheet
    # Layers of different conductance, as on a chip, meet only through their vias.
    materials_meet = sheet.contrast > 1 and bool(step.hp_mesh.is_observed.any())
    return (materials_meet or sheet.is_axisymmetric) and not step.is_off_curve


def _estimate(
    layout: Layout, tol: float, options: Options, is_export: bool, reason: str
) -> Refined[Solution]:
    """The result of spectral elements or else of grids, with `reason` as why it is not proved."""
    found = None
    # An exported network must be one of positive resistors, which spectral elements are not.
    if is_box_solid(layout) and not is_export and options.boundary != "staircase":
        try:
            found = spectral_within(layout, tol, options)
        except GridError as failure:
            reason += f", and it is from grids since {cause_of(failure)}"
    found = found or _on_grids(layout, tol, options, is_export)
    why = f"The result is an estimate because {reason}."
    return found._replace(result=changed(found.result, not_proved_because=why))


def _on_grids(layout: Layout, tol: float, options: Options, is_export: bool) -> Refined[Solution]:
    """The grid sequence's result, with any bounds."""
    error, solution, stopped_by = estimate_within(layout, tol, options, is_export)
    if stopped_by and layout.varies_smoothly:
        stopped_by += ", or give each smooth part of a material's function its own region"
    network, lacks_bounds = solution.network, solution._matrix_bounds is None and not is_export
    if lacks_bounds and options.bounds:
        solution = with_bounds_or_warning(
            layout, with_spare_bounds(layout, network, options), solution, options
        )
    elif lacks_bounds and options.bounds is None and not options.is_for_one_drive(layout.problem):
        cheap = options.within(max(network.nodes // 2, _CHEAP_NODES))
        try:
            spare = with_spare_bounds(layout, network, cheap)
            solution = with_bounds(layout, spare, solution, options)
        except NetgenError as failure:  # nobody asked, so their absence needs no warning
            options.tell(f"no bounds, since {cause_of(failure)}")
    return Refined(error, solution, stopped_by)


def require_reachable(layout: Layout) -> None:
    """Refuse a problem with no limit to converge to: a driven point contact, or a short."""
    terminals = distinct_terminals(layout.problem)
    driven = {
        t.name for t in terminals if len(terminals) == 2 or t.voltage is not None or t.current
    }
    for index in layout.point_contacts:
        if (name := layout.problem.terminals[index].name) in driven:
            raise InputError(
                f"terminal {name!r} has no size, so no result converges; give it a width"
            )
    pairs = [sorted(names) for names in layout.touching if len(names) == 2]
    if pairs and layout.problem._is_board:
        raise InputError("pads {!r} and {!r} touch, so name only one of them".format(*pairs[0]))
    has_probes_to_find = layout.problem.probes and all(t.current is None for t in terminals)
    if len(terminals) == 2 and layout.terminals_touch and not has_probes_to_find:
        raise InputError("the two terminals touch, so the true resistance is 0; move them apart")
