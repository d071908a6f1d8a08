"""The public results of networks with capacitors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from netgen.api.promotion import promoted
from netgen.dynamics import compact, ladders, requests, results
from netgen.dynamics.analyses import Analysis
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.network.network import Network

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Source = Network | Problem


class _Shown(results.Response):
    def plot(self, axes: Axes | None = None, view: str | None = None) -> Axes:
        """Draw the response.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        view : str, optional
            In time, "voltage" or "current"; in frequency, "impedance", "phase" or "voltage". A
            thermal network has "temperature" and "heat". The default is the first that applies.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from netgen.plot.responses import response_plot

        return response_plot(self, axes, view)

    def _repr_html_(self) -> str:
        from netgen.pages.notebook import response_html

        return response_html(self)


class Transient(_Shown, results.Transient):
    """The response to a drive that is switched on at t = 0, from `transient`.

    Attributes
    ----------
    times : ndarray
        In seconds. Every other array has a value for each.
    start : float
        The voltage or temperature everywhere before the step.
    terminals : mapping
        By name, each with its `voltage` and its `current` into the conductor, which are also
        called `temperature` and `heat`. A voltage that nothing fixes is None.
    probes : mapping
        By name, the voltages or temperatures; None where nothing fixes them.
    time_constant : float
        The slowest of the network with its held terminals grounded, in seconds; 0 if it has none.
    elmore_delays : mapping
        Under "terminals" and "probes", by name and in seconds: the area between a reading and its
        final value, over its whole change. None if it is held, ends where it began or ramps, and
        under a waveform.
    integration_error : float
        An estimate of the relative error against the network's own exact response.
    relative_error : float or None
        With a problem and `tol`, an estimate that covers the grid too. At each time it is a share
        of the largest change of voltage so far, and of the largest current or mean current.
    voltage_error, current_error : ndarray or None
        With a problem and `tol`, the estimated error of any reading at each time.
    time_constant_error, elmore_errors : float or mapping or None
        With a problem and `tol`, the estimated errors of those, in seconds.
    network : Network
        The network that was solved. With `tol` it is the finest one or, where high-order elements
        were solved instead, a coarse one of the same problem.
    method : str
        In words, what produced the result.
    warnings : tuple of str
    """


class FrequencyResponse(_Shown, results.FrequencyResponse):
    """The steady response to a sine wave at one terminal, from `ac`.

    Attributes
    ----------
    frequencies : ndarray
        In hertz. Every other array has a value for each.
    driven : str
        The terminal that has 1 V, or 1 A if it is not a held one. Every other held terminal is
        grounded, and the rest are open.
    impedance : ndarray of complex
        At that terminal, in ohms or K/W.
    terminals, probes : mapping
        As for `Transient`, but complex amplitudes.
    time_constant, elmore_delays : float and mapping
        As for `Transient`, under this drive.
    integration_error : float
        An estimate of the relative error against the network's own exact response.
    relative_error : float or None
        With a problem and `tol`, an estimate that covers the grid too. At each frequency it is a
        share of the largest voltage and of the largest current.
    impedance_error, voltage_error, current_error : ndarray or None
        With a problem and `tol`, the estimated errors at each frequency.
    time_constant_error, elmore_errors : float or mapping or None
        With a problem and `tol`, the estimated errors of those, in seconds.
    network : Network
        The network that was solved, under this drive. With `tol`, it is as for `Transient`.
    method : str
        In words, what produced the result.
    warnings : tuple of str
    """


class CompactModel(compact.CompactModel):
    """A small passive circuit that stands for a network up to a frequency, from `compact_model`.

    Attributes
    ----------
    fmax : float
        In hertz.
    relative_error : float
        An estimate of the share by which its admittance or impedance may be wrong, under any
        drive, from DC up to `fmax`.
    covers_grid : bool
        Whether that error is from the conductor's own values. If not, it is from the network's.
    method : str
        In words, what produced it.
    warnings : tuple of str
    """


class Ladders(ladders.Ladders):
    """The impedance from one source to the held terminals as two ladders, from `ladders`.

    Attributes
    ----------
    source : str
        The terminal that is driven by its heat or current.
    foster : ndarray, (stages, 2)
        R and C of each parallel pair, fastest first. The pairs are in series, so a step of 1 W
        raises the source by Σ R·(1 − exp(−t/RC)).
    cauer : ndarray, (stages, 2)
        From the source on: the R to the next node, and the C from this node to the common one.
    fmax, relative_error, covers_grid, method, warnings
        As for `CompactModel`.
    """


def transient_of(
    source: Source, times: ArrayLike | None, start: float, tol: float | None, options: Options
) -> Transient:
    question = Analysis.in_time(times, start, tol)
    return promoted(Transient, requests.transient(source, question, options))


def ac_of(
    source: Source,
    frequencies: ArrayLike | None,
    drive: str | None,
    tol: float | None,
    options: Options,
) -> FrequencyResponse:
    question = Analysis.in_frequency(frequencies, drive, tol)
    return promoted(FrequencyResponse, requests.ac(source, question, options))


def compact_model_of(
    source: Source, fmax: float, keep: Sequence[str], tol: float | None, options: Options
) -> CompactModel:
    return promoted(CompactModel, compact.compact_model(source, fmax, tol, keep, options))


def ladders_of(source: Source, fmax: float, tol: float | None, options: Options) -> Ladders:
    return promoted(Ladders, ladders.ladders(source, fmax, tol, options))
