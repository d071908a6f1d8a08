"""The choice between sparse LU and multigrid for `--solver auto`. The limits are empirical."""

from netgen.network.network import Network

# Node counts up to which LU is the faster, and up to which it may replace a failed multigrid solve.
# LU fills in far more in three dimensions.
_SOLID, _FLAT = (6_000, 200_000), (60_000, 3_000_000)
# Multigrid needs more cycles on flat networks of unequal resistors; and far more where cells are
# so long and thin that their conductances span this ratio.
_UNEQUAL_NODES, _STEEP_NODES, _STEEP_RATIO = 400_000, 2_000_000, 1e9


def chosen_solver(network: Network) -> tuple[str, bool]:
    """Return the solver's name, and whether LU may take over if that one does not converge."""
    dimensions, conductances = network.positions.shape[1], network.conductances
    lu_is_faster, lu_is_possible = _SOLID if dimensions == 3 else _FLAT
    if dimensions == 2 and network.places is None and network.nodes > lu_is_faster:
        is_steep = len(conductances) > 0 and conductances.max() > _STEEP_RATIO * conductances.min()
        lu_is_faster = _STEEP_NODES if is_steep else _UNEQUAL_NODES
    if network.nodes <= lu_is_faster:
        return "direct", False
    return "amg", network.nodes <= lu_is_possible
