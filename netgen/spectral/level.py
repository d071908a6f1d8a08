"""The DC solution on one spectral mesh, with the error indicators of all that is read from it.

The indicators of a field's own energy cover its power, and so every resistance. They say nothing of
a voltage at a point, or where little power flows. So they are also weighted by those of an adjoint
field, whose loads are the readings, as in the dual weighted residual method. One adjoint serves for
all the readings together.
"""

from dataclasses import dataclass, replace

import numpy as np

from netgen.model.options import Options
from netgen.network.solution import Solution
from netgen.network.transfer import LoadCaseBasis, Transfer, unit_power_mixing
from netgen.solvers.terminals import injection, solve_terminals
from netgen.spectral.indicators import error_indicators
from netgen.spectral.space import SpectralSpace
from netgen.spectral.system import SpectralSystem
from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.errors import SolveError

_ADJOINT_ACCURACY = 1e-2  # it only weights the indicators


@dataclass(frozen=True, eq=False)
class SpectralLevel:
    """A solution on one mesh.

    Attributes
    ----------
    indicators : as `error_indicators` gives them, but as relative errors.
    mixing : if the resistance matrix was found, load cases of unit power that do not interact.
    """

    space: SpectralSpace
    solution: Solution
    indicators: Floats
    mixing: Floats | None

    @classmethod
    def solved(
        cls, space: SpectralSpace, options: Options, accuracy: float, mixing: Floats | None
    ) -> "SpectralLevel":
        """Solve to this relative accuracy. `mixing` is that of the level before, if any."""
        network, systems = space.network, []

        def set_up(fixed: Ints) -> SpectralSystem:
            systems.append(SpectralSystem(space, fixed, options.solver, accuracy))
            return systems[0]

        solution = solve_terminals(network, space.piece, set_up, "auto")
        loads = _Loads(systems[0])
        own = error_indicators(space, np.sum(solution._potential.terms, axis=0))
        span = _span(solution)
        energies = own / solution.power if span and solution.power else 0 * own
        weighted = own / span**2 if span else 0 * own
        is_one_drive = options.is_for_one_drive(space.elements.layout.problem)
        if len(network.terminals) == 2 and solution.resistance and solution.power:
            drives = LoadCaseBasis.joining(np.ones((2, 2)))
            transfer = Transfer(drives, np.array([[solution.resistance]]))
            solution = replace(solution, _transfer=transfer)
        elif not is_one_drive and len(loads.others):
            transfer, mixing, of_cases, of_points = loads.resistance_matrix(mixing)
            solution = replace(solution, _transfer=transfer)
            energies, weighted = np.maximum(energies, of_cases), np.maximum(weighted, of_points)
        adjoint = loads.adjoint(solution, is_one_drive)
        if adjoint is not None:
            energies = energies + np.sqrt(weighted * error_indicators(space, adjoint)[0])
        return cls(space, solution, energies, mixing)


def _span(solution: Solution) -> float:
    voltages = [r.voltage for r in solution.terminals.values() if r.voltage is not None]
    return max(voltages, default=0.0) - min(voltages, default=0.0)


class _Loads:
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
        """Solve with 1 A into each voltage reading that no power covers; None if there is none.

        For one drive, no terminal's reading is covered. A held terminal's current is then read by
        giving it a voltage, and these differ so that no two cancel.
        """
        system, ports = self._system, self._ports
        stencils = [stencil for stencil in system.network.probes.values() if stencil]
        stencils += [
            ports[index].centre
            for index in np.flatnonzero(~self._is_held)
            if is_one_drive or not ports[index].is_reciprocal
        ]
        values = np.zeros(len(ports))
        largest = max(abs(reading.current) for reading in solution.terminals.values())
        if is_one_drive and largest:
            values = np.linspace(0, _span(solution) / largest, len(ports))
            values[self._is_held] = np.linspace(0, values[-1], self._is_held.sum())
        injected = np.zeros(system.network.nodes)
        for stencil in stencils:
            neighbour = (self._piece == system.space.piece[stencil.nearest]).argmax()
            reference = ports[self._reference[neighbour]]
            sink = reference.spread or reference.centre
            injected[stencil.nodes] += stencil.weights
            injected[sink.nodes] -= sink.weights
        if not (stencils or is_one_drive):
            return None
        return system.solve(self._at_fixed(values), injected, _ADJOINT_ACCURACY).voltages()

    def _at_fixed(self, values: Floats) -> Floats:
        """The voltages of the fixed nodes, from a value for each terminal."""
        voltages = np.zeros(self._system.network.nodes)
        voltages[self._nodes[self._is_held]] = values[self._is_held]
        return np.asarray(voltages[self._system.fixed])
