"""The systematic errors of a steady state, which comparing refinement levels does not show."""

from itertools import product

import numpy as np

from netgen.circuit.results import CircuitSolution
from netgen.heating.coupling import CoupledNetworks
from netgen.heating.drive import elements_of
from netgen.heating.results import hottest_node
from netgen.heating.steady import SteadyState
from netgen.network.network import Port
from netgen.network.solution import Solution
from netgen.support.arrays import Floats
from netgen.support.connectivity import connected_components

_FLOOR = 1e-9  # no relative error is claimed below what each solve is checked to


def add_systematic_errors(
    coupled: CoupledNetworks,
    state: SteadyState,
    readings: dict[str, Floats],
    errors: dict[str, Floats],
    rise: float,
    of_peak: float,
) -> None:
    """Add the errors that may be the same on every level, so that no comparison shows them.

    They are that of a board's electrical network, which is not refined, and `of_peak` kelvin in
    the highest temperature.
    """
    unrefined = max(coupled.electrical.relative_error or 0.0, _FLOOR)
    # Under a given current, an error in the heat grows with the resistance that it causes.
    unrefined *= state.ratios.max(initial=1.0)
    errors["temperatures"] = errors["temperatures"] + unrefined * rise
    errors["temperatures"][0] += of_peak
    if coupled.heating.rise is not None:  # the drive follows the peak, and so has its error
        unrefined += of_peak / rise
    solution, span = state.solution, _drops_within_pieces(state.solution)
    ports = (
        solution._solved if isinstance(solution, CircuitSolution) else solution.network
    ).terminals
    is_given = coupled.heating.rise is None

    def is_shared(port: Port) -> bool:
        """Whether its current depends on the resistances. A lone supply's is the loads' sum."""
        held = sum(one.voltage is not None for one in ports)
        return port.current is None and (held > 1 or bool(elements_of(solution)))

    is_free = [not is_given or one.kind != "load" for one in elements_of(solution).values()]
    amperes = np.abs(readings["element current"])
    for name, sizes in (
        ("element voltage", span),
        ("element input_voltage", span),
        ("element current", amperes * is_free),
        ("element input_current", readings["element input_current"]),
        ("element power", span * amperes + 2 * np.abs(readings["element power"]) * is_free),
        ("resistance", readings["resistance"]),
        ("cold_resistance", readings["cold_resistance"]),
        ("probes", span),
        ("voltages", span * np.array([not is_given or p.voltage is None for p in ports])),
        ("currents", readings["currents"] * [not is_given or is_shared(p) for p in ports]),
    ):
        errors[name] = errors[name] + unrefined * np.abs(sizes)


def _drops_within_pieces(solution: Solution) -> float:
    """The sum of the spans of voltage on the conductor's separate pieces."""
    network, voltages = solution.network, np.nan_to_num(solution.voltages)
    piece = connected_components(network.ends, network.nodes)
    return float(sum(np.ptp(voltages[piece == one]) for one in np.unique(piece)))


def spread_within_branches(coupled: CoupledNetworks, state: SteadyState) -> float:
    """The error in kelvin from giving each branch one temperature, and so one density of heat.

    It is of the order of α times the variance of the temperature within a branch, weighted by its
    power. For a track between two heat sinks the factor is about 3.
    """
    weights, branches = coupled.weights, coupled.branches
    variances = weights @ state.rises**2 - (weights @ state.rises) ** 2
    watts = state.solution.currents[branches.resistor] ** 2 * state.ratios / branches.conductances
    return float(3 * (watts * branches.tempcos) @ variances.clip(min=0) / (watts.sum() or 1.0))


def peak_between_nodes(coupled: CoupledNetworks, rises: Floats) -> float:
    """How far a quadratic rises above the hottest node, within half a cell of it.

    It is fitted by least squares to the nodes within two resistors of that one.
    """
    thermal, node = coupled.thermal, hottest_node(coupled, rises)
    held = [port.node for port in thermal.terminals]
    if node in held:
        return 0.0
    ends = thermal.ends[~np.isin(thermal.ends, held).any(axis=1)]
    if thermal.node_layers is not None:
        ends = ends[(thermal.node_layers[ends] == thermal.node_layers[node]).all(axis=1)]
    near = np.union1d(ends[(ends == node).any(axis=1)], [node])
    around = np.union1d(ends[np.isin(ends, near).any(axis=1)], [node])
    offsets = thermal.positions[near] - thermal.positions[node]
    reach = np.ptp(offsets, axis=0)
    reach[reach == 0] = 1.0

    def terms(points: Floats) -> Floats:
        first, second = np.triu_indices(points.shape[1])
        return np.hstack([points, points[:, first] * points[:, second]])

    fitted = terms((thermal.positions[around] - thermal.positions[node]) / reach)
    coefficients = np.linalg.lstsq(fitted, rises[around] - rises[node], rcond=1e-9)[0]
    spans = np.linspace(offsets.min(axis=0), offsets.max(axis=0), 17) / reach / 2
    return float((terms(np.array(list(product(*spans.T)))) @ coefficients).max(initial=0.0))
