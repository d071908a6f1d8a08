"""The singularity correction: giving a junction the resistance that its cells are too large for.

A grid's node shorts the good conductors that meet there. So a resistor is put in series with one
of them, of the value that makes the patch round the junction follow the exact r^λ·f(angle). The
star-mesh transform then removes the node that the resistor would add.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from netgen.discretise.junctions import Junctions
from netgen.discretise.patches import Patches, patches_of
from netgen.grids.staircase import ChequerboardWarning
from netgen.network.cells import CornerCells
from netgen.network.network import Network
from netgen.solvers.preconditioners import factorise
from netgen.support.arrays import Floats

_LEAST_RATIO = 1e-9  # stands for no resistor at all


def corrected_network(network: Network, junctions: Junctions) -> Network | None:
    """The network with its junctions corrected; None if a junction has too few cells round it."""
    patches = patches_of(network, junctions)
    if patches is None or (found := _series_ratios(patches)) is None:
        return None
    ratios = np.zeros(len(junctions.points) + 1)
    ratios[patches.junction[patches.is_chosen]] = found
    return replace(
        _in_series(network, patches, found),
        warnings=[said for said in network.warnings if not isinstance(said, ChequerboardWarning)],
        method=f"{network.method} with a singularity correction at its junctions",
        _corner_cells=CornerCells(patches.cells, 1 / (1 + ratios[patches.cell_junction])),
    )


def _series_ratios(patches: Patches) -> Floats | None:
    """At each chosen link: its junction's new resistance, over that of those links in parallel."""
    nodes, row = np.unique(patches.near, return_inverse=True)
    links, inner, (exact, exact_far) = patches.planar, patches.is_inner, patches.exact
    size, chosen = len(nodes), links * patches.is_chosen
    column = np.searchsorted(nodes, patches.far).clip(max=size - 1)
    between = sparse.csr_array((links[inner], (row[inner], column[inner])), (size, size))
    solve = factorise(sparse.csr_array(sparse.diags_array(np.bincount(row, links)) - between))

    def over_patch(values: Floats) -> Floats:
        """At each link, the sum of these values over its junction's patch."""
        return np.asarray(np.bincount(patches.junction, values)[patches.junction], dtype=float)

    # With its boundary fixed at the exact potential: how far the patch is from that, and how it
    # moves for each volt across the new resistor.
    miss = solve(np.bincount(row, links * (exact_far - exact)).astype(float))
    shift = solve(
        np.bincount(row, chosen) - np.bincount(column, chosen * inner, size).astype(float)
    )
    weights = links * patches.lengths**2 * exact
    lever = over_patch(weights * shift[row])
    drop = -over_patch(weights * miss[row]) / np.where(lever, lever, np.inf)
    change = miss[row] - miss[column] * inner + drop * (shift[row] - shift[column] * inner)
    current = over_patch(chosen * (exact + change - drop))[patches.is_chosen]
    if not (current > 0).all():
        return None  # even an open circuit would pass too much
    ratios = (drop * over_patch(chosen))[patches.is_chosen] / current
    return np.asarray(ratios.clip(min=_LEAST_RATIO))


def _in_series(network: Network, patches: Patches, ratios: Floats) -> Network:
    """The chosen resistors and the new one form a star, which goes in as its exact mesh."""
    resistor, junction, near, hub = (
        values[patches.is_chosen]
        for values in (patches.resistor, patches.junction, patches.near, patches.far)
    )
    _, first, star = np.unique(junction, return_index=True, return_inverse=True)
    arms = network.conductances[resistor]
    arms = np.concatenate([arms, np.bincount(star, arms) / ratios[first]])
    places = np.concatenate([star, star[first]]), np.concatenate([near, hub[first]])
    stars = sparse.csr_array((arms, places), (len(first), network.nodes))
    mesh = sparse.triu(stars.T @ sparse.diags_array(1 / stars.sum(axis=1)) @ stars, 1).tocoo()
    return replace(
        network,
        ends=np.concatenate([np.transpose(mesh.coords), np.delete(network.ends, resistor, 0)]),
        conductances=np.concatenate([mesh.data, np.delete(network.conductances, resistor)]),
        places=None,
    )
