import math

import numpy as np
import pytest
from pytest import approx

from netgen.model.parts import Probe, Region, Terminal
from netgen.model.shapes import Line, Rectangle
from netgen.support.errors import InputError

SQUARE = Rectangle(0, 0, 1, 1)


@pytest.mark.parametrize(
    ("material", "siemens"),
    [
        ({"sheet_resistance": 4}, 0.25),
        ({"sheet_resistance": 4, "thickness": 7}, 0.25),
        ({"conductivity": 500, "thickness": 2}, 1),
        ({"resistivity": 0.01, "thickness": 2}, 0.2),
        ({"resistivity": 0.01}, 100),
        ({"resistivity": 0}, math.inf),
        ({"material": "insulator"}, 0),
    ],
)
def test_each_way_to_give_a_material_in_millimetres(material, siemens):
    region = Region(SQUARE, **material)
    assert region.to_conductivity(region.quantity, 1e-3) == approx(siemens)


def test_copper_is_the_annealed_standard():
    """A wire of it, a metre long and a square millimetre in section, has 1/58 ohm."""
    assert 1 / (Region(SQUARE, material="Copper").quantity * 1e-6) == approx(1 / 58)


def test_nan_and_masked_cells_insulate():
    ohms = np.ma.array([[2, np.nan], [5, 4]], mask=[[False, False], [True, False]])
    region = Region(SQUARE, sheet_resistance=ohms)
    assert region.to_conductivity(region.quantity, 1).tolist() == [[0.5, 0], [0, 0.25]]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Region(SQUARE), "has none"),
        (lambda: Region(SQUARE, conductivity=1, resistivity=1), "not conductivity and resistivity"),
        (lambda: Region(SQUARE, conductivity=-1), "negative"),
        (lambda: Region(SQUARE, conductivity=1e70), "perfect"),
        (lambda: Region(SQUARE, conductivity=np.ones(3)), "2 or 3 dimensions"),
        (lambda: Region(SQUARE, material="coper"), "did you mean 'copper'"),
        (lambda: Region(Line([(0, 0), (1, 1)]), conductivity=1), "area"),
        (lambda: Terminal("a", SQUARE, voltage=0, current=0), "not both"),
        (lambda: Terminal("a", SQUARE, current=1e-70), "too large or too small"),
        (lambda: Terminal("", SQUARE), "name"),
        (lambda: Probe("p", (1,)), "2 or 3 numbers"),
    ],
)
def test_a_bad_part_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
