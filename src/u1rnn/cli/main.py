"""The entry point: collects the commands, and turns errors into one line."""

import sys

import typer

from u1rnn.cli import steps
from u1rnn.errors import U1rnnError

app = typer.Typer(
    help="Reconstruct quantum states from measurements with U(1) symmetric RNNs.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(steps.app, name="step")


def main() -> None:
    try:
        app(prog_name="u1rnn")
    except U1rnnError as error:
        sys.exit(f"error: {error}")
