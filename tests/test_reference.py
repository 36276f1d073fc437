"""The generated reference is current and complete, and the docstrings' examples run."""

import doctest
import importlib
import json
import sys
import tomllib

import designs
import jsonschema
import numpy as np
import pytest
import yaml
from support import ROOT, xy_shots

import u1rnn

sys.path.append(str(ROOT / "scripts/docs"))
python_page, results_page, write_reference = map(
    importlib.import_module, ("python_page", "results_page", "write_reference")
)
SCHEMA = results_page.SCHEMA


def test_the_reference_is_current():
    stale = [
        path.name for path, text in write_reference.pages().items() if path.read_text() != text
    ]
    assert stale == [], "run python scripts/docs/write_reference.py"


def test_an_argument_must_be_described_and_a_described_one_must_exist(monkeypatch):
    def probe(sites, seed=0):
        pass

    monkeypatch.setitem(python_page.PUBLIC, "probe", probe)
    probe.__doc__ = "Probe.\n\nArgs:\n    sites: How many."
    with pytest.raises(SystemExit, match=r"argument seed of u1rnn\.probe has no description"):
        list(python_page.blocks())
    probe.__doc__ += "\n    seed: Any.\n    shots: Gone."
    with pytest.raises(SystemExit, match="describes shots, which it does not take"):
        list(python_page.blocks())


def test_the_examples_in_docstrings_run():
    runner = doctest.DocTestRunner()
    for name, owner in python_page.PUBLIC.items():
        for example in doctest.DocTestFinder().find(owner, name, globs={"u1rnn": u1rnn}):
            runner.run(example)
    assert runner.tries > 0 and runner.failures == 0


@pytest.fixture(scope="module")
def results():
    """One for each way through `estimate` and `measure`, as small as each allows."""
    rng = np.random.default_rng(0)
    z = xy_shots(4, 400)
    misread = z ^ (rng.random(z.shape) < 0.03)
    species = np.hstack([xy_shots(2, 400, seed) for seed in (1, 2)])
    state = designs.skewed_state(2)
    rotated = designs.measure([(0.9, state)], designs.complete(2), 60, rng)
    estimates = [
        u1rnn.estimate(species, down_spins=(1, 1), species="halves", observables=["X0 X1"]),
        u1rnn.estimate(misread, model="none", readout="learn", hamiltonian="Z0 Z1"),
        u1rnn.estimate(misread, model="none", postselect=True, alpha=1.5, cut=[0, 2]),
        u1rnn.estimate(rotated, model="mps", readout=(0.01, 0.02), target=state),
    ]
    measures = [
        u1rnn.measure(u1rnn.fit(z, epochs=1), samples=100, observables=["Z0"]),
        u1rnn.measure(u1rnn.fit(rotated, "mps", epochs=1, hidden_units=2), target=state),
    ]
    return json.loads(json.dumps({"estimate": estimates, "measure": measures}))


def test_every_key_of_a_result_is_described_with_its_type(results):
    assert all(
        part["additionalProperties"] is False for part in [SCHEMA, *SCHEMA["$defs"].values()]
    )
    for result in results["estimate"] + results["measure"]:
        jsonschema.validate(result, SCHEMA)
    described = list(SCHEMA["properties"])
    assert all(set(result) == set(described) for result in results["estimate"])
    shared = described[: described.index("samples") + 1]  # As the page says.
    assert all(set(result) == set(shared) for result in results["measure"])


def keys_seen(found, schema):
    """Each as the title of its table and its name."""
    if "$ref" in schema:
        schema = SCHEMA["$defs"][schema["$ref"].rpartition("/")[2]]
    if isinstance(found, list) and "items" in schema:
        for item in found:
            yield from keys_seen(item, schema["items"])
    elif isinstance(found, dict) and "properties" in schema:
        for key, value in found.items():
            yield schema["title"], key
            yield from keys_seen(value, schema["properties"][key])


def test_every_described_key_is_returned(results):
    parts = [SCHEMA, *SCHEMA["$defs"].values()]
    described = {(part["title"], key) for part in parts for key in part["properties"]}
    assert {key for found in results["estimate"] for key in keys_seen(found, SCHEMA)} == described


def test_the_citation_names_this_release_and_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (citation["version"], citation["license"]) == (u1rnn.__version__, project["license"])
    assert citation["references"][0]["doi"] in (ROOT / "docs/references.md").read_text()
