"""The manual as GitHub shows it: links lead to a file and a heading, and formulas survive."""

import json
import re
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt
from support import ROOT

INDEX = ROOT / "docs/index.md"
PAGES = [ROOT / "README.md"] + [
    page
    for page in sorted((ROOT / "docs").rglob("*"))
    if page.suffix in (".md", ".ipynb") and ".ipynb_checkpoints" not in page.parts
]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    text = page.read_text()
    if page.suffix == ".ipynb":
        cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown"]
        text = "\n\n".join("".join(cell["source"]) for cell in cells)
    return re.sub(r"^```.*?^```", "", text, flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings}


def links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [unquote(target) for target in targets if not re.match(r"\w+:", target)]


def leads_somewhere(link, folder, page=None):
    file, _, anchor = link.partition("#")
    target = folder / file if file else page
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    assert [link for link in links(page) if not leads_somewhere(link, page.parent, page)] == []


def test_the_pages_that_the_code_names_exist():
    folders = ("src", "scripts", "benchmarks", "workflow")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*")]
    texts = (path.read_text() for path in files if path.suffix in (".py", ".smk", ".yaml", ".rst"))
    named = {link for text in texts for link in re.findall(r"docs/[\w-]+\.md(?:#[\w-]+)?", text)}
    assert "docs/statistics.md" in named
    assert [link for link in sorted(named) if not leads_somewhere(link, ROOT)] == []


def test_the_front_page_leads_to_every_page():
    linked = {(INDEX.parent / link.partition("#")[0]).resolve() for link in links(INDEX)}
    assert [page.name for page in PAGES if page not in linked | {INDEX}] == []


def garbled_formulas(text):
    """GitHub reads Markdown first, and takes a formula only between spaces or punctuation."""
    text = re.sub(r"`[^`]*`", "code", text)
    tokens = MarkdownIt().enable("table").parse(text)
    runs = "\n".join(child.content for token in tokens for child in token.children or [])
    formulas = re.finditer(r"(?<![\\$])\$[^$]+\$", text)
    return [
        found[0]
        for found in formulas
        if found[0] not in runs
        or "\n" in found[0]
        or re.match(r"[^\s(]", text[found.start() - 1 : found.start()])
        or text[found.end() : found.end() + 1].isalnum()
    ]


@pytest.mark.parametrize("text", [r"a $x\,y$", "a ${a}_b c_{d}$", "a $x\ny$", "a-$x$", "the $n$th"])
def test_a_formula_that_markdown_garbles_is_found(text):
    assert len(garbled_formulas(text)) == 1


@pytest.mark.parametrize("page", [p for p in PAGES if p.suffix == ".md"], ids=lambda p: p.name)
def test_inline_formulas_survive_markdown(page):
    assert garbled_formulas(prose(page)) == []
