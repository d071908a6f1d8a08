import re
import shlex
import subprocess
import sys

import pytest
import typer

from netgen.cli import app

COMMANDS = typer.main.get_command(app).commands


def test_help_loads_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "netgen", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "solve" in done.stdout
    assert not any(name in done.stderr for name in ("numpy", "scipy", "shapely"))


def test_no_summary_is_cut_short(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    said = "".join(run("--help").split())
    for command in COMMANDS.values():
        assert "".join(command.help.partition("\n\n")[0].split()) in said


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_in_a_group_and_every_example_parses(name, run):
    command, said = COMMANDS[name], run(name, "--help")
    for option in (one for one in command.params if one.param_type_name == "option"):
        group = said.partition(f"\n{option.rich_help_panel}:\n")[2].partition("\n\n")[0]
        assert option.opts[0] in group and option.help.endswith(".")
    examples = re.findall(rf"(?m)^    rnetgen {name} (.*)", said)
    assert examples
    for example in examples:
        command.make_context(name, shlex.split(example))
