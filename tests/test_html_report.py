"""The HTML report, as a browser shows it."""

import base64
import html
import io
import json
import os
import pickle
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import designs
import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image
from support import xy_shots

import u1rnn
from u1rnn.inference.estimation import Estimation
from u1rnn.reports.estimate_folder import write_estimate

HOSTILE = "</title></pre><img src=x onerror='alert(1)'><script>\"{{ 7*7 }} &amp; $x$"
COMMAND = ["u1rnn", "estimate", HOSTILE, "--observables", "Z0  Z1", "--out", "\udcff"]
STORED_MODEL = Path(__file__).parent / "stored/v1/rnn/model.safetensors"
WIDTHS = (1100, 360)
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)
# The report allows no script, so a page around it reads what the browser made of it.
PROBE = """
onload = () => document.body.textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(({contentDocument: page, contentWindow: view}) => {
    const all = selector => [...page.querySelectorAll(selector)];
    const texts = selector => all(selector).map(element => element.innerText.trim());
    const cells = all("#values td").filter(cell => cell.innerText);
    return {
      title: page.title,
      text: page.body.innerText,
      tags: all("*").map(element => element.localName),
      links: all("[src], [href]").map(e => (e.getAttribute("src") ?? e.hash).slice(0, 14)),
      images: Object.fromEntries(all("img").map(image => [image.alt, image.naturalWidth])),
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      titles: Object.fromEntries(all("#values thead th").map(
        title => [title.getBoundingClientRect().left, title.firstChild.data])),
      cells: cells.map(cell => ({
        text: cell.innerText,
        left: cell.getBoundingClientRect().left,
        label: view.getComputedStyle(cell, "::before").content,
      })),
      failures: texts(".failures li"),
      checks: all("#checks tbody tr").map(row => [...row.cells].map(cell => cell.innerText)),
      rates: texts(".rates tbody tr"),
      command: texts("pre")[0],
    };
  })
);
"""


def entry(value, method, **others):
    return {"value": value, "error": 0.01, "method": method, "bound": None} | others


@pytest.fixture(scope="module")
def result():
    rng, mixture = np.random.default_rng(0), [(0.9, designs.skewed_state(3))]
    data = designs.measure(mixture, designs.words("ZZZ", "XXX", "YYY"), 400, rng)
    rates = [[0.01, 0.02], [0.03, 0.04], [0.05, 0.06]]
    named = {HOSTILE: "X0 Y1", "long" * 40: "Z0"}
    found = u1rnn.estimate(data, model="none", readout=rates, observables=named)
    found["energy"] = entry(-1.5, "model", bound="lower", purified={"value": -2.5, "error": 0.02})
    found["fidelity"] = entry(0.98, "purified", device=entry(0.44, "direct"))
    found["hamiltonian"] |= {"source": HOSTILE}
    found["notes"].append(HOSTILE)
    found["noise"] = {
        kind: [0, index / 10, 0]
        for index, kind in enumerate(("depolarising", "damping", "dephasing", "readout_bias"), 1)
    } | {"white": 0.07}
    return found


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", COMMAND)
        write_estimate(Estimation(result, None), out, HOSTILE)
    return out


@pytest.fixture(scope="module")
def views(folder):
    """What Chromium shows in a window of each of the `WIDTHS`."""
    if not CHROMIUM:
        pytest.skip("chromium is not on PATH")
    report = html.escape((folder / "estimate.html").read_text("utf-8"))
    frames = "".join(f'<iframe width={width} srcdoc="{report}"></iframe>' for width in WIDTHS)
    probe = folder / "probe.html"
    probe.write_text(f"<meta charset=utf-8><script>{PROBE}</script>{frames}", "utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    profile = f"--user-data-dir={folder / 'profile'}"
    command = [CHROMIUM, *FLAGS, *as_root, profile, "--dump-dom", probe.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)
    assert done.returncode == 0, done.stderr[-2000:]
    return json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout, re.DOTALL)[1]))


def test_every_value_stands_under_its_state_or_after_its_name(views):
    wide, narrow = views
    states = {"−1.5": "Device", "−2.5": "Purified", "0.98": "Purified", "0.44": "Device"}
    for number, state in states.items():
        above, after = (
            next(cell for cell in view["cells"] if f"{number}000" in cell["text"]) for view in views
        )
        assert {float(x): title for x, title in wide["titles"].items()}[above["left"]] == state
        assert state in after["label"]
        assert ("lower bound" in above["text"]) == number.startswith("−")
    assert wide["overflow"] == narrow["overflow"] == 0


