"""Writes docs/reference-*.md from the source. Usage: python scripts/docs/write_reference.py"""

from pathlib import Path

import commands_page
import python_page
import results_page

from u1rnn.support.files import write_bytes

DOCS = Path(__file__).resolve().parents[2] / "docs"
NOTICE = "<!-- Written by scripts/docs/write_reference.py. Change the source, and run it again. -->"
PAGES = {"python": python_page, "commands": commands_page, "results": results_page}


def pages() -> dict[Path, str]:
    return {
        DOCS / f"reference-{name}.md": "\n\n".join([NOTICE, *page.blocks()]) + "\n"
        for name, page in PAGES.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        write_bytes(path, text.encode())
