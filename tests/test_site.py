"""The site's settings, on a manual of two pages. scripts/build-docs builds the real one."""

import re
import shutil

import pytest
from support import ROOT, python

INDEX = "# Manual\n\n## Topics\n\n| Page |\n|---|\n| [A topic](topic.md) |\n"
TOPIC = "# Topic\n\n## The `metrics.csv`\n\n"


@pytest.fixture
def build(tmp_path):
    def built(text, **other_pages):
        (tmp_path / "docs").mkdir()
        (tmp_path / "results").mkdir()
        (tmp_path / "results/table.csv").write_text("a,b\n")
        shutil.copy(ROOT / "results/published/figures/sector_fraction.png", tmp_path / "results")
        for name, page in ({"index": INDEX, "topic": TOPIC + text} | other_pages).items():
            (tmp_path / f"docs/{name}.md").write_text(page)
        options = "--quiet", "--fail-on-warning", "--conf-dir", ROOT / "scripts/docs"
        return python("-m", "sphinx", *options, tmp_path, tmp_path / "build/site")

    return built


def test_a_page_finds_everything_inside_the_site(build, tmp_path):
    done = build(
        "$x^2$, [here](#the-metricscsv), [a table](../results/table.csv), [a folder](../results/)\n"
        "\n```math\ny^2\n```\n\n![A figure](../results/sector_fraction.png)\n"
    )
    assert done.returncode == 0, done.stderr
    site = tmp_path / "build/site"
    page = (site / "docs/topic.html").read_text()
    assert r"\(x^2\)" in page and r"\[y^2\]" in page and "A topic" in page
    loaded = re.findall(r'<(?:script|link|img) [^>]*(?:src|href)="([^"?]+)', page)
    downloads = re.findall(r'href="([^"]*_downloads[^"]*)"', page)
    assert len(downloads) == 3 and any("mathjax" in file for file in loaded)
    assert [file for file in loaded + downloads if not (site / "docs" / file).is_file()] == []
    assert "docs/index.html" in (site / "index.html").read_text()


def test_the_build_fails_and_names_whatever_is_broken(build):
    done = build(
        "[a](gone.md), [b](index.md#no-heading), [c](#not-here), [d](../results/gone.csv), "
        "[e](../no-folder/)\n\n![f](../results/gone.png)\n",
        unlisted="# Unlisted\n",
    )
    assert done.returncode != 0
    broken = "no-heading", "not-here", "gone.csv", "no-folder", "gone.png", "unlisted", "gone.md"
    assert [name for name in broken if name not in done.stderr] == []
