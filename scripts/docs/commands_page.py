"""The reference of the commands, from their help texts."""

from collections.abc import Iterator
from typing import Any

import typer.main
from markup import escaped, link, paragraphs, required, table

from u1rnn.cli.main import app

INTERNAL = {"step"}  # The workflow's rules call it, and it may change.
INTRODUCTION = (
    "`u1rnn COMMAND --help` prints the same texts, and `u1rnn --version` the version. Most options "
    "are also [arguments in Python](reference-python.md), where they are described at more length."
)


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _spellings(parameter: Any) -> list[str]:
    if _is_argument(parameter):
        return [parameter.name.upper() + "..." * (parameter.nargs == -1)]
    return [*parameter.opts, *parameter.secondary_opts]


def _row(command: str, parameter: Any) -> tuple[str, str, str]:
    has_default = parameter.default is not None
    default = "Required" if parameter.required else f"`{parameter.default}`" * has_default
    text = required(parameter.help, f"{parameter.opts[0]} of u1rnn {command}")
    default = "Off" if parameter.default is False else default
    return ", ".join(f"`{flag}`" for flag in _spellings(parameter)), default, escaped(text)


def _usage(name: str, command: Any) -> str:
    words = []
    for p in command.params:
        if _is_argument(p):
            words.append(_spellings(p)[0] if p.required else f"[{_spellings(p)[0]}]")
        elif p.required:
            words.append(f"{p.opts[0]} {p.name.upper()}")
    return f"```text\n{' '.join(['u1rnn', name, *words, '[OPTIONS]'])}\n```"


def blocks() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    commands = {name: command for name, command in group.commands.items() if name not in INTERNAL}
    texts = {name: paragraphs(required(c.help, f"u1rnn {name}")) for name, c in commands.items()}
    yield from ("# Command reference", INTRODUCTION)
    summaries = ((link(f"`{name}`", f"u1rnn {name}"), text[0]) for name, text in texts.items())
    yield from table(("Command", "Purpose"), summaries)
    header = "Option", "Default", "Meaning"
    # Commands share the options of a panel, so each panel is listed once, at the end.
    panels: dict[str, dict[str, tuple[str, str, str]]] = {}
    for name, command in commands.items():
        yield from (f"## u1rnn {name}", _usage(name, command), *texts[name])
        yield from table(header, (_row(name, p) for p in command.params if not p.rich_help_panel))
        shared = [p for p in command.params if p.rich_help_panel]
        for p in shared:
            panels.setdefault(p.rich_help_panel, {})[p.name] = _row(name, p)
        for panel in dict.fromkeys(p.rich_help_panel for p in shared):
            yield f"It also takes the options under {link(panel, panel)}."
    for panel, rows in panels.items():
        yield f"## {panel}"
        has_defaults = any(default for _, default, _ in rows.values())
        step = 1 if has_defaults else 2
        yield from table(header[::step], (row[::step] for row in rows.values()))
