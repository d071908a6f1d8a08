import math
from dataclasses import replace

from pytest import approx

from netgen import Problem, Rectangle, Region, Side, Terminal
from netgen.accuracy.quantities import quantities_of
from netgen.geometry.build import lay_out


def listed(problem, with_pairs=False, **options):
    return quantities_of(lay_out(problem), problem.solve(**options), with_pairs)


def tapped_strip(start, middle, end, **options):
    """Two lengths of 4 Ω or K/W each, with terminals at the ends and across the middle."""
    terminals = [
        Terminal("start", Side("left"), **start),
        Terminal("middle", Rectangle(4, 0, 5, 1), **middle),
        Terminal("end", Side("right"), **end),
    ]
    return Problem([Region(Rectangle(0, 0, 9, 1), sheet_resistance=1)], terminals, **options)


def test_loads_lead_with_the_worst_drop_and_end_with_their_only_supply():
    strip = tapped_strip({"voltage": 50}, {"current": -2}, {"current": -1})
    first, *rest, last = listed(strip, tol=1e-6)
    assert (first.key, first.value) == ("worst_drop", approx(3 * 4 + 1 * 4))
    assert first.is_proved and first.bounds[0] <= 16 <= first.bounds[1]
    assert last.key == "terminals.start.current" and not last.is_informative
    assert all(one.is_informative for one in rest)


def test_the_currents_of_two_supplies_depend_on_the_shape():
    found = listed(tapped_strip({"voltage": 50}, {"current": -2}, {"voltage": 50}), step=0.5)
    assert found[0].value == approx(4) and all(one.is_informative for one in found)


def test_a_thermal_problem_leads_with_its_hottest_source():
    strip = tapped_strip({"temperature": 20}, {"heat": 2}, {"heat": 1}, physics="thermal")
    first = listed(strip, step=0.5)[0]
    assert (first.key, first.value) == ("hottest_source", approx(36))
    assert (first.unit, first.difference_unit) == ("°C", "K")


def test_van_der_pauw_leads_with_the_four_terminal_resistance(example):
    first = listed(example("cross"), tol=1e-6)[0]
    true = 100 * math.log(2) / math.pi
    assert first.key == "four_terminal_resistance"
    assert abs(first.value - true) <= first.error < 1e-3
    assert first.bounds[0] <= true <= first.bounds[1]


def test_pairs_come_when_asked_for_or_when_nothing_is_driven():
    idle = tapped_strip({}, {}, {})
    assert [one.value for one in listed(idle, step=0.5)] == approx([4, 8, 4])
    driven = tapped_strip({"voltage": 1}, {}, {"voltage": 0})
    assert not any("pairwise" in one.key for one in listed(driven, step=0.5))
    assert listed(driven, with_pairs=True, step=0.5)[-1].label == "Resistance from middle to end"


def test_the_currents_of_terminals_that_touch_have_no_limit(example):
    assert listed(example("square"))[0].key == "probes.v1"
    assert not any(one.is_informative for one in listed(replace(example("square"), probes=[])))


def test_the_quantity_that_has_a_formula_comes_first(example):
    strip = example("notched_strip")
    assert listed(strip, step=0.1)[0].key == "probes.axis"
    assert listed(replace(strip, exact=None), step=0.1)[0].key == "resistance"
