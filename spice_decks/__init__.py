"""SPICE text: writing it, and running it in ngspice."""

from spice_decks.ngspice import NgspiceError, operating_point, waveforms

__all__ = ["NgspiceError", "operating_point", "waveforms"]
