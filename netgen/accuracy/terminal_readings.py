"""The terminals' voltages and currents under a problem's own drive, with proved errors.

An error ΔG in the conductance matrix moves a reading by z·ΔG·v, where v is the true drive and z is
the reading's adjoint. The bounds give |ΔG| ≤ D as quadratic forms, so by the Cauchy-Schwarz
inequality the reading is off by at most √(z·D·z) √(v·D·v).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netgen.network.network import Port
from netgen.network.solution import Reading
from netgen.network.transfer import Bounds, LoadCaseBasis, inverse
from netgen.solvers.drive import by_piece, reference_of
from netgen.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class TerminalReadings:
    """The readings at the middle of the bounds. A voltage that nothing fixes is NaN.

    `across` holds the volts across each load case of the bounds' basis.
    """

    across: Floats
    voltages: Floats
    currents: Floats
    voltage_errors: Floats
    current_errors: Floats
    power: float
    power_error: float = 0.0

    @property
    def span(self) -> float:
        """From the least of the terminals' voltages to the greatest."""
        known = self.voltages[np.isfinite(self.voltages)]
        return float(np.ptp(known)) if len(known) else 0.0

    @property
    def relative_error(self) -> float:
        """The worst error: of voltages against their span, and of currents against the largest."""
        pairs = (self.voltage_errors, self.span), (self.current_errors, np.abs(self.currents).max())
        return max((float(errors.max() / scale) for errors, scale in pairs if scale), default=0.0)

    @property
    def largest_error(self) -> float:
        """The greater of `relative_error` and the relative error of the power."""
        return max(self.relative_error, self.power_error / (self.power or 1.0))

    def by_name(self, ports: Sequence[Port], sign: int = 0) -> dict[str, Reading]:
        """Each terminal's reading or, with a `sign` of -1 or 1, its lower or upper bound."""
        voltages, currents = self.voltages, self.currents
        if sign:
            voltages = voltages + sign * self.voltage_errors
            currents = currents + sign * self.current_errors
        return {
            port.name: Reading(None if np.isnan(volts) else float(volts), float(amperes) + 0.0)
            for port, volts, amperes in zip(ports, voltages, currents, strict=True)
        }

    def bounds(self, ports: Sequence[Port]) -> dict[str, tuple[Reading, Reading]] | None:
        """Each terminal's lower and upper reading; None if the bounds are too wide to give any."""
        if not np.isfinite([self.voltage_errors, self.current_errors]).all():
            return None
        lower, upper = self.by_name(ports, -1), self.by_name(ports, 1)
        return {name: (lower[name], upper[name]) for name in lower}


def terminal_readings(bounds: Bounds, ports: Sequence[Port]) -> TerminalReadings:
    """Solve the circuit of the terminals, with the middle of the bounds as its resistance matrix.

    Prescribed voltages are constraints, whose Lagrange multipliers are the unknown currents. Each
    reading is linear in the solution, so its adjoint bounds its error. Each port's node is its
    index.
    """
    drives, ohms = bounds.middle.drives, bounds.middle.resistance_matrix
    reference = np.arange(len(ports))
    base = np.full(len(ports), np.nan)
    for group in by_piece(ports, drives.component):
        if chosen := reference_of(group):
            members = [port.node for port in group]
            reference[members], base[members] = chosen.node, chosen.voltage or 0.0
    is_dirichlet = np.array([port.voltage is not None for port in ports])
    given = np.array([port.voltage or 0.0 for port in ports])
    injected = np.where(np.isfinite(base), [port.current or 0.0 for port in ports], 0.0)
    paths = drives.paths - drives.paths[reference]
    # The Dirichlet terminals get a forest of their own, whose links carry the unknown currents.
    distances = bounds.middle.pairwise() + np.diag(np.full(len(ports), np.inf))
    forest = LoadCaseBasis.joining(np.outer(is_dirichlet, is_dirichlet) / distances).links
    constraints = forest @ drives.paths
    constrained_inverse = (
        inverse(constraints @ ohms @ constraints.T) if len(forest) else np.zeros((0, 0))
    )
    current_adjoints = ohms @ constraints.T @ constrained_inverse @ forest
    voltage_adjoints = (
        ohms - ohms @ constraints.T @ constrained_inverse @ constraints @ ohms
    ) @ paths.T
    multipliers = constrained_inverse @ (forest @ given - constraints @ ohms @ paths.T @ injected)
    across = ohms @ (paths.T @ injected + constraints.T @ multipliers)
    currents = injected + forest.T @ multipliers - np.bincount(reference, injected, len(ports))
    gap = bounds.lower.conductance_matrix - bounds.middle.conductance_matrix
    relative = bounds.error_of(bounds.middle)

    def gap_norms(columns: Floats) -> Floats:
        return np.asarray(np.sqrt(np.abs((columns * (gap @ columns)).sum(axis=0))))

    def errors(adjoints: Floats) -> Floats:
        """The bound for each adjoint. The divisor allows for the error of the drive itself."""
        products = gap_norms(adjoints) * gap_norms(across[:, None])
        return products / (1 - relative) if relative < 1 else np.where(products > 0, np.inf, 0.0)

    voltages = np.where(is_dirichlet, given, base + paths @ across)
    voltage_errors = np.where(is_dirichlet, 0.0, errors(voltage_adjoints))
    power = float(across @ bounds.middle.conductance_matrix @ across)
    power_adjoint = current_adjoints @ given - voltage_adjoints @ injected
    power_error = errors(power_adjoint[:, None]).item()
    return TerminalReadings(
        across, voltages, currents, voltage_errors, errors(current_adjoints), power, power_error
    )
