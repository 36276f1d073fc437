"""The notebooks run, their own assertions hold, and what they store is fit to be read."""

import re

import nbformat
import pytest
from support import ROOT, python

NOTEBOOKS = [ROOT / f"docs/tutorials/{name}.ipynb" for name in ("paper", "qiskit", "molecule")]
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(path):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]


def assert_clean_outputs(path):
    cells = code_cells(path)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    # Warnings, and with them any failed check and the paths of this machine, go to stderr.
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = [output.data for output in outputs if "data" in output]
    assert any("image/png" in data for data in shown)
    assert any("u1rnn-result" in data.get("text/html", "") for data in shown)


@each_notebook
def test_it_runs_without_a_warning(path, tmp_path):
    copy = tmp_path / path.name
    copy.write_bytes(path.read_bytes())
    result = python(ROOT / "scripts/run_tutorials.py", "--save", copy)
    assert result.returncode == 0, result.stderr
    assert_clean_outputs(copy)


@each_notebook
def test_it_is_stored_with_its_outputs_and_uses_only_the_public_interface(path):
    assert_clean_outputs(path)
    assert path.stat().st_size < 150_000
    assert not re.search(r"from u1rnn|import u1rnn\.", "".join(c.source for c in code_cells(path)))


def test_a_failed_assertion_fails_the_run_and_leaves_the_notebook(tmp_path):
    path, cell = tmp_path / "wrong.ipynb", nbformat.v4.new_code_cell("assert 1 > 2, 'wrong number'")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)
    before = path.read_bytes()
    result = python(ROOT / "scripts/run_tutorials.py", "--save", path)
    assert result.returncode != 0
    assert "wrong number" in result.stderr
    assert path.read_bytes() == before
