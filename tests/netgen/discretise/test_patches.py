"""The patch round a junction is fitted to a flat corner's potential."""

import numpy as np
from pytest import approx

from netgen import Rectangle, Region
from netgen.discretise.junctions import find_junctions
from netgen.discretise.patches import patches_of
from netgen.geometry.build import lay_out
from netgen.geometry.singularities import Features


def test_near_the_axis_a_patch_is_as_a_sheet_as_thick_as_the_junctions_circumference(bar):
    """A resistor of an even grid, within one material, has 2πrσ at its own radius r."""
    regions = [
        Region(Rectangle(1 + x, y, 2 + x, y + 1), conductivity=1 if x == y else 1e4)
        for x in (0, 1)
        for y in (0, 1)
    ]
    ring = bar(*regions, kind="axisymmetric")
    network = ring.network(1 / 8)
    patches = patches_of(network, find_junctions(Features(lay_out(ring)), is_even=True))
    x, y = ((network.positions[patches.near] + network.positions[patches.far]) / 2 - (2, 1)).T
    inside = x * y != 0
    conductivity = np.where(x * y > 0, 1, 1e4)[inside]
    assert inside.sum() > 50
    assert patches.planar[inside] == approx(2 * np.pi * 2 * conductivity)
