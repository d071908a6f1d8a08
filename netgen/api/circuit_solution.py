"""The public solution of a problem that has lumped elements or limits."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from netgen.api.network import Network, Solution, public_solution
from netgen.api.promotion import promoted
from netgen.circuit import results
from netgen.support.lazy import Lazy

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from netgen.fields.cuts import CutCurrent
    from netgen.fields.samples import Samples


class CircuitSolution(results.CircuitSolution, Solution):
    """A solved problem with lumped elements or limits. It is a `Solution` with these besides.

    Its resistances, its power and its terminals' currents are those of the conductor together with
    the lumped resistors. Its `network` and its fields are those of the conductor alone.

    Attributes
    ----------
    verdict : str or None
        "pass", "fail" or "undecided"; None if there are no limits.
    checks : tuple
        For each limit, its `quantity`, `subject`, `value`, `error`, `limit`, `unit`, `verdict`,
        whether its error is `proved`, and its `point` and `layer`. Of the vias and of the nets'
        densities, it lists those that do not pass, or else the worst.
    elements : mapping
        By name, each with its `voltage`, `current` and `power`, and their `voltage_error`,
        `current_error` and `power_error`. A regulator's voltage and current are its output's, and
        its power is its own loss. It also has an `input_voltage` and an `input_current`.
    losses : mapping
        By net, each with its `power` in watts and its `error`, and the same for each of its
        `layers` and for its `vias`.
    peak_density : object or None
        The highest current density: its `value` in A/mm², the estimate `error`, the `width` that
        it is averaged over, and its `point`, `layer` and `net`.
    conductor : Solution
        The conductor alone, with its terminals at the circuit's voltages. With `tol` it is solved
        only when it, `network` or a field is first used.
    resistance, lower, upper, error, relative_error, power, terminals, terminal_bounds, probes, vias
        As for any `Solution`.
    proved, not_proved_because, voltage_error, current_error, probe_error
        Likewise. If it is `proved`, so are the errors of the elements, the losses and the vias.
    network, method, solver, warnings, heating
        Likewise.
    """

    conductor: Solution
    network: Network

    def at(self, points: ArrayLike, *, on: str | None = None, tol: float | None = None) -> Samples:
        """Read the voltage and the current density at a point, or at many.

        Parameters
        ----------
        points, on, tol
            As for `Solution.at`. The errors include those of the circuit.

        Returns
        -------
        Samples
        """
        return self._with_drive_error(self.conductor.at(points, on=on, tol=tol))

    def along(
        self, line: ArrayLike, count: int = 101, *, on: str | None = None, tol: float | None = None
    ) -> Samples:
        """Read the voltage and the current density at equal distances along a line.

        Parameters
        ----------
        line, count, on, tol
            As for `Solution.along`. The errors include those of the circuit.

        Returns
        -------
        Samples
        """
        return self._with_drive_error(self.conductor.along(line, count, on=on, tol=tol))

    def current_through(
        self, cut: tuple[str, float] | ArrayLike, *, on: str | None = None
    ) -> CutCurrent:
        """Find the current, or the heat, that crosses a plane or a line within the conductor.

        Parameters
        ----------
        cut, on
            As for `Solution.current_through`.

        Returns
        -------
        CutCurrent
        """
        return self.conductor.current_through(cut, on=on)

    def _with_drive_error(self, samples: Samples) -> Samples:
        if samples.voltage_error is None:
            return samples
        changes: dict[str, Any] = {"voltage_error": samples.voltage_error + self._drive_error}
        if samples.current_density_error is not None:
            added = np.linalg.norm(samples.current_density, axis=-1) * (self.relative_error or 0.0)
            changes["current_density_error"] = samples.current_density_error + added
        return replace(samples, **changes)

    def _repr_html_(self) -> str:
        from netgen.pages.circuit_report import circuit_html

        return circuit_html(self)


def public_circuit_solution(record: results.CircuitSolution) -> CircuitSolution:
    """Promote a record, and leave its conductor and its network lazy."""
    conductor = Lazy(_public_conductor, record)
    return promoted(CircuitSolution, record, conductor=conductor, network=Lazy(_network, conductor))


def _public_conductor(record: results.CircuitSolution) -> Solution:
    return public_solution(record.conductor)


def _network(conductor: Lazy[Solution]) -> Network:
    return conductor().network
