import os
import re
from pathlib import Path

import nbformat
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

from tests.answers import DOCS, agrees, claims, sections

ROOT = Path(__file__).parents[1]
SOLUTIONS = sections((DOCS / "solutions.md").read_text(encoding="utf-8"), 2).values()
# These come late, and find the kernels compiled. In groups of one they even out the workers.
NOTEBOOKS = [
    pytest.param(path, id=path.stem, marks=pytest.mark.xdist_group(path.stem))
    for path in sorted((ROOT / "notebooks").glob("*.ipynb"))
]


@pytest.fixture(scope="session")
def kernel():
    """One for all notebooks, as its imports take longer than most of them."""
    manager = KernelManager(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    # The real study takes minutes on the real file, and its solutions are for the stand-in.
    environment = {name: value for name, value in os.environ.items() if name != "EXPLORER_DATA"}
    manager.start_kernel(cwd=ROOT / "notebooks", env=environment)
    yield manager
    manager.shutdown_kernel(now=True)


def exercises(notebook):
    heading, *found = re.split(r"(?m)^\d\. ", notebook.cells[-1].source)
    assert heading.strip() == "## Exercises"
    return found


def solutions(path):
    """The code and the words of each."""
    (section,) = [text for text in SOLUTIONS if f"(../notebooks/{path.name})" in text]
    parts = [text.partition("```python\n") for text in sections(section, 3).values()]
    return [(code.rstrip().removesuffix("```"), words) for words, _, code in parts]


def printed(cell):
    """Its numbers and words, in order."""
    text = "".join(output.text for output in cell.outputs if output.get("name") == "stdout")
    found = re.findall(r"(-?\d+(?:\.\d*)?(?:e-\d+)?)|([A-Za-z]\w*)", text)
    return [word or float(number) for number, word in found]


@pytest.mark.parametrize("path", NOTEBOOKS)
def test_a_notebook_is_stored_clean_and_goes_from_a_question_to_exercises(path):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert re.match(r"# .*\?\n", notebook.cells[0].source)
    assert len(exercises(notebook)) in (2, 3)
    assert not any("Solution" in cell.source for cell in notebook.cells)


@pytest.mark.parametrize("path", NOTEBOOKS)
def test_a_notebook_runs_and_its_solutions_print_what_they_state(path, kernel):
    notebook, solved = nbformat.read(path, as_version=4), solutions(path)
    asked, cells = exercises(notebook), [new_code_cell(code) for code, _ in solved]
    notebook.cells = [new_code_cell("%reset -f"), *notebook.cells, *cells]
    client = NotebookClient(notebook, km=kernel, timeout=300)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    assert "Traceback" not in str([cell.get("outputs") for cell in notebook.cells])

    for exercise, (code, words), cell in zip(asked, solved, cells, strict=True):
        stated, unread = claims(words, given=exercise + code), iter(printed(cell))
        assert stated
        for claim in stated:  # each is sought after the one before it
            assert any(agrees(claim, found) for found in unread), (claim, printed(cell))
