"""The equations of the small circuit, and an enclosure of their solution.

The unknowns z are the nodes' voltages and the branches' currents, as in modified nodal analysis.
Each load case of a net is a branch, with the net's resistance matrix as its law. A switching
regulator adds the one nonlinear law, η·u·w = V·i, for its input's voltage u and current w and its
output's V and i. Newton's method starts from no input current, and so finds the operating point of
the higher input voltage, which is the stable one.

A net's true matrix differs from the one used by Δ, with |Δ| ≤ H as quadratic forms. With J the
Jacobian and x the net's currents, the true solution z + d satisfies exactly

    J·d = Σ Δ·(x + dx) − Σ η·du·dw − residual.

So for any reading c·z, with its adjoint y = c·J⁻¹, the Cauchy-Schwarz inequality gives

    |c·d| ≤ Σ ‖y‖_H·s + Σ |y|·q + rounding,    where s ≥ ‖x + dx‖_H and q ≥ η·|du|·|dw|.

The same inequality bounds s and q in terms of themselves. If it maps some s and q to no more than
they are, then Brouwer's fixed-point theorem puts a solution within them, for every such Δ. Nothing
is linearised away. Where no such s and q are found, as near a voltage collapse, the errors are
infinite.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netgen.circuit.topology import NodeName, Topology
from netgen.model.circuit import Load, Part, Regulator, Resistor, called, connections
from netgen.network.transfer import Transfer
from netgen.support.arrays import Floats
from netgen.support.errors import InputError

# Newton's method converges only linearly at the point of collapse, by one bit in each step.
_NEWTON_STEPS, _CONVERGED = 100, 1e-13
# An equation's rounding error is taken as this fraction of the sum of its terms' sizes.
_ROUNDING = 16 * float(np.finfo(float).eps)
# The search for an enclosure overshoots by this factor, so that it ends past the fixed point.
_INFLATION, _ENCLOSURE_STEPS = 1.001, 200


class NetMatrix(NamedTuple):
    """A net's terminals, their resistance matrix, and the bound H on its error, if it has one."""

    terminals: Sequence[str]
    transfer: Transfer
    half_gap: Floats | None = None


class _Switcher(NamedTuple):
    """A switching regulator, with the reading of u, and the places of w and i in z."""

    regulator: Regulator
    efficiency: float
    input_voltage: Floats
    input_current: int
    output_current: int


