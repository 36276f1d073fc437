"""Sphinx's settings. The source folder is the repository, so that links out of docs/ work."""

import sys
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE))

project = "u1rnn"
author = "The u1rnn authors"
release = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text())["project"]["version"]

# sphinx-mathjax-offline copies MathJax into the site, so that formulas need no network.
extensions = ["myst_nb", "sphinx.ext.mathjax", "sphinx-mathjax-offline", "repository_pages"]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/**", "results/published/claims.md"]
exclude_patterns = [".*", "**/.*", "build"]

# GitHub's dialect: $...$, fenced blocks of math, and an anchor for every heading.
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = False
myst_fence_as_directive = ["math"]
myst_heading_anchors = 6
smartquotes = False  # They would turn the -- of an option into a dash.
nb_execution_mode = "off"

html_theme = "furo"
html_title = f"u1rnn {release}"
html_show_copyright = False
html_use_index = False
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]
