"""The DC solution on one spectral mesh, with the error indicators of all that is read from it.

The indicators of a field's own energy cover its power, and so every resistance. They say nothing of
a voltage at a point, or where little power flows. So they are also weighted by those of an adjoint
field, whose loads are the readings, as in the dual weighted residual method. One adjoint serves for
all the readings together.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netgen.model.options import Options
from netgen.network.network import Stencil
from netgen.network.solution import Solution
from netgen.network.transfer import LoadCaseBasis, Transfer, unit_power_mixing
from netgen.solvers.terminals import injection, solve_terminals
from netgen.spectral.indicators import error_indicators
from netgen.spectral.space import SpectralSpace
from netgen.spectral.system import SpectralSystem
from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.errors import SolveError

_ADJOINT_ACCURACY = 1e-2  # it only weights the indicators
# A point load's field is so rough that its indicators overstate the error by five times or more.
_POINT_WEIGHT = 0.25
# The error in power elsewhere pollutes a centre reading, by up to about this fraction of itself.
_POLLUTION = 0.4


class RelativeErrors(NamedTuple):
    """Sums of indicators: for the drive's readings, the resistance matrix and the drive's power."""

    readings: float
    matrix: float
    power: float


@dataclass(frozen=True, eq=False)
class SpectralLevel:
    """A solution on one mesh.

    Attributes
    ----------
    indicators : as `error_indicators` gives them, but for the worst of the relative errors.
    mixing : if the resistance matrix was found, load cases that are orthonormal in power.
    """

    solution: Solution
    indicators: Floats
    sums: RelativeErrors
    mixing: Floats | None


def solve_level(
    space: SpectralSpace, options: Options, accuracy: float, mixing: Floats | None
) -> SpectralLevel:
    """Solve on one mesh, to this relative accuracy. `mixing` is that of the level before."""
    network, systems = space.network, []

    def set_up(fixed: Ints) -> SpectralSystem:
        systems.append(SpectralSystem(space, fixed, options.solver, accuracy))
        return systems[0]

    solution = solve_terminals(network, space.piece, set_up, "auto")
    loads, span = _LoadCaseSolver(systems[0]), _span(solution)
    own = error_indicators(space, solution._potential.terms[0])
    none, is_driven = np.zeros(own.shape), bool(span and solution.power)
    by_power, by_span = (own / solution.power, own / span**2) if is_driven else (none, none)
    is_one_drive = options.is_for_one_drive(space.elements.layout.problem)
    cases_by_power = cases_by_span = none
    if solution.resistance and is_driven:
        drives = LoadCaseBasis.joining(np.ones((2, 2)))
        solution = replace(solution, _transfer=Transfer(drives, np.array([[solution.resistance]])))
        cases_by_power, cases_by_span = by_power, by_span
    elif not is_one_drive and len(loads.others):
        transfer, mixing, cases_by_power, cases_by_span = loads.resistance_matrix(mixing)
        solution = replace(solution, _transfer=transfer)
    # A resistance is a power only between two terminals that are not read at a point.
    reciprocal = [port for port in network.terminals if port.is_reciprocal]
    fraction = 1.0 if len(reciprocal) > 1 else _POLLUTION
    of_matrix = fraction * cases_by_power
    of_readings = fraction * np.sqrt(by_power * cases_by_power)
    if is_one_drive and len(reciprocal) < len(network.terminals):
        of_readings = _POLLUTION * by_power
    if (adjoint := loads.adjoint(solution, is_one_drive)) is not None:
        weights = error_indicators(space, adjoint)[0]
        of_readings += np.sqrt(by_span * weights)
        if len(reciprocal) < len(network.terminals):
            of_matrix = of_matrix + np.sqrt(cases_by_span * weights)
    parts = np.array([of_readings, of_matrix, by_power if solution._words.has_power else none])
    sums = RelativeErrors(*(float(part[0].sum()) for part in parts))
    return SpectralLevel(solution, parts.max(axis=0), sums, mixing)


def _span(solution: Solution) -> float:
    """The highest voltage of any terminal, less the lowest."""
    voltages = [r.voltage for r in solution.terminals.values() if r.voltage is not None]
    return max(voltages, default=0.0) - min(voltages, default=0.0)


class _LoadCaseSolver:
    """Further load cases on the system of the problem's own drive, which need no new set-up.

    A terminal whose node that system fixes is given a voltage, and any other a current. Each piece
    has a reference terminal, where its currents return.
    """

    def __init__(self, system: SpectralSystem) -> None:
        self._system, self._ports = system, list(system.network.terminals)
        self._nodes = np.array([port.node for port in self._ports])
        is_ideal = [port.spread is None for port in self._ports]
        self._is_held: Bools = np.isin(self._nodes, system.fixed) & is_ideal
        self._piece = system.space.piece[self._nodes]
        is_joined = self._piece[:, None] == self._piece
        self._reference = (is_joined * (1 + self._is_held)).argmax(axis=1)
        self.others = np.flatnonzero(self._reference != np.arange(len(self._ports)))

    def resistance_matrix(self, mixing: Floats | None) -> tuple[Transfer, Floats, Floats, Floats]:
        """Solve a load case for each terminal but the references.

        The cases are the columns of `mixing`. If they are orthonormal in power, an inexact solve
        cannot spoil a small resistance between two terminals that are far from the reference.

        Returns the matrix; a better mixing; and the greatest indicators over the cases, relative
        to their power and then times the square of their largest current.
        """
        system, ports, count = self._system, self._ports, len(self._ports)
        mixing = np.eye(len(self.others)) if mixing is None else mixing
        volts, amperes = np.zeros((2, len(self.others), count))
        of_cases = of_points = np.zeros(())
        for case, weights in enumerate(mixing.T):
            values = np.zeros(count)
            values[self.others] = weights
            currents = np.where(self._is_held, 0.0, values)
            currents -= np.bincount(self._reference, currents, count)
            injected = injection(system.network, currents * ~self._is_held)
            potential = system.solve(self._at_fixed(values), injected)
            voltages, power = potential.voltages(), system.power(potential)
            volts[case] = [port.centre.weights @ voltages[port.centre.nodes] for port in ports]
            supplied = (system.outflow(potential) - injected)[self._nodes]
            amperes[case] = np.where(self._is_held, supplied, currents)
            relative = error_indicators(system.space, voltages) / power
            of_cases = np.maximum(of_cases, relative)
            of_points = np.maximum(of_points, relative * (amperes[case] ** 2).max() / power)
        links = np.eye(count)[self.others] - np.eye(count)[self._reference[self.others]]
        drives = LoadCaseBasis(links, np.eye(count)[:, self.others], self._reference)
        along, across = amperes[:, self.others], volts @ links.T
        try:
            matrix, powers = np.linalg.solve(along, across), along @ across.T
            mixing = mixing @ unit_power_mixing((powers + powers.T) / 2)
        except np.linalg.LinAlgError:
            raise SolveError("the resistance matrix is not positive definite") from None
        return Transfer(drives, (matrix + matrix.T) / 2), mixing, of_cases, of_points

    def adjoint(self, solution: Solution, is_one_drive: bool) -> Floats | None:
        """Solve the adjoint problem of the readings that are not energies; None if all are.

        Its load is a current into each voltage reading. For one drive, that includes every
        terminal's. A held terminal's current is then read by giving it a voltage, and these differ
        so that no two cancel.
        """
        system, ports = self._system, self._ports
        points = [probe for probe in system.network.probes.values() if probe]
        points += [port.centre for port in ports if not port.is_reciprocal]
        # Between two nodes, a point could lie on a root of the last mode, and so hide its error.
        loads = [(Stencil.at(point.nearest), _POINT_WEIGHT) for point in points]
        for port, is_held in zip(ports, self._is_held, strict=True):
            if is_one_drive and port.is_reciprocal and not is_held:
                loads.append((port.centre, 1.0))
        if not (loads or is_one_drive):
            return None
        values = np.zeros(len(ports))
        largest = max(abs(reading.current) for reading in solution.terminals.values())
        if is_one_drive and largest:
            ohms = _span(solution) / largest
            values[self._is_held] = np.linspace(0, ohms, self._is_held.sum())
        injected = np.zeros(system.network.nodes)
        for stencil, weight in loads:
            neighbour = (self._piece == system.space.piece[stencil.nearest]).argmax()
            reference = ports[self._reference[neighbour]]
            sink = reference.spread or reference.centre
            # The readings' indicators add up, but only the worst of their errors counts.
            current = weight / len(loads) ** 0.5
            injected[stencil.nodes] += current * stencil.weights
            injected[sink.nodes] -= current * sink.weights
        return system.solve(self._at_fixed(values), injected, _ADJOINT_ACCURACY).voltages()

    def _at_fixed(self, values: Floats) -> Floats:
        """The voltages of the fixed nodes, from a value for each terminal."""
        voltages = np.zeros(self._system.network.nodes)
        voltages[self._nodes[self._is_held]] = values[self._is_held]
        return np.asarray(voltages[self._system.fixed])
