"""Networks that themselves meet a tolerance under every drive: whole, or between the terminals.

A network with the resistance matrix R has the relative error ε if, as quadratic forms,
R_true / (1 + ε) ≤ R ≤ (1 + ε) R_true.
"""

from dataclasses import replace

import numpy as np

from netgen.accuracy.stopping import missed_tolerance
from netgen.accuracy.tolerance import choose_method
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.model.parts import reads_centre, storage
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.network.transfer import Transfer
from netgen.solvers.reduction import (
    negative_resistor_warnings,
    reduce_network,
    require_reciprocal,
    sparsified,
    storage_left_out,
)
from netgen.support.arrays import Floats
from netgen.wiring.connection import bare_terminals

# Where the tolerance is missed, weak resistors may add this fraction to an error of two digits.
_UNNOTICED_FRACTION = 0.01
_NEGATIVE_COUPLINGS = "its matrix has negative couplings, which no resistor can stand for"


def network_to_tolerance(layout: Layout, tol: float, options: Options) -> Network:
    """A network of the whole conductor, with a warning if its error misses `tol`."""
    error, solution, stopped_by = choose_method(layout, tol, options, is_export=True)
    why = f"{stopped_by}; or write only the terminals' part with --reduce"
    return _with_accuracy(solution.network, error, solution, missed_tolerance(tol, error, why))


def part_to_tolerance(layout: Layout, tol: float, options: Options) -> Network:
    """The Kron-reduced network between the terminals, from the best value of their matrix.

    Its weakest resistors are dropped as far as `tol` allows, and that is counted in its error.
    """
    require_reciprocal(t.name for t in layout.problem.terminals if reads_centre(t))
    for aim in (tol, tol / 4, tol / 30):  # leaving out negative couplings adds to the error
        _, found, stopped_by = choose_method(layout, max(aim, 1e-9), replace(options, bounds=False))
        if found._transfer is None or found.relative_error is None:
            return reduce_network(network_to_tolerance(layout, tol, options))
        best, best_error = found._transfer, found.relative_error
        couplings = best.couplings(may_be_negative=bool(layout.is_uniform.any()))
        error = _error_of(couplings, best, best_error)
        if error <= tol or best_error > aim:
            break
    spare = (tol - error) / (1 + error) if error <= tol else _UNNOTICED_FRACTION * error
    couplings = sparsified(couplings, spare)
    error = _error_of(couplings, best, best_error)
    ends, method = np.argwhere(np.triu(couplings)), f"{found.method}, reduced to its terminals"
    part = replace(
        bare_terminals(layout),
        ends=ends,
        conductances=couplings[tuple(ends.T)],
        method=method,
        _is_reduced=True,
    )
    warnings = missed_tolerance(tol, error, stopped_by or _NEGATIVE_COUPLINGS)
    warnings += negative_resistor_warnings(part.conductances)
    if any(storage(region, layout.metres) for region in layout.problem.regions):
        warnings.append(storage_left_out(part.physics))
    return _with_accuracy(part, error, found, warnings)


def _error_of(couplings: Floats, best: Transfer, best_error: float) -> float:
    """The relative error, under any drive, of these conductances between the terminals."""
    return (1 + best_error) * (1 + best.distance(Transfer.of_couplings(best.drives, couplings))) - 1


def _with_accuracy(network: Network, error: float, basis: Solution, warnings: list[str]) -> Network:
    """The network with its error, which is proved if the solution that it rests on is."""
    network = replace(network, warnings=[*network.warnings, *warnings], relative_error=error)
    return replace(network, proved=basis.proved, not_proved_because=basis.not_proved_because)
