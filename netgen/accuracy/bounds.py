"""Bounds from two networks: one that conducts too well under every drive, and one too poorly.

The network with nodes at the cells' corners gives a lower bound on the resistance (Dirichlet's
principle), and its dual, with nodes at their centres, gives an upper bound (Thomson's principle).
"""

import numpy as np

from netgen.accuracy.terminal_readings import terminal_readings
from netgen.discretise.schemes import Discretisation, why_no_bounds
from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.network.transfer import Bounds, LoadCaseBasis, Transfer
from netgen.solvers.reduction import couplings_of
from netgen.solvers.terminals import solve_network
from netgen.support.errors import InputError
from netgen.support.intervals import lower_text
from netgen.support.lazy import changed
from netgen.wiring.connection import bare_terminals

# Cover the error of the solves. One resistance comes from a power, which has twice the digits of
# the currents that a matrix comes from.
_MARGIN, _MATRIX_MARGIN = 1e-12, 1e-8
_APART = "cells wholly inside the shape do not join the terminals at this step"


def with_bounds(
    layout: Layout, found: Discretisation, solution: Solution, options: Options
) -> Solution:
    """The solution with the bounds of its grid; or else InputError, with the reason for none."""
    if found.bounding is None:
        raise InputError(why_no_bounds(layout))
    if len(solution.terminals) > 2:
        return with_matrix_bounds(layout, solution, _of_matrices(*found.bounding(options)))
    if (own := solution.resistance) is None:
        raise InputError("the circuit is open")
    is_solved = solution.error is None
    lower, upper = (
        own if network is found.network and is_solved else solve_network(network).resistance
        for network in found.bounding(options)
    )
    if lower is None or upper is None:
        raise InputError(_APART)
    drives = LoadCaseBasis.joining(np.ones((2, 2)))
    bounds = Bounds.between(drives, np.array([[lower]]), np.array([[upper]]), _MARGIN)
    return with_matrix_bounds(layout, solution, bounds)


def with_bounds_or_warning(
    layout: Layout, found: Discretisation, solution: Solution, options: Options
) -> Solution:
    """The solution with its bounds, or with a warning that says why it has none."""
    try:
        return with_bounds(layout, found, solution, options)
    except InputError as reason:
        warning = f"no bounds can be proved: {reason}"
    return changed(solution, warnings=(*solution.warnings, warning))


def with_matrix_bounds(layout: Layout, solution: Solution, bounds: Bounds) -> Solution:
    """The solution with these bounds, and a warning if it is a network's own and lies outside."""
    ports, warnings = bare_terminals(layout).terminals, solution.warnings
    lower = upper = None
    if (own := solution.resistance) is not None:
        lower, upper = bounds.lower.resistance_matrix.item(), bounds.upper.resistance_matrix.item()
        if solution.error is None and (miss := max(lower - own, own - upper)) > 0:
            warnings += (
                f"this network's resistance is at least {lower_text(100 * miss / upper, '', 2)}% "
                "from the true resistance, which lies between the bounds",
            )
    at_terminals = terminal_readings(bounds, ports).bounds(ports)
    solution = changed(solution, lower=lower, upper=upper, warnings=warnings)
    return changed(solution, terminal_bounds=at_terminals, _matrix_bounds=bounds)


def _of_matrices(lower: Network, upper: Network) -> Bounds:
    """Bounds on the resistance matrix of many terminals, from the two bounding networks."""
    couplings = [couplings_of(network, network.terminals) for network in (lower, upper)]
    drives = LoadCaseBasis.joining(couplings[0])
    if not len(drives.links):
        raise InputError("the circuit is open")
    if len(LoadCaseBasis.joining(couplings[1]).links) != len(drives.links):
        raise InputError(_APART)
    least, most = (Transfer.of_couplings(drives, one).resistance_matrix for one in couplings)
    return Bounds.between(drives, least, most, _MATRIX_MARGIN)
