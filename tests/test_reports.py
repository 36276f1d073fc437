"""A result as text, as a table and as a page: each number stands under its right name."""

import html
import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import designs
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from support import xy_shots

import u1rnn
from u1rnn.api.results import Result
from u1rnn.inference.estimation import Estimation
from u1rnn.reports.estimate_folder import write_estimate
from u1rnn.reports.estimate_page import draw_estimate
from u1rnn.reports.summaries import with_error
from u1rnn.reports.user_text import csv_text

STORED = Path(__file__).parent / "stored" / "29ab1bd" / "estimate"
HOSTILE = '=1+1,"$\\x$\n\x1b[2J'


def direct_result(*words, **options):
    rng, mixture = np.random.default_rng(0), [(0.9, designs.skewed_state(3))]
    data = designs.measure(mixture, designs.words(*words), 400, rng)
    return u1rnn.estimate(data, model="none", **options)


def entry(value, method, **others):
    return {"value": value, "error": 0.01, "method": method, "bound": None} | others


@pytest.fixture
def result():
    found = direct_result("ZZZ", "XXX", "YYY", observables=["Z0", "X0 Y1"])
    found["energy"] = entry(-1.5, "model", bound="lower", purified={"value": -2.5, "error": 0.02})
    found["fidelity"] = entry(0.98, "purified", device=entry(0.44, "direct"))
    found["renyi2"] = entry(0.3, "model", cut=[0, 2])
    found["xy_correlations"][0] |= {"purified": {"value": 0.4, "error": 0.02}, "bound": "upper"}
    found["observables"][HOSTILE] = found["observables"]["Z0"]
    return found


def line_of(text, start):
    (line,) = (line for line in text.splitlines() if line.startswith(start))
    return " ".join(line.split())


def test_the_text_tells_the_device_from_the_purified_state_and_marks_bounds(result):
    text = str(result)
    assert line_of(text, "energy  ") == "energy ≥ -1.50000 ± 0.01000 model ≥ -2.50000 ± 0.02000"
    assert (
        line_of(text, "fidelity") == "fidelity 0.98000 ± 0.01000 purified 0.44000 ± 0.01000 direct"
    )
    assert line_of(text, "<X0 Y1>") == "<X0 Y1> out of reach"
    (header,) = (line for line in text.splitlines() if "value ± error" in line)
    for title, number in (("purified", "2.50000"), ("device", "0.44000")):
        (line,) = (line for line in text.splitlines() if number in line)
        assert abs(line.index(number) - header.index(title)) < 2
    flowing = " ".join(text.split())
    assert "not promised to be the ideal value" in flowing and "sites 0 and 2" in flowing
    assert "\x1b" not in text


def test_the_text_lists_every_check_with_its_outcome(result):
    flowing = " ".join(str(result).split())
    assert {check["outcome"] for check in result["checks"]} == {"passed", "failed", "not run"}
    for name, outcome, reason in (check.values() for check in result["checks"]):
        if outcome == "passed":
            assert name in flowing.split("Checks passed:")[1].split("Check ")[0]
        else:
            assert f"{outcome.replace('failed', 'FAILED')} ({name}): {reason}" in flowing


def notebook_rows(result):
    """The text of each cell, by its row's name and its column's title."""
    page = ElementTree.fromstring(result._repr_html_().replace("<br>", "<br/>"))
    titles = [title.text for title in page.findall(".//thead//th")[1:]]
    texts = [["".join(cell.itertext()).strip() for cell in row] for row in page.find(".//tbody")]
    return {name: dict(zip(titles, cells, strict=True)) for name, *cells in texts}


def test_a_notebook_has_a_column_for_each_state_whichever_is_the_value(result):
    result["purity"] = entry(0.9, "direct", device=entry(0.6, "direct"))
    rows = notebook_rows(result)
    assert rows["energy"] == {
        "Device": "≥ −1.50000 ± 0.01000 model, lower bound",
        "Postselected shots": "",
        "Purified": "≥ −2.50000 ± 0.02000 lower bound",
    }
    assert [cell[:4] for cell in rows["fidelity"].values()] == ["0.44", "", "0.98"]
    assert [cell[:4] for cell in rows["purity"].values()] == ["0.60", "0.90", ""]
    assert rows["<X0 Y1>"]["Device"] == "out of reach"


def test_a_notebook_shows_failed_checks_first_and_names_as_text(result):
    result["observables"]["<b>&amp;"] = None
    assert "<<b>&amp;>" in notebook_rows(result)
    before = html.unescape(result._repr_html_().split("<table")[0])
    assert "FAILED" in before and all(warning in before for warning in result["warnings"])


