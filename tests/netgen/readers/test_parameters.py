"""[parameters], expressions and [exact], against Python's arithmetic and published values."""

import math
import pickle
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import netgen
from netgen import Exact, InputError
from netgen.readers.expressions import Calculator
from netgen.support.bundled import example_files

BAR = """
[[region]]
rectangle = [0, 0, "Length", 1]
sheet_resistance = "1k"
[[terminal]]
name = "length"
side = "left"
[[terminal]]
name = "2*b"
side = "right"
"""


@pytest.fixture
def load(tmp_path):
    def read(text, **parameters):
        (tmp_path / "p.toml").write_text(text, encoding="utf-8")
        return netgen.load(tmp_path / "p.toml", parameters)

    return read


expressions = st.recursive(
    st.sampled_from(["x", "2", "0.5", "3e-1", "pi"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*"), inner).map("".join),
        inner.map("(-{})".format),
        inner.map("({})**3".format),
        inner.map("{}/7".format),
    ),
    max_leaves=8,
)


@given(expressions)
def test_arithmetic_agrees_with_python(text):
    expected = eval(text, {"x": -1.25, "pi": math.pi})
    assert Calculator({"x": -1.25}).value(text) == approx(expected, abs=1e-12)


def test_numbers_are_expressions_and_names_stay_text(load):
    problem = load('[parameters]\nlength = "2*half"\nhalf = 1.5\n' + BAR)
    assert problem.parameters == {"length": 3, "half": 1.5}
    solution = problem.solve(0.5)
    assert solution.resistance == approx(3000)
    assert list(solution.terminals) == ["length", "2*b"]
    assert solution.to_dict()["exact"] is None
    again = pickle.loads(pickle.dumps(problem)).with_parameters(HALF=2)
    assert again.solve(0.5).resistance == approx(4000)


@pytest.mark.parametrize(
    ("text", "value"),
    [("a*-b + 1", -5), ("a**-b * 16", 2), ("a - -b/2", 3.5), ("a ? b < 0 ? 1 : -b : 5", -3)],
)
def test_what_only_ngspice_misreads_is_plain_arithmetic_here(text, value):
    assert Calculator({"a": 2, "b": 3}).value(text) == value


def test_a_legend_and_a_grid_take_expressions(load, tmp_path):
    (tmp_path / "m.txt").write_text("zzkk\nzzkk\n")
    problem = load(
        '[parameters]\nr = 3\n[grid]\nstep = "1/2"\n[[region]]\nfile = "m.txt"\n'
        'values = "sheet_resistance"\nlegend = { z = "r", k = { sheet_resistance = "2*r" } }\n'
        + BAR[BAR.index("[[terminal]]") :]
    )
    assert (problem.step, problem.solve().resistance) == (0.5, approx(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getpid()", "region 1: rectangle: cannot read"),
        ("lenght", "did you mean 'length'"),
        ("2length", r"write 2\*length"),
        ("2pi", r"write 2\*pi"),
        ("5mm", "leave out any unit"),
        ("1M", "not a number"),
        ("1,5", "decimal point"),
        ("2**3**2", "bracket"),
        ("9 + -2**2", "two ways"),
        ("10**(10**10)", "no finite value"),
        ("1/(length - 3)", "no finite value"),
        ("(-8)**0.5", "no finite value"),
        ("sqrt(1, 2)", "arguments"),
        ("band_step(0.5)", "unknown function"),
        ("(" * 40 + "1" + ")" * 40, "nested"),
        ("1+" * 6000 + "1", "10,000 characters"),
        ("", "ends too soon"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_expression_names_its_key(load, text, message):
    with pytest.raises(InputError, match=message) as error:
        load("[parameters]\nlength = 3\n" + BAR.replace("Length", text))
    assert "rectangle" in str(error.value)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('length = "b"\nb = "length"', "depends on itself"),
        ("length = 1\nLENGTH = 2", "letter case"),
        ("length = 1\npi = 3", "constant"),
        ('length = 1\n"a b" = 2', "cannot be a name"),
        ("length = true", "must be a number"),
        ("length = nan", "finite"),
        ("length = { value = 1, min = 3, max = 2 }", "less than max"),
        ("".join(f"p{n} = 1\n" for n in range(1001)), "limit of 1,000"),
        ("".join(f'p{n} = "p{n + 1}"\n' for n in range(900)) + "p900 = 1", "levels deep"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_parameters_are_refused(load, table, message):
    with pytest.raises(InputError, match=message):
        load(f"[parameters]\n{table}\n{BAR}")


def test_the_work_of_all_expressions_together_is_limited(load):
    points = ", ".join(f'["{"1+" * 1000}{n}", {n * n}]' for n in range(200))
    with pytest.raises(InputError, match="100,000 steps"):
        load(f"[[region]]\npolygon = [{points}]\nsheet_resistance = 1")


def test_a_formula_outside_its_domain_is_a_warning(load):
    text = f'[parameters]\nlength = 3\n{BAR}[exact]\nresistance = "band_step(length)"'
    solution = load(text).solve(1)
    assert (solution.resistance, solution.exact) == (approx(3000), None)
    assert "ratio must be from" in solution.warnings[0]
    with pytest.raises(InputError, match=r"\[exact\]: resistance: .*'lenth'"):
        load(text.replace('(length)"', '(length) + lenth"'))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('source = "me"', "needs a formula"),
        ('probes.tip = "1"', "unknown probe"),
        ('resistance = 1\nsense = ["a", "b"]', "unknown terminal"),
        ('resistance = "rc_line_impedance(1, 1, 1)"', "complex"),
        (f'resistance = "{"rod(1,1,1)+" * 101}1"', "limit of 100"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_exact_is_refused(load, table, message):
    with pytest.raises(InputError, match=message):
        load(f"[parameters]\nlength = 3\n{BAR}[exact]\n{table}")


def test_a_wrong_formula_is_reported():
    problem = replace(netgen.example("l_bend"), exact=Exact(2.65, "Curvilinear squares"))
    solution = problem.solve(tol=1e-5)
    assert solution.true_error == approx(2.5880544 - 2.65, abs=1e-4)
    assert "differs by 62 mΩ" in solution.warnings[0]


def test_an_edited_problem_loses_its_files_formula():
    disk = netgen.example("disk")
    finer = replace(disk, step=0.01).with_parameters(apart=180, width_a=20, width_b=20)
    assert (finer.step, finer.exact.resistance) == (0.01, approx(1.9922289))
    edited = replace(disk, regions=[replace(disk.regions[0], sheet_resistance=2)])
    assert (edited.exact, edited.parameters) == (None, {})
    with pytest.raises(InputError, match="changed after it was read"):
        edited.with_parameters(apart=180)


WITH_FORMULAS = [
    path.stem
    for path in example_files()
    if path.suffix == ".toml" and "\n[exact]" in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", WITH_FORMULAS)
def test_each_examples_formula_follows_its_parameters(name):
    problem = netgen.example(name)
    moved = {
        key: (2 * found.value + found.span[0]) / 3
        for key, found in problem._definitions.items()
        if not found.is_derived
    }
    problem = problem.with_parameters(**moved)
    # Where terminals touch, no current has a limit, but the probes do.
    solution = problem.solve(0.02) if name == "square" else problem.solve(tol=1e-3)
    assert solution._comparisons
    for found in solution._comparisons:
        assert found.value == approx(found.exact, rel=2e-3, abs=found.error or 0)


def test_van_der_pauws_formula_is_compared_with_the_four_terminal_resistance(run):
    run("example", "cross")
    result = run("solve", "cross.toml", "--tol", 1e-6, "--json")
    assert result["exact"] == approx(22.0635600153)
    assert abs(result["true_error"]) <= result["comparisons"][0]["error"] < 0.01
    assert "may be approximate" in run("solve", "cross.toml", "--set", "arm=0.125", "--tol", 1e-6)


def test_set_is_refused_where_it_would_do_nothing(run, tmp_path):
    run("example", "l_bend")
    (tmp_path / "m.txt").write_text("##\n##\n")
    assert "no [parameters]" in run("solve", "l_bend.toml", "--set", "a=1", status=2)
    assert "--set is for a problem file" in run("solve", "m.txt", "--set", "a=1", status=2)
    assert "name and a value" in run("solve", "l_bend.toml", "--set", "a", status=2)
