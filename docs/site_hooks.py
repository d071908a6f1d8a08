"""MkDocs hooks for what the site takes from outside docs/: the README, --help and linked files."""

import re
from pathlib import Path

import typer
from mkdocs.structure.files import File

from netgen.cli import app

ROOT = Path(__file__).parents[1]
LINK_OUT_OF_DOCS = re.compile(r"(?<=\]\()\.\./([^)#]+)")


def flags_page():
    group = typer.main.get_command(app)
    parent = typer.Context(group, info_name="rnetgen", **group.context_settings)
    sections = []
    for name, command in group.commands.items():
        text = command.get_help(typer.Context(command, parent, name, terminal_width=80))
        sections.append(f"## {name}\n\n```text\n{text}\n```\n")
    return "\n".join(["# Flags\n\nThis is what `rnetgen COMMAND --help` prints.\n", *sections])


def on_files(files, config):
    made = {"flags.md": flags_page()}
    for page in files.documentation_pages():
        for path in LINK_OUT_OF_DOCS.findall(page.content_string):
            made[path] = (ROOT / path).read_text("utf-8")
    for path, source in (("index.md", "README.md"), ("CONTRIBUTING.md", "CONTRIBUTING.md")):
        made[path] = (ROOT / source).read_text("utf-8").replace("](docs/", "](")
    for path, content in made.items():
        files.append(File.generated(config, path, content=content))


def on_page_markdown(markdown, **_):
    return LINK_OUT_OF_DOCS.sub(r"\1", markdown)
