import subprocess
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pytest import approx

from netgen import InputError, Mask, Problem, Region, Side, Terminal
from netgen.teaching.equations import node_table


def voltages_on(path, network):
    sheet, table = openpyxl.load_workbook(path, data_only=True)["Voltages"], node_table(network)[0]
    top = len(network.terminals) + 9 + (network.positions.shape[1] == 3)
    found = [sheet.cell(top + row, 2 + column).value for row, column in np.argwhere(table >= 0)]
    return (
        dict(row[:2] for row in sheet.parent["Readings"].values),
        found,
        network.solve().voltages[table[table >= 0]],
    )


def test_formulas_shading_and_stored_results(example, tmp_path):
    network = example("l_bend").network(1)
    network.export(path := tmp_path / "l.xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book["Voltages"]
    assert book.calculation.iterate
    inner, edge, corner = (sheet[name].value.partition("+(")[0] for name in ("C13", "B13", "B16"))
    assert (inner, edge, corner) == ("=(B13+C14+C12+D13)/4", "=(B14+B12+2*C13)/4", "=(B15+C16)/2")
    assert sheet["B11"].fill.fgColor == sheet["A3"].fill.fgColor != sheet["C13"].fill.fgColor
    stored, found, wanted = voltages_on(path, network)
    assert found == approx(wanted) and stored["resistance, Ω"] == approx(2.4910841)


@pytest.mark.needs("soffice")
def test_libreoffice_settles_from_nothing_to_our_voltages(example, tmp_path):
    pinched = Region(Mask(np.array([[1, 1, 1], [1, 0, 1], [1, 1, 0]], bool)), sheet_resistance=3)
    networks = [
        example(name).network(step)
        for name, step in [
            *[("l_bend", 1), ("l_bend", 0.25), ("cross", 1), ("square", 0.25)],
            *[("disk_uniform", 0.125), ("cylinder", 0.25), ("block", 1)],
        ]
    ]
    ends = [Terminal("a", Side("left"), current=1), Terminal("b", Side("right"), voltage=0)]
    networks.append(Problem([pinched], ends).network(1))
    paths = [tmp_path / f"{number}.xlsx" for number in range(len(networks))]
    for network, path in zip(networks, paths, strict=True):
        network.export(path)
        openpyxl.load_workbook(path).save(path)  # drops the stored results
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out"]
    subprocess.run(["soffice", profile, *convert, *paths], check=True, capture_output=True)
    for network, path in zip(networks, paths, strict=True):
        read, found, wanted = voltages_on(tmp_path / "out" / path.name, network)
        assert found == approx(wanted, abs=1e-7 * np.ptp(wanted)) and read["settled?"] == "yes"


def test_a_name_is_never_a_formula(example, tmp_path):
    network = example("l_bend").network(1)
    ports = [replace(network.terminals[0], name="=1+1"), network.terminals[1]]
    replace(network, terminals=ports).export(tmp_path / "l.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "l.xlsx")["Voltages"]["A6"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_triangles_have_no_spreadsheet(example, tmp_path):
    with pytest.raises(InputError, match="rectangular grid"):
        example("disk").network(boundary="fitted").export(tmp_path / "d.xlsx")
