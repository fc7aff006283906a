"""The example notebooks, and progress in a notebook, in a real Jupyter kernel."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

import mobdsp

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")
pytest.importorskip("ipykernel")

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
NOTEBOOKS = sorted(path.name for path in EXAMPLES.glob("*.ipynb"))
COMPILING = "mobdsp: compiling for this machine; this happens once."


class Client(nbclient.NotebookClient):
    """Also keeps each update of a display, of which a saved notebook has only the last."""

    def process_message(self, message, cell, index):
        if message["msg_type"] == "update_display_data":
            self.updates.append(message["content"]["data"])
        return super().process_message(message, cell, index)


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Runs a notebook beside a copy of the example instance, with this Python and this mobdsp."""
    (folder := tmp_path / "kernels" / "running").mkdir(parents=True)
    path = filter(None, [str(Path(mobdsp.__file__).parent.parent), os.environ.get("PYTHONPATH")])
    spec = {
        "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
        "env": {"PYTHONPATH": os.pathsep.join(path), "IPYTHONDIR": str(tmp_path / "ipython")},
        "display_name": "running",
        "language": "python",
    }
    (folder / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)  # It would replace the inline pictures.
    shutil.copy(EXAMPLES / "town.json", tmp_path)

    def run(notebook):
        client = Client(notebook, kernel_name="running", timeout=600)
        client.updates = []
        client.execute(cwd=tmp_path)
        nbformat.write(notebook, tmp_path / "executed.ipynb")
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        errors = "".join(output.text for output in outputs if output.get("name") == "stderr")
        assert not errors.replace(COMPILING, "").strip()
        return [output.data for output in outputs if "data" in output], client.updates

    return run


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_stored_without_outputs(name):
    notebook = nbformat.read(EXAMPLES / name, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_runs_without_warnings_and_shows_pictures_and_tables(name, execute):
    if name == "other_optimisers.ipynb":
        pytest.importorskip("deap")
        pytest.importorskip("pygmo")
    if name == "new_move.ipynb" and not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    shown, _ = execute(nbformat.read(EXAMPLES / name, as_version=4))
    assert any("image/png" in data for data in shown)
    assert any("<table" in data.get("text/html", "") for data in shown)


def test_progress_is_one_bar_that_moves_and_needs_no_widgets(execute):
    source = """
import sys, warnings
sys.modules["ipywidgets"] = None
warnings.simplefilter("always", UserWarning)
import mobdsp
problem = mobdsp.Problem(mobdsp.generate(6, seed=1), dims=3)
mobdsp.pareto(problem, time_limit=0)  # Loading the kernels could take the whole of the next run.
front = mobdsp.pareto(problem, time_limit=1, threads=1, progress=True)
f"{len(front):,} schedules, hypervolume {front.hypervolume():.3f}"
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    (bar, result), updates = execute(notebook)
    shares = [float(re.search('<progress value="(.*?)"', one["text/html"])[1]) for one in updates]
    assert shares[0] < shares[-1] == 1
    assert result["text/plain"].strip("'") in bar["text/html"]
