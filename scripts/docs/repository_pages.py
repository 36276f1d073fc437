"""A Sphinx extension for pages that are written to be read in the repository too."""

import re
from pathlib import Path, PurePosixPath

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

REDIRECT = '<!doctype html><meta http-equiv="refresh" content="0; url={0}"><a href="{0}">Manual</a>'


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """The front page's tables give the sidebar, as GitHub would show a toctree as code."""
    if page != app.config.root_doc:
        return
    for section in source[0].split("\n## ")[1:]:
        rows = re.findall(r"^\| \[([^\]]+)\]\(([^)#]+)\.(?:md|ipynb)\)", section, re.MULTILINE)
        entries = "".join(f"{title} <{path}>\n" for title, path in rows)
        if entries:
            caption = section.partition("\n")[0]
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"


def list_folders(app: Sphinx, tree: nodes.document) -> None:
    """A site cannot show a folder, so a link to one becomes a link to each of its files."""
    here = Path(app.env.doc2path(app.env.docname)).parent
    for link in list(tree.findall(addnodes.pending_xref)):
        target = link["reftarget"]
        if link["reftype"] != "myst" or link.get("refdomain") or not (here / target).is_dir():
            continue
        parts: list[nodes.Node] = [*link[0].children]
        names = sorted(path.name for path in (here / target).glob("[!.]*") if path.is_file())
        for name in names:
            download = addnodes.download_reference(reftarget=str(PurePosixPath(target, name)))
            download += nodes.literal(name, name)
            parts += nodes.Text(" (" if name == names[0] else ", "), download
        link.parent.replace(link, parts + [nodes.Text(")")] * bool(names))


def add_entrance(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        (app.outdir / "index.html").write_text(REDIRECT.format(f"{app.config.root_doc}.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("doctree-read", list_folders, priority=100)  # Before downloads are collected.
    app.connect("build-finished", add_entrance)
