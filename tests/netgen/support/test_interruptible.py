import signal
import subprocess
import sys

import pytest

INTERRUPTED = """
import signal
from netgen.support.interruptible import CTRL_C_EXITS, killable

signal.signal(signal.SIGINT, signal.default_int_handler)
CTRL_C_EXITS.set({})
try:
    with killable():
        {}
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("heard")
"""


@pytest.mark.parametrize(
    ("is_command", "within", "outcome"),
    [
        (True, "signal.raise_signal(signal.SIGINT)", (-signal.SIGINT, "")),
        (False, "signal.raise_signal(signal.SIGINT)", (0, "heard")),
        (True, "pass", (0, "heard")),
    ],
)
def test_only_the_command_is_killed_and_only_within_the_call(is_command, within, outcome):
    script = INTERRUPTED.format(is_command, within)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == outcome