def test_users_names_stay_text(views):
    view = views[0]
    assert view["title"] == f"u1rnn report: {HOSTILE}"
    for shown in (f"report: {HOSTILE}", f"<{HOSTILE}>", f"H = {HOSTILE}", f"\n{HOSTILE}\n"):
        assert shown in view["text"]
    assert shlex.split(view["command"]) == [*COMMAND[:-1], "\ufffd"]
    assert "script" not in view["tags"] and view["tags"].count("img") == len(view["images"])


def test_the_page_holds_its_plots_and_needs_no_other_file(views, folder):
    view = views[0]
    assert set(view["links"]) == {"#checks", "data:image/png"}
    assert not re.search(r"url\(|@import|https?:", (folder / "estimate.html").read_text("utf-8"))
    assert "Learnt noise, by qubit." in view["images"]
    assert set(view["images"].values()) == {600}


def test_the_page_gives_every_check_and_the_noise_of_each_qubit(views, result):
    view = views[0]
    shown = {name: (outcome.lower(), reason) for outcome, name, reason in view["checks"]}
    assert shown == {c["name"]: (c["outcome"], c["reason"]) for c in result["checks"]}
    assert {outcome for outcome, _ in shown.values()} == {"passed", "failed", "not run"}
    assert [text.partition(": ")[2] for text in view["failures"]] == result["warnings"]
    assert view["rates"][1].split("\t")[1:] == [f"{n}0.00" for n in (1, 2, 3, 4)]
    assert view["rates"][5].split("\t") == ["2", "5.00", "6.00"]
    assert "White noise: 7.00 %" in view["text"] and "Given readout rates" in view["text"]
    assert f"numpy {np.__version__}" in view["text"]


def pictures(path):
    found = re.findall(r'base64,([^"]+)"', path.read_text("utf-8"))
    return [np.array(Image.open(io.BytesIO(base64.b64decode(png))), int) for png in found]


def test_python_writes_the_same_report_whatever_the_style_of_its_own_plots(result, folder):
    with mpl.rc_context({"figure.facecolor": "black", "font.size": 30}):
        pickle.loads(pickle.dumps(result)).write_html(folder / "own.html")
        assert mpl.rcParams["font.size"] == 30
    own, written = folder / "own.html", folder / "estimate.html"
    for first, second in zip(pictures(own), pictures(written), strict=True):
        assert np.abs(first - second).mean() < 2 and first.std() > 10
        assert (first[[0, -1]] == 255).all() and (first[:, [0, -1]] == 255).all()  # Nothing is cut.
    sections = [
        re.findall('<section id="(?:values|checks|sites)".*?</section>', p.read_text("utf-8"), re.S)
        for p in (own, written)
    ]
    assert sections[0] == sections[1] and len(sections[0]) == 3
    call = "u1rnn.estimate(..., model='none', readout=[[0.01, 0.02], "
    assert call in html.unescape(own.read_text("utf-8"))


def test_the_table_has_the_noise_of_each_qubit(result):
    values = result.to_dataframe().set_index(["quantity", "sites"]).value
    assert (values["noise_damping", "1"], values["noise_white", ""]) == (0.2, 0.07)


def test_postselected_occupations_are_not_called_the_devices(tmp_path):
    shots = xy_shots(4, 300).copy()
    shots[::10, 0] ^= 1
    u1rnn.estimate(shots, model="none", postselect=True).write_html(tmp_path / "page")
    page = (tmp_path / "page").read_text("utf-8")
    by_site = page.partition('id="sites"')[2]
    assert "30 more dropped" in page and "Postselected" in by_site and "Device" not in by_site


def test_the_values_of_one_model_are_not_called_the_devices(tmp_path):
    measured = u1rnn.measure(u1rnn.load(STORED_MODEL), samples=100)
    measured.write_html(tmp_path / "page")
    for page in ((tmp_path / "page").read_text("utf-8"), measured._repr_html_()):
        assert f"{abs(measured['energy']['value']):.5f}" in page and "Device" not in page
