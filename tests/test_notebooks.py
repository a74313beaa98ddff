import re
from pathlib import Path

import nbformat
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
# These come late, and find the kernels compiled. In groups of one they even out the workers.
NOTEBOOKS = [
    pytest.param(path, id=path.stem, marks=pytest.mark.xdist_group(path.stem))
    for path in sorted((ROOT / "notebooks").glob("*.ipynb"))
]


@pytest.fixture(scope="session")
def kernel():
    """One for all notebooks, as its imports take longer than most of them."""
    manager = KernelManager(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    manager.start_kernel(cwd=ROOT / "notebooks")
    yield manager
    manager.shutdown_kernel(now=True)


@pytest.mark.parametrize("path", NOTEBOOKS)
def test_a_notebook_is_stored_clean_has_exercises_and_runs(path, kernel):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    text = "\n".join(cell.source for cell in notebook.cells)
    assert "Exercise" in text
    assert "Solution" in text
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    client = NotebookClient(notebook, km=kernel, timeout=300)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    assert "Traceback" not in str([cell.get("outputs") for cell in notebook.cells])


@pytest.mark.parametrize("page", ["README.md", "docs/api.md", "docs/own-model.md"])
def test_the_examples_in_a_page_run(page):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)
    assert examples
    exec("\n".join(examples), {})
