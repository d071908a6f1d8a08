"""Tables of a waveform, as various programs save them."""

import numpy as np
import pytest
from pytest import approx

import netgen
from netgen import InputError, read_waveform

PAIRS = np.array([[0, 0], [0.5, 2.5], [1.25, -1]])


@pytest.mark.parametrize(
    "text",
    [
        "0,0\n0.5,2.5\n1.25,-1",
        "\ufeffZeit [s];Leistung [W]\r\n0;0\r\n0,5;2,5\r\n1,25;-1\r\n;\r\n",
        "# time power\n0 0\n5e-1   2.5\n# a remark\n\n1.25 -1\n",
        "time (ms) power (mW)\n0 0\n500 2500\n1250 -1000\n",
        "elapsedMs,power-mW\n0,0\n500,2500\n1250,-1000\n",
        "millis,powerMilliwatts\n0,0\n500,2500\n1250,-1000\n",
        "time\tV(out)\n0\t0\n0.5\t2.5\n1.25\t-1\n",
        ",t_us,power_kW\n0,0,0\n1,5e5,0.0025\n2,1.25e6,-0.001\n",
        "Model,XY 100\nTime,Channel A\n(ms),(mV)\n\n0,0,\n500,2500,\n1250,-1000,\n",
        'time / s,"cpu (W)","Die (mW)"\n0,9,0\n0.5,9,2500\n1.25,9,-1000\n',
    ],
)
def test_each_layout_gives_the_same_pairs(text, tmp_path):
    (path := tmp_path / "trace.csv").write_bytes(text.encode())
    assert read_waveform(path, "die") == approx(PAIRS)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("0,0\n1,1O\n2,0\n", "line 2: '1O' is not a number"),
        ("0,O\n1,1\n2,0\n", "line 1: 'O' is not a number"),
        ("0,0\n1\n2,0\n", "line 2 does not have the 2 cells"),
        ("0,0\n1,2,5\n2,0\n", "line 2 does not have the 2 cells"),
        ("1\n2\n3\n", "a column of times and a column of values"),
        ("t,a,b\n0,0,0\n1,1,1\n", "2 columns of values; keep one, or head just one 'die'"),
        ("t,T (K)\n0,300\n1,310\n", "the unit of its column"),
        ("t,temp_F\n0,70\n1,80\n", "the unit of its column"),
        ("t (cycles),P\n0,0\n1,1\n", "give it in seconds"),
        ("0;0\n1,500;2\n", "decimal point or a decimal comma"),
        ("0,0\n" * 300_000, "limit of 100,000 rows"),
    ],
    ids=lambda value: value[:20],
)
def test_what_could_be_misread_is_refused(text, said, tmp_path):
    (path := tmp_path / "trace.csv").write_text(text)
    with pytest.raises(InputError, match=said):
        read_waveform(path, "die")


def test_a_problem_file_gives_pairs_with_parameters_or_names_a_file(tmp_path):
    (tmp_path / "trace.csv").write_text("t,a,b\n0,0,0\n0.5,1,2.5\n1.25,1,-1\n")
    (path := tmp_path / "strip.toml").write_text(
        """
        parameters = { peak = 5 }
        region = [{ rectangle = [0, 0, 1, 1], sheet_resistance = 1, capacitance = 1 }]
        [[terminal]]
        name = "a"
        side = "left"
        current = 0
        waveform = [[0, 0], [0.5, "peak / 2"], [1.25, -1]]
        [[terminal]]
        name = "b"
        side = "right"
        voltage = 0
        waveform = "trace.csv"
        """
    )
    problem = netgen.load(path)
    for terminal in problem.terminals:
        assert np.array(terminal.waveform) == approx(PAIRS)
    with pytest.raises(InputError, match=r"trace\.csv"):
        problem.network().export(tmp_path / "trace.csv")
    (tmp_path / "trace.csv").write_text("t,probe (mV)\n0,0\n1,500\n")
    assert netgen.load(path).terminals[1].waveform[-1] == (1, 0.5)
    (tmp_path / "trace.csv").write_text("t,probe (mA)\n0,0\n1,500\n")
    with pytest.raises(InputError, match="a unit of the terminal's voltage"):
        netgen.load(path)
