"""Every lesson runs offline, its solutions pass their checks, and it is stored in good form."""

import os
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from mortkit.exercises import check

LESSONS = sorted((Path(__file__).resolve().parents[2] / "notebooks").glob("[0-9]*.ipynb"))
OFFLINE = [*LESSONS, LESSONS[0].with_name("cookbook.ipynb")]
PAPERS = sorted((LESSONS[0].parent / "papers").glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", OFFLINE + PAPERS, ids=lambda path: path.stem)

NO_NETWORK = """
import sys

def refuse_network(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] not in ("127.0.0.1", "localhost", None):
        raise OSError("A lesson must not use the network.")

sys.addaudithook(refuse_network)
"""


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def shown(cell):
    return "".join(output.get("data", {}).get("text/plain", "") for output in cell.outputs)


@pytest.mark.parametrize("path", OFFLINE, ids=lambda path: path.stem.split("-")[0])
def test_it_runs_and_its_solutions_pass(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    solutions = []
    for folded in tagged(notebook, "solution"):
        code = "\n".join(re.findall(r"```python\n(.*?)```", folded.source, flags=re.S))
        solutions.append(nbformat.v4.new_code_cell(code))
        notebook.cells.insert(notebook.cells.index(folded), solutions[-1])
    notebook.cells.insert(0, nbformat.v4.new_code_cell(NO_NETWORK))

    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    assert not os.listdir(os.environ["MORTKIT_DATA"])  # noqa: PTH208
    for exercise, solution in zip(tagged(notebook, "exercise"), solutions, strict=True):
        assert shown(exercise).startswith(("No answer yet", "✗ Not yet")), exercise.source
        assert "✓ Right" in shown(solution), shown(solution)
    printed = "".join(
        output.get("text", "") for cell in notebook.cells for output in cell.get("outputs", [])
    )
    assert set(re.findall(r": (\w+Warning): ", printed)) <= {"DataWarning"}


@every_notebook
def test_it_is_stored_with_outputs_and_nothing_local(path):
    text = path.read_text(encoding="utf-8")
    notebook = nbformat.reads(text, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert path.stat().st_size < (3_000_000 if path in PAPERS else 1_000_000)
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert "image/png" in text
    assert "vnd.jupyter.widget" not in text
    words = re.sub(r'"image/png": "[^"]*"', "", text)
    assert not re.search(r"/(tmp|home|root|work|Users)/|site-packages|ipykernel_", words)


@every_notebook
def test_its_links_lead_somewhere(path):
    notebook = nbformat.read(path, as_version=4)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose):
        # The folder is copied on its own, so links may not leave it.
        assert LESSONS[0].parent in (path.parent / target).resolve().parents, target
        assert (path.parent / target).exists(), target


@pytest.mark.parametrize("path", LESSONS[1:], ids=lambda path: path.name[:2])
def test_it_has_three_exercises_whose_checks_turn_nonsense_into_a_hint(path):
    exercises = tagged(nbformat.read(path, as_version=4), "exercise")
    assert len(exercises) == 3
    for number, cell in enumerate(exercises, start=1):
        name = f"{int(path.name[:2])}.{number}"
        answers = re.search(rf'check\("{name}"((?:, \w+)+)\)', cell.source)[1].count(",")
        for nonsense in (-12345.6, "text", [1, 2]):
            assert check(name, *[nonsense] * answers).verdict == "wrong"
