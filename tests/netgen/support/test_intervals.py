"""Printed intervals, read back in exact arithmetic, contain the intervals that they stand for."""

import cmath
import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest

import netgen
from netgen import Problem, Rectangle, Region, Side, Terminal
from netgen.pages.fields import sample_rows
from netgen.pages.responses import response_tables
from netgen.pages.study import study_tables
from netgen.pages.tables import pairwise_tables, readings, summary
from netgen.support.bundled import example_path
from netgen.support.intervals import bounds_text, lower_text, upper_text, with_error
from netgen.support.units import rounded_up

UNITS = ("Ω", "K/W", "°C", "")
POWERS = dict(zip([*"fpnµm", "", *"kMGTP"], range(-15, 16, 3), strict=True))


def read(text, unit=""):
    digits, _, name = text.removeprefix("± ").partition(" ")
    return Fraction(Decimal(digits)) * Fraction(10) ** POWERS[name.removesuffix(unit)]


def awkward(rng, power):
    """Near 10**power, and often where rounding carries into another digit or prefix."""
    digits = rng.choice([rng.uniform(1, 10), 1, 1.2, 9.9, 9.95, 10 - 10 ** -rng.uniform(0, 14)])
    return digits * 10.0**power


@pytest.mark.parametrize("unit", UNITS)
def test_a_printed_interval_contains_the_computed_one_and_is_little_wider(unit):
    rng = random.Random(1)
    for _ in range(3000):
        power = rng.randint(-25, 25)
        value = rng.choice([1, -1, 1, -1, 0]) * awkward(rng, power)
        error = awkward(rng, power + rng.randint(-20, 3))
        text = with_error(value, error, unit)
        shown, stated = (read(part, unit) for part in text.split(" ± "))
        assert abs(shown - Fraction(repr(value))) + Fraction(repr(error)) <= stated, text
        assert stated <= 1.16 * error, text
        digits = Decimal(text.split()[0]).normalize().as_tuple().digits
        assert len(digits) <= max(1, math.log10(abs(shown) / stated or 1) + 3), text


@pytest.mark.parametrize("unit", UNITS)
def test_bounds_are_rounded_outward_and_keep_their_gap(unit):
    rng = random.Random(2)
    for _ in range(3000):
        lower = rng.choice([1, -1]) * awkward(rng, rng.randint(-25, 25))
        upper = lower + abs(lower) * 10 ** rng.uniform(-15, 1)
        low, high = (read(text, unit) for text in bounds_text(lower, upper, unit))
        least, most = Fraction(repr(lower)), Fraction(repr(upper))
        assert low <= least and most <= high and high - low <= 1.2 * (most - least)
        assert read(lower_text(lower, unit), unit) <= least <= read(upper_text(lower, unit), unit)


@pytest.mark.parametrize(
    ("value", "error", "unit", "text"),
    [
        (2.5880543631, 2.14e-10, "Ω", "2.58805436310 Ω ± 220 pΩ"),
        (0.99999996, 1.2e-5, "V", "1.000000 V ± 13 µV"),
        (1234.5, 99.7, "Ω", "1.23 kΩ ± 110 Ω"),
        (-1e-9, 1e-3, "A", "0 A ± 1.1 mA"),
        (0.25, 0.0, "V", "250 mV"),
        (1 / 3, None, "", "0.3333333"),
        (2.0, math.inf, "Ω", "2 Ω ± inf Ω"),
    ],
)
def test_examples(value, error, unit, text):
    assert with_error(value, error, unit) == text


def test_bounds_that_are_equal_or_infinite():
    assert bounds_text(2.0, 2.0, "Ω") == ("2 Ω", "2 Ω")
    assert bounds_text(2 / 3, math.inf, "Ω") == ("666.6666 mΩ", "inf Ω")


def test_an_error_just_past_two_digits_is_rounded_up():
    assert [rounded_up(error) for error in (0.012, 0.0120000000001, 0.0)] == [0.012, 0.013, 0.0]


def test_every_printed_value_of_a_bar_covers_its_exact_one():
    """Its resistance is 7/3 ohms, which no number of digits states exactly."""
    ends = [
        Terminal("left", Side("left"), voltage=1.23456789012),
        Terminal("right", Side("right"), voltage=0),
    ]
    solution = Problem([Region(Rectangle(0, 0, 7, 3), sheet_resistance=1)], ends).solve(tol=1e-9)
    rows, ohms, volts = dict(summary(solution)), Fraction(7, 3), Fraction("1.23456789012")
    value, error = (read(text, "Ω") for text in rows["resistance"].split(" ± "))
    lower, upper = (read(text, "Ω") for text in rows["bounds"].split(" to "))
    assert abs(value - ohms) <= error < 1e-8 and lower <= ohms <= upper
    assert rows["resistance"] in repr(solution)
    _, voltage, current = next(readings(solution))[1]
    assert read(voltage, "V") == volts
    assert abs(read(current, "A") - volts / ohms) <= read(rows["current error"], "A") < 1e-8
    _, _, voltage, error, density, _, density_error = map(
        read, sample_rows(solution.at([(1, 1)], tol=1e-9))[1]
    )
    assert abs(voltage - volts * 6 / 7) <= error and abs(density - volts / 7) <= density_error


def test_a_table_with_errors_holds_every_digit(tmp_path):
    samples = netgen.load(example_path("l_bend")).solve(tol=1e-3).at([(1, 1)], tol=1e-3)
    samples.to_csv(tmp_path / "at.csv")
    row = (tmp_path / "at.csv").read_text().splitlines()[1].split(",")
    assert list(map(float, row[2:4])) == [samples.voltage[0], samples.voltage_error]


def test_a_study_rounds_its_bounds_outward():
    study = netgen.load(example_path("l_bend")).study(1, levels=4)
    heading, *rows = next(study_tables(study))[1]
    for row, rung in zip(rows, study.rungs, strict=True):
        lower, upper = (read(row[heading.index(key)]) for key in ("lower", "upper"))
        assert lower <= rung.lower and rung.upper <= upper


def test_the_printed_relative_error_covers_each_printed_pair():
    solution = netgen.load(example_path("cross")).solve(tol=1e-8)
    relative = read(dict(summary(solution))["relative error"].split()[0])
    data = solution.to_dict()
    (_, *names), *rows = next(pairwise_tables(solution))[1]
    for first, *cells in rows:
        for second, cell in zip(names, cells, strict=True):
            value = data["pairwise"][first][second]
            assert abs(read(cell, "Ω") - value) <= (relative - data["relative_error"]) * value


def test_a_printed_phasor_lies_within_its_printed_error():
    frequencies = [10 ** (n / 7) for n in range(28, 42)]
    response = netgen.load(example_path("rc_line")).ac(frequencies, tol=1e-5)
    heading, *rows = next(response_tables(response))
    name = next(name for name in response.terminals if f"{name} voltage" in heading)
    computed = zip(response.terminals[name].voltage, response.voltage_error, strict=True)
    for row, (value, error) in zip(rows, computed, strict=True):
        size, angle = row[heading.index(f"{name} voltage")].removesuffix("°").split(" at ")
        shown = cmath.rect(read(size, "V"), math.radians(float(angle)))
        assert abs(shown - value) + error <= read(row[heading.index("voltage error")], "V")
