import csv
from dataclasses import replace

import meshio
import numpy as np
import pytest
from pytest import approx

from netgen import Box, Extrusion, InputError, Polygon, Rectangle, Region

SLANTED = Polygon([(0, 0), (1, 1), (0, 2)])


def sizes(mesh):
    """Signed areas or volumes, with the corners in meshio's order."""
    ((kind, corners),) = mesh.cells_dict.items()
    at = mesh.points[corners]
    base = at[:, : 3 if kind in ("triangle", "wedge") else 4]
    area = np.cross(base, np.roll(base, -1, axis=1)).sum(axis=1) / 2
    return (
        area * (at[:, base.shape[1]] - at[:, 0] if len(base[0]) < len(at[0]) else [0, 0, 1])
    ).sum(1)


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
@pytest.mark.parametrize(
    ("kind", "way"),
    [
        ("quad", {"step": 0.5}),
        ("triangle", {"tol": 1e-3}),
        ("hexahedron", {"step": 0.5, "nodes_at": "centres"}),
        ("wedge", {"boundary": "fitted"}),
    ],
)
def test_another_reader_finds_the_bars_field(bar, tmp_path, kind, way, suffix):
    if kind in ("quad", "triangle"):
        problem = bar(Region(Rectangle(0, 0, 4, 2), conductivity=2, thickness=1), units="mm")
    else:
        regions = [Region(Box(0, 0, 0, 4, 2, 1), conductivity=2)]
        regions += [Region(Extrusion(SLANTED, 0, 1), conductivity=[2, 2, 3])] * (kind == "wedge")
        problem = bar(*regions, kind="solid", units="mm")
    problem.solve(**way).export_field(path := tmp_path / f"field{suffix}")
    mesh = meshio.read(path)
    assert list(mesh.cells_dict) == [kind]
    assert sizes(mesh).min() > 0 and sizes(mesh).sum() == approx(8)
    assert mesh.point_data["voltage"] == approx(1 - mesh.points[:, 0] / 4, abs=1e-8)
    assert np.abs(mesh.cell_data["current_density"][0] - [500, 0, 0]).max() < 1e-4
    assert mesh.cell_data["power_density"][0] == approx(125e3)


def test_layers_lie_one_over_another_and_names_stay_text(strap, tmp_path):
    names = {"top": "=top", "bottom": "bottom"}
    solution = replace(
        strap,
        regions=[replace(r, on=names[r.on]) for r in strap.regions],
        terminals=[replace(t, on="=top") for t in strap.terminals],
        vias=[replace(v, between=list(names.values())) for v in strap.vias],
    ).solve(1)
    solution.export_field(path := tmp_path / "field.csv")
    rows = {
        (r["layer"], r["x (m)"], r["y (m)"]): r
        for r in csv.DictReader(path.read_text().splitlines())
    }
    assert len(rows) == 16 and rows["'=top", "2.5", "0.5"]["current_density_x (A/m)"] == ""
    row = rows["bottom", "3.5", "0.5"]
    assert [float(row[k]) for k in ("voltage (V)", "current_density_x (A/m)")] == approx(
        [3.8 / 6.4, 0.4 / 6.4]
    )
    solution.export_field(path := tmp_path / "field.vtu")
    mesh = meshio.read(path)
    assert np.ptp(mesh.points, axis=0) == approx([10, 1, 1])
    assert np.bincount(mesh.cell_data["layer"][0]).tolist() == [10, 6]


def test_heat_has_its_own_names(fin, tmp_path):
    fin.solve(10).export_field(path := tmp_path / "field.vtk")
    mesh = meshio.read(path)
    assert mesh.point_data["temperature"].max() == 85
    assert mesh.cell_data["heat_flux"][0] == approx(
        -200 * mesh.cell_data["temperature_gradient"][0]
    )


def test_only_a_field_is_overwritten(example, tmp_path):
    solution = example("l_bend").solve(1)
    for name in ("field.csv", "field.vtu", "field.vtk") * 2:
        solution.export_field(tmp_path / name)
    (other := tmp_path / "map.csv").write_text("1,1\n1,0\n")
    with pytest.raises(InputError, match="another kind"):
        solution.export_field(other)
    with pytest.raises(InputError, match="must end in"):
        solution.export_field(tmp_path / "field.xlsx")
    assert other.read_text() == "1,1\n1,0\n"
