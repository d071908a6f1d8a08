import gzip
import re

import pytest
from pytest import approx

from netgen import InputError, read_edge_list

ROWS = "in,mid,1200.5\nmid,out,2.5\nin,tap,330\ntap,out,47.25\n"
PLAIN = "from,to,resistance\n" + ROWS
OHMS = 1 / (1 / (1200.5 + 2.5) + 1 / (330 + 47.25))
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


def each_line(change, text=PLAIN):
    return "".join(change(line) + "\n" for line in text.splitlines())


@pytest.fixture
def read(tmp_path):
    def network(text, values=None, terminals=("in", "out"), **keys):
        path = tmp_path / "edges.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_edge_list(path, terminals, values, **keys)

    return network


@pytest.mark.parametrize(
    "text",
    [
        *(PLAIN.replace(",", mark) for mark in (";", "\t", "|", "  ", ", ")),
        PLAIN.replace(",", "\t").replace("in\t", "in\t\t"),
        PLAIN.replace(",", "\t").replace("tap", "tap 2").encode("utf-16"),
        PLAIN.replace(",", " ").replace("tap", '"the tap"'),
        PLAIN.replace("tap", '"a;b,c"'),
        PLAIN.replace("tap", "#1"),
        PLAIN.replace("mid", "é", 1).replace("mid", "e\u0301"),
        PLAIN.replace("mid", "7", 1).replace("mid", "7.00E+00"),
        PLAIN.replace("1200.5", '"1,200.5"'),
        PLAIN + "from,to,resistance\n,,\n",
        pytest.param(gzip.compress(PLAIN.encode()), id="gzip"),  # its bytes hold the time
        GERMAN,
        GERMAN.replace(";", " "),
        GERMAN.replace("1200", "1.200"),
        "sep=;\n" + GERMAN,
        "A ladder,,\n,,\n" + PLAIN,
        "# Exported: 2020-05-05\n# Version 2\n" + PLAIN + "# the end\n",
        "# resistance from node to node\n# " + PLAIN.replace(",", " "),
        "Source,Target,R (Ω)\n" + ROWS,
        "from,to,resistance\n,,ohm\n" + ROWS,
        each_line(lambda line: ",".join(line.split(",")[::-1])),
        each_line(lambda line: f",{line},"),
        each_line(lambda line: line + ",remark"),
        "from to resistance\n" + each_line(lambda line: line + " # ok", ROWS.replace(",", " ")),
        ",from,to,resistance\n" + each_line(lambda line: "0," + line, ROWS),
    ],
)
def test_an_edge_list_reads_as_people_save_it(read, text):
    found = read(text).solve()
    assert found.resistance == approx(OHMS, rel=1e-12) and not found.warnings


@pytest.mark.parametrize(
    ("text", "ohms"),
    [
        ("from,to,Resistance (kΩ)\nin,out,2\n", 2e3),
        ("from,to,resistance_mohm\nin,out,2\n", 2e-3),
        ("from to resistance [Mohm]\nin out 2\n", 2e6),
        ("von;nach;Widerstand in kOhm\nin;out;2\n", 2e3),
        ("from,to,conductance\n,,µS\nin,out,2\n", 5e5),
        ("from,to,G/mS\nin,out,2\n", 500),
    ],
)
def test_the_unit_of_the_values_is_honoured(read, text, ohms):
    assert read(text).solve().resistance == approx(ohms)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Details,,Values\n" + PLAIN, "line 1, 'Details Values', was taken as a title"),
        ("A net of 4 resistors\n" + ROWS.replace(",", " "), "line 1, .* title"),
        ("Run number 3\n" + PLAIN.replace(",", ", "), "line 1, .* title"),
        ("Values in kOhm\n" + PLAIN, "line 1 mentions kOhm"),
        (PLAIN + "Total,,1580.25\n", "line 6 was left out as a total"),
        (PLAIN + "#in,out,1\n", "line 6, .* comment"),
        (PLAIN + "MID,out,1\n", "'mid' and 'MID' differ only in letter case"),
        (PLAIN + "mid.,out,1\n", "written almost alike"),
        (PLAIN + "mid\u200b,out,1\n", "written almost alike"),
        (PLAIN.replace("tap", "tàp").encode("cp1252"), "read as cp1252"),
    ],
)
def test_a_choice_made_for_the_user_is_told(read, text, warning):
    network = read(text, "resistance")
    assert network.solve().resistance == approx(OHMS)
    assert re.search(warning, network.warnings[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROWS.replace("1200.5", "12OO"), "line 1 names a node"),
        (PLAIN.replace("1200.5", "12OO"), "line 2: '12OO' is not"),
        (PLAIN.replace("2.5", "1e-320"), "line 3: '1e-320' is not"),
        (PLAIN.replace("2.5", "2,5"), "line 3 has more than 3 columns"),
        (ROWS.replace(".", ",").replace("330", "3,3"), "line 1 has more than 3 columns"),
        (PLAIN.replace("mid,out", "mid,"), "line 3: .* column 2 is empty"),
        (GERMAN.replace("2,5", "2.5"), "line 3: '2.5' .* decimal comma"),
        ("from to resistance length\nin out 1 2\nin 3 4\n", "line 3 has 3 cells"),
        ('from,to,resistance,note\nin,out,1,"odd\nin,out,1,\n', "line 2 opens a quote"),
        ("from,to,resistance (furlong)\n" + ROWS, "line 1: 'furlong' is not a unit"),
        ("from,to,resistance (mS)\n" + ROWS, "not a unit of resistance"),
        ("FROM,TO,RESISTANCE (MOHM)\n" + ROWS, "milli or mega"),
        ("from,to,conductance\n" + ROWS, "header says conductance"),
        ("from,to,resistance\n", "no edges"),
        (",,\n", "no edges"),
        (PLAIN.replace("in", "IN"), "unknown node 'in'.* IN"),
    ],
)
def test_a_doubtful_edge_list_is_refused_with_the_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "resistance")


@pytest.mark.parametrize("row", ["in;out;1,500", 'in,out,"1,500"', "in out 1,500"])
def test_the_cure_for_a_doubtful_decimal_mark_works(read, row):
    with pytest.raises(InputError, match=r"line 2: 1,500 is 1500 or 1\.5.*decimal"):
        read(f"\n{row}\n", "resistance")
    found = [read(row, "resistance", decimal=mark).solve().resistance for mark in ".,"]
    assert found == approx([1500, 1.5])


def test_columns_are_found_by_their_headings(read):
    assert read("Wert,to,from\n4,1,2\n", "conductance", (1, 2)).solve().resistance == approx(0.25)
    both = "from,to,resistance,conductance\nin,out,3,0.333\n"
    assert read(both, "conductance").solve().resistance == approx(1 / 0.333)