class CircuitEquations:
    """The linear part A·z = b. A branch's row has the same index as its current.

    Attributes
    ----------
    net_rows : the branches of each net.
    part_rows : by name, each part's branch. A switching regulator's input is the one after it.
    """

    def __init__(self, topology: Topology, nets: Sequence[NetMatrix]) -> None:
        self.nets, self._index = nets, {node.name: node.node for node in topology.nodes}
        held = {node.name: node.voltage for node in topology.nodes if node.voltage is not None}
        held |= dict.fromkeys(topology.references, 0.0)
        self._used = len(self._index)
        self.size = self._used + len(held) + sum(len(net.transfer.drives.links) for net in nets)
        self.size += sum(2 if _is_switching(part) else 1 for part in topology.parts)
        self.matrix, self.right = np.zeros((self.size, self.size)), np.zeros(self.size)
        self.right[: self._used] = [node.current or 0.0 for node in topology.nodes]
        self.switchers: list[_Switcher] = []
        self.net_rows = [self._add_net(net) for net in nets]
        self.part_rows = {part.name: self._add_part(part) for part in topology.parts}
        for name, voltage in held.items():
            self._add_branch(-self.across(name, None), self.across(name, None), voltage)

    def across(self, plus: NodeName, minus: NodeName) -> Floats:
        """The reading of the voltage from one node to another."""
        reading = np.zeros(self.size)
        for name, sign in ((plus, 1), (minus, -1)):
            if name is not None:
                reading[self._index[name]] += sign
        return reading

    def current(self, row: int) -> Floats:
        """The reading of a branch's current."""
        return np.eye(1, self.size, row).ravel()

    def leaving(self, names: Sequence[str], rows: Sequence[int]) -> Floats:
        """The readings of the current that leaves each of some nodes through some branches."""
        readings = np.zeros((len(names), self.size))
        readings[:, rows] = self.matrix[np.ix_([self._index[name] for name in names], rows)]
        return readings

    def _add_branch(self, leaving: Floats, law: Floats | float, value: float) -> int:
        """Add a current that leaves the nodes with these weights, and obeys law·z = value."""
        row, self._used = self._used, self._used + 1
        self.matrix[:, row] += leaving
        self.matrix[row] += law
        self.right[row] = value
        return row

    def _add_net(self, net: NetMatrix) -> list[int]:
        links = net.transfer.drives.links @ [self.across(name, None) for name in net.terminals]
        rows = [self._add_branch(link, link, 0.0) for link in links]
        self.matrix[np.ix_(rows, rows)] = -net.transfer.resistance_matrix
        return rows

    def _add_part(self, part: Part) -> int:
        *_, plus, minus = ends = connections(part)
        across, own = self.across(plus, minus), self.current(self._used)
        if isinstance(part, Resistor):
            return self._add_branch(across, across - part.resistance * own, 0.0)
        if isinstance(part, Load):
            return self._add_branch(across, own, part.current)
        if not isinstance(part, Regulator):
            return self._add_branch(-across, across, part.voltage)
        if part.efficiency is None:
            return self._add_branch(self.across(ends[0], plus), across, part.voltage)
        row, supplied = self._add_branch(-across, across, part.voltage), self.across(ends[0], minus)
        self._add_branch(supplied, self.current(row + 1), 0.0)  # Newton's method replaces this law
        self.switchers.append(_Switcher(part, part.efficiency, supplied, row + 1, row))
        return row

    def linearised(self, z: Floats) -> tuple[Floats, Floats]:
        """The Jacobian at z, and the right side for which it gives Newton's next iterate."""
        jacobian, right = self.matrix.copy(), self.right.copy()
        for regulator, efficiency, supplied, row, output in self.switchers:
            volts, amperes = supplied @ z, z[row]
            jacobian[row] = efficiency * amperes * supplied
            jacobian[row, [row, output]] = efficiency * volts, -regulator.voltage
            right[row] = efficiency * volts * amperes
        return jacobian, right

    def solve(self) -> "Enclosure":
        """Find the operating point. Raises InputError if a switching regulator cannot be fed."""
        z = _solved(self.matrix, self.right)
        if not self.switchers:
            return Enclosure(self, z)
        unloaded = np.array([switcher.input_voltage @ z for switcher in self.switchers])
        inputs = [switcher.input_current for switcher in self.switchers]
        volts, sign = unloaded, np.linalg.slogdet(self.matrix)[0]
        for _ in range(_NEWTON_STEPS):
            jacobian, right = self.linearised(z)
            # The determinant changes its sign past the greatest power that can be drawn.
            if volts.min() <= 0 or np.linalg.slogdet(jacobian)[0] != sign:
                break
            before, z = z[inputs], _solved(jacobian, right)
            volts = np.array([switcher.input_voltage @ z for switcher in self.switchers])
            if np.abs(z[inputs] - before).max() <= _CONVERGED * np.abs(z).max():
                return Enclosure(self, z)
        if unloaded.min() <= 0:
            worst, why = unloaded.argmin(), f"its input is at {unloaded.min():.4g} V"
        else:
            worst = (volts / unloaded).argmin()
            why = "its input's voltage collapses, since the path to it cannot deliver that power"
        raise InputError(f"{called(self.switchers[worst].regulator)} cannot be fed: {why}")


def _is_switching(part: Part) -> bool:
    return isinstance(part, Regulator) and part.efficiency is not None


def _solved(matrix: Floats, right: Floats) -> Floats:
    """Solve, with one step of iterative refinement against resistances of very unlike sizes."""
    try:
        z = np.linalg.solve(matrix, right)
        return np.asarray(z + np.linalg.solve(matrix, right - matrix @ z))
    except np.linalg.LinAlgError:
        raise InputError(
            "the circuit has no single solution; look for a regulator that feeds its own input"
        ) from None


