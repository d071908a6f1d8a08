"""Networks that themselves meet a tolerance under every drive: whole, or between the terminals."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from netgen.accuracy.ladder import Judged, estimates, first_within
from netgen.accuracy.proved import candidate_networks
from netgen.accuracy.readings import with_transfer
from netgen.accuracy.tolerance import (
    may_suit_ladder,
    proof,
    proved_solution,
    require_reachable,
    shortfall,
    solve_to_tolerance,
)
from netgen.assembly.wiring import bare_terminals
from netgen.discretise.adapted import exact_network
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.model.parts import storage
from netgen.network.network import Network
from netgen.network.transfer import Transfer
from netgen.solvers.reduction import reduce_network, require_ideal, sparsified, storage_left_out
from netgen.solvers.terminals import solve_network
from netgen.support.arrays import Floats
from netgen.support.errors import GridError, SolveError

# A network that falls short with fewer nodes than this was stopped by a corner, not by its size.
_STALLED_NODES = 50_000
# Where the tolerance is missed, weak resistors may add this share to an error shown to two digits.
_UNNOTICED_SHARE = 0.01


def network_to_tolerance(layout: Layout, tol: float, options: Options) -> Network:
    require_reachable(layout)
    if network := exact_network(layout, options):
        return network
    found: list[Judged] = []
    step = proof(layout, max(tol / 20, 1e-9), options)
    if step and not step.adaptation.has_junction:
        reference = proved_solution(layout, step, tol)
        networks = candidate_networks(step, tol, options)
        solved = (with_transfer(layout, solve_network(one), reference) for one in networks)
        with suppress(GridError, SolveError):
            found.append(first_within(layout, tol, ((reference, own) for own in solved), True))
    if not found:
        found.append(first_within(layout, tol, estimates(layout, options, tol), True))
    elif found[0].error > tol and found[0].own.network.nodes < _STALLED_NODES:
        assert step
        with suppress(GridError):
            if may_suit_ladder(step):
                found.append(first_within(layout, tol, estimates(layout, options, tol), True))
    error, estimate, own = min(found, key=lambda judged: judged.error)
    warning = f"{shortfall(layout, tol, error)}, or write only the terminals' part with --reduce"
    return _with_accuracy(own.network, error, estimate.proved, [warning] * (error > tol))


def part_to_tolerance(layout: Layout, tol: float, options: Options) -> Network:
    """At most one resistor between each two terminals, from the best value of their matrix.

    Weak ones are left out as far as the tolerance allows, and the error counts that.
    """
    require_ideal(t.name for t in layout.problem.terminals if t.contact != "ideal")
    for aim in (tol, tol / 4, tol / 30):  # leaving out negative couplings adds to the error
        found = solve_to_tolerance(layout, max(aim, 1e-9), replace(options, bounds=False))
        if (transfer := found._transfer) is None or found.relative_error is None:
            return reduce_network(network_to_tolerance(layout, tol, options))
        error_of = partial(_error_of, transfer, found.relative_error)
        couplings = transfer.couplings()
        error = error_of(couplings)
        if error <= tol or found.relative_error > aim:
            break
    spare = (tol - error) / (1 + error) if error <= tol else _UNNOTICED_SHARE * error
    couplings = sparsified(couplings, spare)
    error = error_of(couplings)
    ends, method = np.argwhere(np.triu(couplings) > 0), f"{found.method}, reduced to its terminals"
    part = replace(
        bare_terminals(layout), ends=ends, conductances=couplings[tuple(ends.T)], method=method
    )
    warnings = [shortfall(layout, tol, error)] * (error > tol)
    if any(storage(region, layout.metres) for region in layout.problem.regions):
        warnings.append(storage_left_out(part.physics))
    return _with_accuracy(part, error, found.proved, warnings)


def _error_of(best: Transfer, best_error: float, couplings: Floats) -> float:
    """The relative error of a network of these siemens, under any drive."""
    return (1 + best_error) * (1 + best.distance(Transfer.of_couplings(best.drives, couplings))) - 1


def _with_accuracy(network: Network, error: float, is_proved: bool, warnings: list[str]) -> Network:
    warnings = [*network.warnings, *warnings]
    return replace(network, warnings=warnings, relative_error=error, proved=is_proved)
