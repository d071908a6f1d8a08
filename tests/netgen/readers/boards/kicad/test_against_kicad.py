"""Boards with every kind of item, beside the Gerber files that KiCad plotted from them.

Both boards were written for these tests. KiCad 9.0.2 plotted version9, and KiCad 6.0.11 plotted
version5, with a maximum error of 0.2 µm and with no aperture macros, drill marks or unplated pads.
"""

from pathlib import Path

import pytest
import shapely

from netgen.readers.boards.kicad.reader import read_kicad

PLOTTED = Path(__file__).parent / "plotted"
EXAMPLE = Path(__file__).parents[5] / "examples" / "regulator.kicad_pcb"


@pytest.mark.parametrize(("name", "count"), [("version5", 2), ("version9", 4)])
def test_the_copper_is_what_kicad_plots(plotted, name, count):
    artwork = read_kicad(PLOTTED / f"{name}.kicad_pcb")
    assert (len(artwork.layers), artwork.warnings) == (count, [])
    for layer in artwork.layers:
        truth = plotted(PLOTTED / f"{name}-{layer.name.replace('.', '_')}.gbr")
        difference = shapely.union_all(layer.pieces) ^ truth
        # Chords take 4e-4 from a circle's area.
        assert difference.area < 4e-4 * truth.area
        # Whatever the maximum error, KiCad gives the round corner of a chamfered pad four chords.
        # At a radius of 0.14 mm they sag by 2.7 µm.
        chamfered = [pad.shapes.get(layer.name) for pad in artwork.pads if pad.name == "U1.7"]
        assert (difference - shapely.union_all(chamfered)).buffer(-0.001).is_empty
        assert difference.buffer(-0.003 / 2).is_empty


def test_the_example_joins_each_nets_pads_and_keeps_the_nets_apart():
    artwork = read_kicad(EXAMPLE)
    islands = [
        (layer.name, island)
        for layer in artwork.layers
        for island in shapely.get_parts(shapely.union_all(layer.pieces))
    ]
    groups = [{k} for k in range(len(islands))]
    for hole in artwork.holes:
        met = {k for k, (_, island) in enumerate(islands) if island.intersects(hole.outline)}
        joined = set().union(*(group for group in groups if group & met))
        groups = [*(group for group in groups if not group & met), joined]

    def pads_on(group):
        shapes = [islands[k][1] for k in group if islands[k][0] == "F.Cu"]
        found = [pad for pad in artwork.pads if pad.shapes["F.Cu"].intersects(shapes).any()]
        return sorted((pad.net, pad.name) for pad in found)

    assert artwork.warnings == []
    assert sorted(map(pads_on, groups)) == [
        [(net, f"{part}.{number}") for part in ("J1", "U1", "U2", "U3")]
        for net, number in (("+3V3", 1), ("GND", 2))
    ]
