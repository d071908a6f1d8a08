"""A board's circuit on the command line, and in ngspice."""

import pytest
from pytest import approx

import netgen
from netgen import Load, Regulator, Resistor, Supply


def test_the_exit_status_follows_the_verdict_and_power_is_conserved(run, rail):
    found = run("solve", rail, "--json")
    watts = {name: one["power"] for name, one in found["elements"].items()}
    taken = sum(watts.values()) - watts["input"] + sum(n["power"] for n in found["losses"].values())
    assert found["verdict"] == "pass" and taken == approx(watts["input"], rel=1e-12)
    text = run("solve", rail, "--set", "processor_current=9", "--plot", "p.png", status=3)
    assert "min_voltage" in text and "fail" in text and rail.with_name("p.png").exists()


@pytest.mark.needs("ngspice")
@pytest.mark.parametrize("efficiency", ["efficiency = 0.9", ""])
def test_ngspice_finds_the_same_voltages_in_the_exported_deck(run, rail, simulate, efficiency):
    rail.write_text(rail.read_text().replace("efficiency = 0.9", efficiency))
    run("export", rail, "-o", "rail.cir")
    spice, own = simulate(rail.with_name("rail.cir")), netgen.load(rail).solve()
    for name, reading in own.elements.items():
        assert spice[f"voltage_{name}"] == approx(reading.voltage, abs=1e-4)
        assert spice[f"current_{name}"] == approx(reading.current, rel=1e-5)


@pytest.mark.needs("ngspice")
@pytest.mark.parametrize("amperes", [1, 515])
def test_ngspice_agrees_on_one_grid_even_near_a_collapse(tracks, simulate, tmp_path, amperes):
    elements = [
        Supply("in\n.end", "J1.1", "J1.2", voltage=12),
        Regulator("U2", "U2.1", "U2.3", "U2.2", voltage=3.3, efficiency=0.9),
        Resistor("link", ["U1.1", "tap"], 0),
        netgen.CircuitNode("tap"),
        Load("mcu", "tap", "U1.2", current=amperes),
    ]
    problem = tracks.problem(elements=elements)
    problem.to_spice(deck := tmp_path / "grid.cir", 0.25)
    spice, own = simulate(deck), problem.solve(0.25).elements
    assert spice["current_in_end"] == approx(own["in\n.end"].current, rel=1e-8)
    assert spice["voltage_mcu"] == approx(own["mcu"].voltage, rel=1e-8)


@pytest.mark.needs("ngspice")
def test_through_and_a_parts_net_work_as_flags(run, tracks_file, simulate, tmp_path, square):
    flags = [tracks_file, "--terminal", "J1:VIN", "--terminal", "U1:VOUT", "--through", "F1=50m"]
    true = 0.05 + 45 * square
    assert run("solve", *flags, "--json")["resistance"] == approx(true)
    run("export", *flags, "--reduce", "-o", "out.cir")
    assert simulate(tmp_path / "out.cir")["resistance"] == approx(true, rel=1e-3)
    cut = run("field", *flags, "--through", "x=10", "--json")["through"]["x=10"]
    assert cut["current"] == approx(1 / true, rel=1e-3)
    assert "has 3 pads, not two" in run("solve", *flags[:-1], "U2=1", status=2)


def test_the_report_has_the_verdict_the_tables_and_the_pictures(run, tracks, tmp_path):
    elements = [
        Supply("<b>", "J1.1", voltage=5),
        Load("load", "F1.1", current=1, min_voltage=4.995),
    ]
    tracks.problem(elements=elements).report(page := tmp_path / "page.html")
    text = page.read_text()
    assert "Verdict: fail" in text and "4.99064" in text and text.count("<img") == 2
    assert "&lt;b&gt;" in text and "<b>" not in text


def test_batch_and_sweep_give_each_rows_verdict(run, tracks_file, tmp_path, square):
    (path := tmp_path / "p.toml").write_text(f"""
        board = {{ file = "{tracks_file.as_posix()}" }}
        parameters = {{ amperes = 20 }}
        supply = [{{ name = "s", plus = "J1.1", voltage = 5 }}]
        load = [{{ name = "a", plus = "F1.1", current = "amperes", min_voltage = 4.9 }}]
    """)
    rows = run("sweep", path, "--vary", "amperes=10,11", "--json", status=3)["rows"]
    assert [row["verdict"] for row in rows] == ["pass", "fail"]
    assert rows[0]["value"] == approx(5 - 190 * square)
    assert ",fail," in run("batch", path, status=3)
    assert run("report", path, "-o", "p.html", "--json", status=3)["verdict"] == "fail"
    loss = run("sweep", path, "--vary", "amperes=2", "--quantity", "losses.VIN.power", "--json")
    assert loss["rows"][0]["value"] == approx(4 * 19 * square)


def test_a_sweep_of_loads_behind_a_resistor_follows_the_worst_drop(tracks, square):
    def make(fuse):
        loads = {"F1.1": 1, "U1.1": 2}
        return tracks.problem(supplies={"J1.1": 5}, loads=loads, through={"F1": fuse})

    found = netgen.sweep(make, {"fuse": [0.1]})
    assert found.quantity == "Worst drop"
    assert found.rows[0]["value"] == approx(0.2 + (3 * 19 + 2 * 26) * square)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["study"], "lumped elements"),
        (["relax"], "lumped elements"),
        (["transient"], "supplies"),
        (["export", "-o", "a.csv"], "only a SPICE deck"),
        (["export", "-o", "a.lib", "--subckt", "a"], "--subckt does not apply"),
    ],
)
def test_a_command_that_cannot_take_a_circuit_says_so(run, rail, arguments, message):
    assert message in run(arguments[0], rail, *arguments[1:], status=2)


def test_the_errors_of_a_loose_solve_hold_the_values_of_a_tight_one(rail):
    loose, tight = (netgen.load(rail).solve(tol=tol) for tol in (3e-2, 1e-5))
    pairs = [(loose.peak_density.value, loose.peak_density.error, tight.peak_density.value)]
    for name, one in loose.elements.items():
        pairs.append((one.voltage, one.voltage_error, tight.elements[name].voltage))
        pairs.append((one.power, one.power_error, tight.elements[name].power))
    true = {via.name: via.current for via in tight.vias}
    pairs += [(via.current, via.error, true[via.name]) for via in loose.vias]
    for net, loss in loose.losses.items():
        own = tight.losses[net]
        parts = zip((loss, *loss.layers.values()), (own, *own.layers.values()), strict=True)
        pairs += [(part.power, part.error, other.power) for part, other in parts]
    assert all(abs(value - true) <= error + 1e-12 for value, error, true in pairs)
