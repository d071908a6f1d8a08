import numpy as np
import pytest

import netgen
from netgen.network.network import Port, Stencil


@pytest.fixture(scope="session")
def random_network():
    """A long thin graph whose values span so many decades. Each drive is a terminal's keywords."""

    def build(seed, drives, nodes=80, decades=2):
        random = np.random.default_rng(seed)
        ends = [(node, max(0, node - random.integers(1, 4))) for node in range(1, nodes)]
        ends += [random.choice(nodes, 2, replace=False) for _ in range(4)]
        siemens, farads = (10 ** random.uniform(-0.5, 0.5, n) for n in (len(ends), nodes))
        places = np.linspace(0, nodes - 1, len(drives)).astype(int).tolist()
        return netgen.Network(
            np.array(ends),
            siemens**decades,
            np.empty((nodes, 0)),
            [Port(f"p{k}", Stencil.at(places[k]), **drive) for k, drive in enumerate(drives)],
            probes={"near": Stencil.at(1), "far": Stencil.at(nodes - 2)},
            capacitances=farads**decades,
        )

    return build


@pytest.fixture(scope="session")
def laplacian():
    def build(network):
        across = (
            np.eye(network.nodes)[network.ends[:, 0]] - np.eye(network.nodes)[network.ends[:, 1]]
        )
        return across.T * network.conductances @ across

    return build
