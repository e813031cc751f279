"""The example notebook and the manual's page run, and the `%%soqn` cell works."""

import re
from pathlib import Path

import nbformat
import pytest
import soqn
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]


def outputs(notebook, **how):
    NotebookClient(notebook, timeout=300, **how).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_the_example_notebook_runs_to_its_plot():
    shown = outputs(nbformat.read(ROOT / "examples/fleet.ipynb", as_version=4))
    kinds = {kind for output in shown for kind in output.get("data", {})}
    assert {"image/svg+xml", "text/html", "image/png"} <= kinds


def test_the_cell_shows_figures_and_mistakes_and_text_stays_text(ring):
    source = ring.source + "\nrequire external.p_wait < 90%;"
    cells = ["import soqn", f"%%soqn ring --set fleet=9\n{source}", "ring.params['fleet'].value", "%%soqn\nlet a = b;"]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    result, fleet, mistake = outputs(notebook, allow_errors=True)
    assert "p_wait &lt; 90%" in result["data"]["text/html"]
    assert fleet["data"]["text/plain"] == "9"
    assert "E0201" in mistake["traceback"][0]
    assert ":2:9" in "".join(mistake["traceback"])


@pytest.mark.filterwarnings("ignore::soqn.ModelWarning")
def test_the_manual_runs():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    scope = {}
    for block in blocks:
        if "Client(" not in block:
            exec(block, scope)  # noqa: S102
    assert isinstance(scope["model"], soqn.Model)
