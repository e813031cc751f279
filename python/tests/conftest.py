import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import soqn

ROOT = Path(__file__).parents[2]

RING = """param fleet = 6; param demand = 30/h; param work: timing = 1min;
arrivals rate demand; pool p size fleet;
node trip delay mean 4min; node bench fcfs dist work;
route p -> trip -> bench -> p;"""


@pytest.fixture(autouse=True, scope="session")
def heed_ctrl_c():
    """A run in the background starts with Ctrl-C ignored, and would hand that on to its children."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def warehouse():
    return soqn.load("examples/rmfs.soqn")


@pytest.fixture
def ring():
    return soqn.parse(RING)


@pytest.fixture
def command():
    """Runs the `soqnc` that came with the package, and gives what it printed."""

    def run(*words, as_json=False):
        words = [Path(sys.executable).with_name("soqnc"), *words, *(["--format", "json"] if as_json else [])]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        assert done.returncode in (0, 3), done.stderr
        return json.loads(done.stdout) if as_json else done.stdout

    return run