def test_a_tiny_error_does_not_print_as_zero():
    assert with_error({"value": 0.001, "error": 3.2e-7}).split() == [
        "0.00100000",
        "±",
        "0.00000032",
    ]


def test_the_csv_is_the_dataframe_and_holds_what_the_result_does(result, tmp_path):
    write_estimate(Estimation(result, None), tmp_path, HOSTILE)
    written, table = pd.read_csv(tmp_path / "estimate.csv"), result.to_dataframe()
    released = list(pd.read_csv(STORED / "estimate.csv").columns)
    assert list(written.columns[: len(released)]) == released
    assert list(written.quantity) == list(table.quantity)
    np.testing.assert_allclose(written.value, table.value, rtol=1e-9)
    assert not written.quantity.str.match(r"[=+\-@]").any()
    rows, diagonal = table.set_index(["quantity", "sites"]).T.to_dict(), result["diagonal"]
    assert (rows["energy", ""]["bound"], rows["energy", ""]["purified_value"]) == ("lower", -2.5)
    assert rows["fidelity", ""]["device_value"] == 0.44
    assert rows["renyi2", "0 and 2"]["method"] == "model"
    assert rows["occupation", "2"]["value"] == diagonal["occupations"]["value"][2]
    assert rows["connected_zz", "0 and 2"]["error"] == diagonal["connected_zz"]["error"][0][2]
    assert rows["probability_of_1_down", ""]["value"] == diagonal["number_distribution"]["value"][1]
    assert np.isnan(rows["<X0 Y1>", ""]["value"])
    assert set(written.failed_checks) == {"settings measure every term"}
    assert direct_result("ZZZ").to_dataframe().failed_checks.isna().all()


def test_a_cell_starts_no_formula():
    assert [csv_text(text) for text in ("\t=1", "-x", "a=b")] == ["'=1", "'-x", "a=b"]


def test_the_page_shows_bounds_purified_values_and_checks(result):
    page = draw_estimate(result, None, HOSTILE)
    texts = " ".join(text.get_text() for text in page.findobj(Text))
    for part in ("purified: upper bound", "≥ -1.50000", "Check not run", "Check FAILED", "$\\x$"):
        assert part in texts


def test_the_page_tells_the_device_from_a_postselected_value_of_the_same_method(result):
    result["xy_correlations"] = [entry(0.3, "direct", sites=[0, 1], device=entry(0.1, "direct"))]
    bars, labels = draw_estimate(result, None, "shots").axes[0].get_legend_handles_labels()
    heights = [list(bar.lines[0].get_ydata()) for bar in bars]
    assert dict(zip(labels, heights, strict=True)) == {
        "postselected, direct": [0.3],
        "device, direct": [0.1],
    }


@pytest.mark.parametrize("words", [["ZZZ"], ["XZY"], ["XXX"]])
def test_settings_that_leave_much_open_still_give_a_whole_folder(words, tmp_path):
    found = direct_result(*words)
    write_estimate(Estimation(found, None), tmp_path, "shots")
    assert "out of reach" in str(found)
    assert json.loads((tmp_path / "estimate.json").read_text())["diagonal"] == found["diagonal"]
    occupied = found.to_dataframe().query("quantity == 'occupation'").sites
    assert list(occupied) == [str(site) for site, letter in enumerate(words[0]) if letter == "Z"]


def test_a_stored_estimate_prints_and_gives_its_stored_table():
    stored = Result(json.loads((STORED / "estimate.json").read_text()))
    assert f"{stored['energy']['value']:.5f}" in str(stored)
    assert "FAILED" in stored._repr_html_() and "Value" in notebook_rows(stored)["energy"]
    assert stored["warnings"][0] in " ".join(str(stored).split())
    np.testing.assert_allclose(
        stored.to_dataframe().value, pd.read_csv(STORED / "estimate.csv").value, rtol=1e-9
    )


def test_an_estimate_without_a_model_loads_no_heavy_library(tmp_path):
    np.savetxt(tmp_path / "shots", xy_shots(6, 500), fmt="%d")
    arguments = ["-X", "importtime", "-m", "u1rnn", "estimate", "shots", "--model", "none"]
    done = subprocess.run(
        [sys.executable, *arguments, "--out", "out"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-2000:]
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "matplotlib" in loaded
    heavy = {"torch", "numba", "tenpy", "seaborn", "pandas", "scipy", "jsonschema", "yaml"}
    assert not loaded & {*heavy, "matplotlib.pyplot"}


def test_a_distribution_that_the_correction_drowns_is_not_printed():
    shots = np.random.default_rng(1).integers(2, size=(300, 100))
    assert "probability (direct" in str(u1rnn.estimate(shots, model="none"))
    assert "too noisy to read" in str(u1rnn.estimate(shots, model="none", readout=(0.04, 0.04)))
