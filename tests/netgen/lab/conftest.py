import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest


@contextmanager
def running(*arguments):
    """The command's process, and the address that it prints."""
    command = [sys.executable, "-m", "netgen", "lab", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def start_lab():
    return running


@pytest.fixture(scope="package")
def address():
    with running() as (_, printed):
        yield printed


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))
