"""The capacitance matrix C = Aᵀ·diag(c)·A of a network, where A is the incidence matrix."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from netgen.model.physics import PHYSICS
from netgen.network.network import Network
from netgen.support.arrays import Floats, Ints
from netgen.support.errors import InputError
from netgen.support.memory import is_out_of_memory

# C counts as positive semidefinite if raising its diagonal by this fraction makes it definite.
# A singular C, once rounded, may have an eigenvalue just below 0.
_ROUNDING = 1e-12


def capacitances_of(network: Network) -> Floats:
    """Return each node's capacitance to ground. Raises InputError if there are no capacitors."""
    if network.capacitances is None or not (network.capacitances.any() or network.couplings):
        words = PHYSICS[network.physics]
        raise InputError(
            f"it has no {words.storage}, so nothing in it depends on time or frequency; "
            f"in a problem file, give a region its {words.storage_key}"
        )
    return network.capacitances


def incidence(ends: Ints, nodes: int) -> sparse.csr_array:
    """Return the matrix that gives each branch's voltage drop from the node voltages."""
    signs, starts = np.tile([1.0, -1.0], len(ends)), 2 * np.arange(len(ends) + 1)
    return sparse.csr_array((signs, ends.ravel(), starts), (len(ends), nodes))


class Capacitors:
    """A network's capacitors and their matrix. Raises InputError if they are not passive.

    Attributes
    ----------
    grounded : the capacitance from each node to ground.
    ends : the two nodes of each coupling capacitor.
    farads : the values of the grounded capacitors, and then of the coupling ones.
    matrix : C.
    root : a matrix B with BᵀB = C, or None if a capacitor is negative.
    """

    def __init__(self, network: Network) -> None:
        self.grounded = capacitances_of(network)
        ends, between = network.couplings or (np.empty((0, 2), np.intp), np.empty(0))
        self.ends: Ints = ends
        self.farads = farads = np.append(self.grounded, between)
        branches = [sparse.eye_array(network.nodes), incidence(self.ends, network.nodes)]
        across = sparse.vstack(branches, format="csr")
        self.matrix = sparse.csr_array(across.T @ sparse.diags_array(farads) @ across)
        self.root = None
        if (farads >= 0).all():
            self.root = sparse.diags_array(np.sqrt(farads)) @ across
        elif not _is_passive(self.matrix):
            raise InputError(
                "its negative capacitors make the circuit active, so its response never settles"
            )

    def charges(self, voltages: Floats) -> Floats:
        """Return C·v, for one vector of node voltages or for each row of a matrix."""
        return np.asarray(self.matrix @ voltages.T).T


def _is_passive(matrix: sparse.csr_array) -> bool:
    """Test that C is positive semidefinite by its pivots' signs (Sylvester's law of inertia)."""
    sizes = abs(matrix).sum(axis=1)
    shift = np.where(sizes == 0, 1.0, _ROUNDING * sizes)  # an empty row needs a pivot too
    raised = sparse.csc_array(matrix + sparse.diags_array(shift))
    try:
        factors = splu(raised, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError as error:
        if is_out_of_memory(error):
            raise MemoryError(str(error)) from error
        return False
    return bool((factors.U.diagonal() > 0).all())
