"""Solving a network with the ngspice program, for `--solver ngspice`."""

from itertools import chain

import numpy as np

from netgen.network.network import Network
from netgen.network.potential import LoadCase
from netgen.support.arrays import Floats
from netgen.support.errors import SolveError
from spice_decks import NgspiceError, operating_point
from spice_decks.values import LEAST_OHMS
from spice_decks.writer import Source, element_lines, pivot_option


def ngspice_voltages(network: Network, load: LoadCase, time_limit: float) -> Floats:
    """Return the node voltages of ngspice's operating point, found within `time_limit` seconds."""
    names = [f"n{node}" for node in range(network.nodes)]
    # Some versions raise tiny resistors. Scaling ohms up and amperes down keeps the voltages.
    scale = max(1.0, 2 * LEAST_OHMS * network.conductances.max(initial=0.0))
    prescribed = zip(load.fixed, load.voltages, strict=True)
    sources = [Source(f"V{node}", names[node], voltage) for node, voltage in prescribed]
    for node in np.flatnonzero(load.injected):
        sources.append(Source(f"I{node}", names[node], load.injected[node] / scale))
    deck = chain(
        ["network\n"],
        element_lines("R", names, network.ends, scale / network.conductances),
        (source.line for source in sources),
        [pivot_option(network.conductances.min(initial=1.0) / scale), ".op\n.end\n"],
    )
    try:
        vectors = operating_point(deck, time_limit)
    except NgspiceError as error:
        raise SolveError(str(error)) from error
    return np.array([vectors[f"v({name})"] for name in names])
