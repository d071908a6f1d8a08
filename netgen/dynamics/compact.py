"""A compact model: a small circuit of resistors and capacitors that stands for a network.

It realises an `Admittance`. Resistors between the pins give G. Each mode is an inner node, with a
resistor and a capacitor to the common node, and capacitors to the pins. With the node's scale a,
its conductance is a², and the circuit's capacitance matrix is

    [ C      a·q  ]
    [ a·qᵀ   a²·τ ]

Eliminating the node gives the mode's term −s²·q·qᵀ/(1 + s·τ), whatever a is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netgen.dynamics.admittance import Admittance
from netgen.dynamics.equations import Numbers
from netgen.dynamics.reduction import Reduced, reduced
from netgen.dynamics.results import NOT_PROVED
from netgen.exchange.branches import COMMON, Branches
from netgen.exchange.spice import write_spice
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network
from netgen.solvers.reduction import network_of_pins, pins_of
from netgen.support.atomic import StrPath
from netgen.support.units import rounded_up

# Each pin's capacitance is raised by this fraction, lest rounding make the part active.
_MARGIN = 1e-12
# A capacitor under this fraction of its nodes' own capacitance is only rounding error.
_ROUNDING = 1e-15
# A mode's node swings this many times less than its pin. Its rounding error then leaves the voltage
# of a biased capacitor unchanged between ngspice's Newton iterations. Otherwise the current of a
# source that holds a pin at rest may never settle within `abstol`. A larger factor costs digits.
_MODE_ATTENUATION = 100.0


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """How well a compact model or a ladder stands for its network."""

    fmax: float
    relative_error: float
    covers_grid: bool
    method: str
    warnings: tuple[str, ...]

    @property
    def _accuracy(self) -> str:
        whose = "conductor's" if self.covers_grid else "network's"
        error, band = f"{rounded_up(self.relative_error):.1e}", f"up to {self.fmax:.6g} Hz"
        return f"within {error} of the {whose} own impedance {band} (an estimate)"

    def _fit(self) -> dict[str, Any]:
        return {
            "fmax": self.fmax,
            "relative_error": self.relative_error,
            "proved": False,
            "not_proved_because": NOT_PROVED,
            "covers_grid": self.covers_grid,
            "method": self.method,
            "warnings": list(self.warnings),
        }


def fit_of(found: Reduced) -> dict[str, Any]:
    """Return the fields of `Fit` for a reduction, as keyword arguments."""
    return {
        "fmax": found.fmax,
        "relative_error": found.relative_error,
        "covers_grid": found.covers_grid,
        "method": f"{found.network.method}, reduced by rational Krylov projection",
        "warnings": found.warnings,
    }


@dataclass(frozen=True, eq=False, repr=False)
class CompactModel(Fit):
    """The data of a compact model. `netgen.api.dynamics` documents it."""

    _static: Network
    _admittance: Admittance

    def __repr__(self) -> str:
        return f"<CompactModel: {len(self.pins)} pins, {self.inner_nodes} inner nodes>"

    @property
    def pins(self) -> tuple[str, ...]:
        """The terminals' names. In SPICE one more pin follows, for the common node."""
        return tuple(port.name for port in self._static.terminals)

    @property
    def inner_nodes(self) -> int:
        """How many nodes it has besides its pins."""
        return len(self._admittance.taus)

    def admittance(self, frequencies: ArrayLike) -> Numbers:
        """Give Y, such that the currents into the pins are Y @ their voltages.

        Parameters
        ----------
        frequencies : list of float
            In hertz.

        Returns
        -------
        ndarray of complex, (frequencies, pins, pins)
            In siemens, with the voltages taken from the common node.
        """
        rates = 2 * np.pi * np.ravel(frequencies).astype(float)
        return self._admittance.at(rates, np.eye(len(self.pins)))

    def to_dict(self) -> dict[str, Any]:
        """Describe the part as plain data, as `rnetgen export --json` prints it.

        Returns
        -------
        dict
            It has the counts of nodes and elements, and the attributes that say how good it is.
        """
        branches = self._branches()
        return {
            "pins": list(self.pins),
            "nodes": len(self.pins) + self.inner_nodes,
            "inner_nodes": self.inner_nodes,
            "resistors": self._static.resistors + len(branches.ohms),
            "capacitors": len(branches.farads),
            "step": self._static.step,
            **self._fit(),
        }

    def to_spice(
        self, path: StrPath, *, subckt: str | None = None, control: bool = True
    ) -> tuple[str, ...]:
        """Write it in resistors and capacitors alone.

        Some capacitors may be negative, and so may resistors between uniform contacts, but the
        whole is passive.

        Parameters
        ----------
        path : path
            The file to write.
        subckt : str, optional
            Write a part of this name, to include in a circuit, in place of a whole deck.
        control : bool
            Whether it is for ngspice, with a control block in a whole deck and multipliers on large
            capacitors. If not, it is plain SPICE3.

        Returns
        -------
        tuple of str
            Any warnings.
        """
        notes = [
            f"Accuracy: under any drive, {self._accuracy}",
            "Each inner node is one mode. Capacitors may be negative, but the whole is passive",
        ]
        branches = replace(self._branches(), notes=notes, use_multipliers=control)
        return write_spice(self._static, path, subckt=subckt, control=control, branches=branches)

    def _branches(self) -> Branches:
        """List the capacitors and the modes' resistors. Each mode is scaled by its largest q."""
        part = self._admittance
        capacitance, taus, charges = part.capacitance, part.taus, part.charges
        modes, pins = np.arange(len(taus)), len(capacitance)
        scales = -_MODE_ATTENUATION * charges[modes, np.abs(charges).argmax(axis=1)] / taus
        links = scales[:, None] * charges
        # Rounding may leave the pins with a little less capacitance than the modes draw on.
        remainder, own = capacitance - (charges.T / taus) @ charges, np.diag(capacitance)
        weights = np.where(own > 0, own, 1.0) ** -0.5
        deficit = max(-np.linalg.eigvalsh(remainder * np.outer(weights, weights))[0], 0.0)
        raised = capacitance + np.diag((deficit + _MARGIN) * own)
        matrix = np.block([[raised, links.T], [links, np.diag(scales**2 * taus)]])
        sizes = np.sqrt(np.diag(matrix))
        ends = np.argwhere(np.triu(np.abs(matrix) > _ROUNDING * np.outer(sizes, sizes), 1))
        to_common = matrix.sum(axis=1)
        (nodes,) = np.nonzero(np.abs(to_common) > _ROUNDING * sizes**2)
        return Branches(
            np.concatenate([ends, np.column_stack([nodes, np.full(len(nodes), COMMON)])]),
            np.concatenate([-matrix[ends[:, 0], ends[:, 1]], to_common[nodes]]),
            np.column_stack([pins + modes, np.full(len(modes), COMMON)]),
            1 / scales**2,
            len(modes),
        )


def compact_model(
    source: Network | Problem, fmax: float, tol: float | None, keep: Sequence[str], options: Options
) -> CompactModel:
    """Reduce a network or problem to a circuit that is within `tol` up to `fmax` hertz.

    Its pins are the terminals, and then the probes named in `keep`.
    """
    warnings: tuple[str, ...] = ()
    if keep and isinstance(source, Problem):  # a probe has no size, so its impedance has no limit
        first = reduced(source, lambda one: (one.terminals, ()), fmax, tol, options, True)
        source, warnings = first.network, first.warnings
    found = reduced(source, lambda one: (pins_of(one, keep)[0], ()), fmax, tol, options)
    pins, moved = pins_of(found.network, keep)
    static = network_of_pins(found.network, pins, found.admittance.links)
    warnings = tuple(dict.fromkeys([*warnings, *found.warnings, *moved, *static.warnings]))
    return CompactModel(
        **fit_of(found._replace(warnings=warnings)),
        _static=replace(static, warnings=warnings),
        _admittance=found.admittance,
    )
