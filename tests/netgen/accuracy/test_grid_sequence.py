"""When the grid sequence gives up on a tolerance."""

import numpy as np
import pytest

from netgen import Rectangle, Region
from netgen.accuracy import grid_sequence
from netgen.accuracy.dc_estimates import dc_estimates
from netgen.geometry.build import lay_out
from netgen.model.options import Options


@pytest.fixture
def last_network(bar, monkeypatch):
    monkeypatch.setattr(grid_sequence, "_PATIENT_NODES", 0)

    def refine(sheet_resistance, tol):
        layout = lay_out(bar(Region(Rectangle(0, 0, 1, 1), sheet_resistance=sheet_resistance)))
        *_, (_, (_, own)) = dc_estimates(layout, Options(tol=tol, max_nodes=40_000), tol)
        return own.network

    return refine


def test_a_hopeless_tolerance_ends_far_short_of_the_node_limit(last_network):
    assert last_network(lambda x, y: np.where(x + y < 0.7, 1.0, 10), 1e-9).nodes < 10_000


def test_it_goes_on_until_the_junctions_are_corrected(last_network):
    phases = np.where(np.random.default_rng(0).random((8, 8)) < 0.5, 1, 1e6)
    assert "singularity correction" in last_network(phases, 1e-9).method