@dataclass(frozen=True, eq=False)
class Enclosure:
    """The solution `z` of some equations, and bounds on the error of any linear reading of it."""

    equations: CircuitEquations
    z: Floats

    def read(self, readings: Floats | Sequence[Floats]) -> tuple[Floats, Floats]:
        """The value of each row's reading, and the bound on its error."""
        rows = np.reshape(readings, (-1, len(self.z)))
        weights, rounding = self._sensitivities(rows)
        if self._radii is None:
            return rows @ self.z, np.full(len(rows), np.inf)
        return rows @ self.z, weights @ self._radii + rounding

    @cached_property
    def _linearised(self) -> tuple[Floats, Floats]:
        """The inverse of the Jacobian, and a bound on each equation's residual."""
        jacobian, right = self.equations.linearised(self.z)
        sizes = np.abs(jacobian) @ np.abs(self.z) + np.abs(right)
        residuals = np.abs(jacobian @ self.z - right) + _ROUNDING * sizes
        return np.asarray(np.linalg.inv(jacobian), dtype=float), residuals

    @cached_property
    def _roots(self) -> Mapping[tuple[int, ...], Floats]:
        """By its rows, a matrix S for each net with SᵀS ≥ H, so that ‖S·x‖ bounds ‖x‖_H."""
        roots = {}
        for net, rows in zip(self.equations.nets, self.equations.net_rows, strict=True):
            if net.half_gap is not None and rows:
                # Scaled to a unit diagonal of R first, so that small links keep their digits.
                scale = np.sqrt(np.diag(net.transfer.resistance_matrix))
                values, vectors = np.linalg.eigh(net.half_gap / np.outer(scale, scale))
                roots[tuple(rows)] = (vectors * np.sqrt(np.abs(values))).T * scale
        return roots

    def _sensitivities(self, readings: Floats) -> tuple[Floats, Floats]:
        """Each reading's weights on every s and then every q, and its error from rounding."""
        inverse, residuals = self._linearised
        adjoints = readings @ inverse
        weights = [
            np.linalg.norm(adjoints[:, rows] @ root.T, axis=1) for rows, root in self._roots.items()
        ]
        weights += [np.abs(adjoints[:, one.input_current]) for one in self.equations.switchers]
        rounding = np.abs(adjoints) @ residuals + _ROUNDING * np.abs(readings) @ np.abs(self.z)
        return np.reshape(weights, (-1, len(readings))).T, rounding

    @cached_property
    def _radii(self) -> Floats | None:
        """Every s and then every q, such that they bound themselves; None if there are none."""
        switchers, (inverse, residuals) = self.equations.switchers, self._linearised
        constants, gains = [], []
        for rows, root in self._roots.items():
            adjoints = root @ inverse[list(rows)]
            rounding = np.linalg.norm(np.abs(adjoints) @ residuals)
            constants.append(np.linalg.norm(root @ self.z[list(rows)]) + rounding)
            gains.append(
                [np.linalg.norm(adjoints[:, at] @ other.T, 2) for at, other in self._roots.items()]
                + [np.linalg.norm(adjoints[:, one.input_current]) for one in switchers]
            )
        factors = [one.efficiency * one.input_voltage for one in switchers]
        factors += [self.equations.current(one.input_current) for one in switchers]
        radii = np.zeros(len(constants) + len(switchers))
        weights, roundings = np.zeros((0, len(radii))), np.zeros(0)
        if switchers:
            weights, roundings = self._sensitivities(np.array(factors))
        for _ in range(_ENCLOSURE_STEPS):
            with np.errstate(over="ignore", invalid="ignore"):
                products = (weights @ radii + roundings).reshape(2, len(switchers)).prod(axis=0)
                norms = constants + np.reshape(gains, (len(constants), len(radii))) @ radii
                mapped = np.concatenate([norms, products])
                if not np.isfinite(mapped).all():
                    break
                if (mapped <= radii).all():
                    return mapped
                radii = _INFLATION * mapped
        return None


def passive_resistances(topology: Topology, nets: Sequence[NetMatrix]) -> Floats:
    """The resistance between each two ports through the nets and the resistors; inf if no path.

    Each is summed as a power, so no digits cancel. It can only rise with a net's matrix (Rayleigh's
    monotonicity), so the nets' bounds give bounds.
    """
    resistors = [part for part in topology.parts if isinstance(part, Resistor)]
    equations = CircuitEquations(topology.without_sources(), nets)
    rows = [row for own in equations.net_rows for row in own]
    rows += [equations.part_rows[resistor.name] for resistor in resistors]
    injected = np.transpose([equations.across(port.name, None) for port in topology.ports])
    currents, ohms = _solved(equations.matrix, injected)[rows].T, -equations.matrix[rows][:, rows]
    table = np.array([(((currents - own) @ ohms) * (currents - own)).sum(1) for own in currents])
    piece_of = {name: k for k, names in enumerate(topology.passive_pieces) for name in names}
    piece = np.array([piece_of[port.name] for port in topology.ports])
    return np.where(piece[:, None] == piece, table, np.inf)
