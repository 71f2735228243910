"""Every notebook runs, and so passes its own assertions, in an empty folder."""

import re
import tempfile
from pathlib import Path

import nbformat
import pytest
from ipykernel.kernelspec import write_kernel_spec
from nbclient import NotebookClient
from traitlets.config import Config

FOLDER = Path(__file__).parent.parent / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
WIDGET_STATE = "application/vnd.jupyter.widget-state+json"

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Run a notebook in `tmp_path`, on this interpreter, whatever kernels and profiles the user has."""
    # A socket's path must be short, and those of pytest's folders are not.
    with tempfile.TemporaryDirectory() as home:
        write_kernel_spec(Path(home, "kernels", "python3"))
        monkeypatch.setenv("JUPYTER_PATH", home)
        monkeypatch.setenv("IPYTHONDIR", home)
        monkeypatch.delenv("MPLBACKEND", raising=False)
        # Kernels that start together can pick the same TCP port.
        config = Config(KernelManager={"transport": "ipc", "ip": str(Path(home, "socket"))})
        resources = {"metadata": {"path": tmp_path}}
        yield lambda notebook: NotebookClient(notebook, config=config, resources=resources).execute()


def has_picture(outputs):
    return any("image/png" in output.get("data", {}) for output in outputs)


@each_notebook
def test_a_notebook_runs_draws_its_pictures_and_leaves_no_file(path, execute, tmp_path):
    notebook = execute(nbformat.read(path, as_version=4))

    assert has_picture(output for cell in notebook.cells for output in cell.get("outputs", []))
    assert list(tmp_path.iterdir()) == []
    # An error behind a slider goes to its widget, and does not stop the notebook.
    widgets = notebook.metadata.get("widgets", {}).get(WIDGET_STATE, {}).get("state", {})
    for widget in widgets.values():
        if widget["model_name"] == "OutputModel":
            assert has_picture(widget["state"]["outputs"])


@each_notebook
def test_a_notebook_is_stored_valid_and_without_outputs(path):
    notebook = nbformat.read(path, as_version=nbformat.NO_CONVERT)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert [cell.id for cell in notebook.cells if cell.get("outputs")] == []


@each_notebook
def test_every_link_of_a_notebook_leads_somewhere(path):
    cells = nbformat.read(path, as_version=4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (FOLDER / target).exists()] == []


def test_the_readme_lists_the_notebooks_in_order():
    listed = re.findall(r"\]\((.+?\.ipynb)\)", (FOLDER / "README.md").read_text(encoding="utf-8"))
    assert listed == [path.name for path in NOTEBOOKS]
