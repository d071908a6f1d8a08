"""The public network's methods that use its capacitors: responses and compact models."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from netgen.api.promotion import with_network_as
from netgen.model.options import Options
from netgen.network.network import Network

if TYPE_CHECKING:
    from netgen.api.dynamics import CompactModel, FrequencyResponse, Ladders, Transient


class NetworkResponses(Network):
    def transient(
        self,
        times: ArrayLike | None = None,
        *,
        start: float = 0.0,
        tol: float | None = None,
        solver: str = "auto",
    ) -> Transient:
        """Find the response in time to the drive, which is switched on at t = 0.

        Parameters
        ----------
        times : list of float, optional
            In seconds. By default they are chosen to span the response.
        start : float
            The voltage or temperature everywhere before the step.
        tol : float, optional
            The relative error against the exact response of this network. By default it is 1e-6,
            or 1e-4 past 50,000 nodes.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        Transient
        """
        from netgen.api import dynamics

        response = dynamics.transient_of(self, times, start, tol, Options(solver=solver))
        return with_network_as(type(self), response)

    def ac(
        self,
        frequencies: ArrayLike | None = None,
        *,
        drive: str | None = None,
        tol: float | None = None,
        solver: str = "auto",
    ) -> FrequencyResponse:
        """Find the impedance at a terminal, and the response elsewhere, against frequency.

        Parameters
        ----------
        frequencies : list of float, optional
            In hertz. By default they are chosen to span the response.
        drive : str, optional
            The terminal to drive. By default it is the first whose drive is not 0 or, in a
            thermal problem, the first heat source.
        tol : float, optional
            The relative error against the exact response of this network. By default it is 1e-6,
            or 1e-4 past 50,000 nodes.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        FrequencyResponse
        """
        from netgen.api import dynamics

        response = dynamics.ac_of(self, frequencies, drive, tol, Options(solver=solver))
        return with_network_as(type(self), response)

    def compact_model(
        self,
        fmax: float,
        *,
        keep: Sequence[str] = (),
        tol: float | None = None,
        solver: str = "auto",
    ) -> CompactModel:
        """Reduce it to a small passive circuit that is exact at DC and good up to a frequency.

        Parameters
        ----------
        fmax : float
            The highest frequency at which it must hold, in hertz.
        keep : list of str
            The names of probes to keep as further pins.
        tol : float, optional
            The relative error against this network; by default 1e-3.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        CompactModel
        """
        from netgen.api import dynamics

        return dynamics.compact_model_of(self, fmax, keep, tol, Options(solver=solver))

    def ladders(self, fmax: float, *, tol: float | None = None, solver: str = "auto") -> Ladders:
        """Find the Foster and Cauer ladders from its one heat source to its held terminals.

        Parameters
        ----------
        fmax : float
            The highest frequency at which it must hold, in hertz.
        tol : float, optional
            The relative error against this network; by default 1e-3.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        Ladders
        """
        from netgen.api import dynamics

        return dynamics.ladders_of(self, fmax, tol, Options(solver=solver))
