import numpy as np
import pytest

from spice_decks import NgspiceError, operating_point, waveforms
from spice_decks.writer import element_lines

DIVIDER = "divider\nV1 a 0 1\nR1 a b 2\nR2 b 0 1\n.op\n.end\n"


@pytest.mark.needs("ngspice")
def test_results_come_at_full_precision():
    assert operating_point([DIVIDER])["v(b)"] == pytest.approx(1 / 3, rel=1e-15)


@pytest.mark.needs("ngspice")
def test_its_own_error_is_reported():
    with pytest.raises(NgspiceError, match="unknown subckt"):
        operating_point(["bad\nX1 a 0 nothing\n.op\n.end\n"])


@pytest.mark.needs("ngspice")
def test_the_time_limit():
    with pytest.raises(NgspiceError, match="did not finish"):
        operating_point([DIVIDER], time_limit=1e-6)


@pytest.mark.needs("ngspice")
@pytest.mark.parametrize("is_text", ["0", "1"])
def test_waveforms_of_a_lag(is_text, monkeypatch):
    monkeypatch.setenv("SPICE_ASCIIRAWFILE", is_text)
    lag = "lag\nV1 a 0 dc 1 ac 1\nR1 a b 1\nC1 b 0 1\n"
    found = waveforms([lag, ".tran 1m 2 uic\n.end\n"])
    assert found["v(b)"] == pytest.approx(-np.expm1(-found["time"]), abs=1e-6)
    found = waveforms([lag, ".ac dec 3 0.01 10\n.end\n"])
    assert found["v(b)"] == pytest.approx(1 / (1 + 2j * np.pi * found["frequency"]))


def test_a_missing_program_says_how_to_install_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(NgspiceError, match="install"):
        operating_point([DIVIDER])


def test_values_keep_every_digit_and_have_no_suffix():
    ohms = np.array([1e6 / 3, 1e-3, 2e22])
    lines = "".join(element_lines("R", ["a", "b"], np.array([[0, 1]] * 3), ohms)).splitlines()
    assert [float(line.split()[3]) for line in lines] == ohms.tolist()
