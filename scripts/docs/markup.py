"""The Markdown that the pages of the reference share."""

import re
from collections.abc import Iterable, Sequence


def escaped(text: str) -> str:
    """Plain text on one line. What stands in backticks stays code."""
    parts = re.split(r"(`[^`]*`)", " ".join(text.split()))
    parts[::2] = [re.sub(r"[\\*<\[$]|(?<!\w)_", r"\\\g<0>", part) for part in parts[::2]]
    return "".join(parts)


def paragraphs(text: str) -> list[str]:
    return [escaped(paragraph) for paragraph in text.split("\n\n") if paragraph.strip()]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """One block, or none if there are no rows."""
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    head = ["| " + " | ".join(header) + " |", "|---" * len(header) + "|"]
    return ["\n".join(head + lines)] if lines else []


def link(text: str, heading: str) -> str:
    """To a heading of the same page, by the anchor that GitHub and the site give it."""
    anchor = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
    return f"[{text}](#{anchor})"


def required(text: str | None, subject: str) -> str:
    if not text:
        raise SystemExit(f"error: {subject} has no description, which the reference needs")
    return text
