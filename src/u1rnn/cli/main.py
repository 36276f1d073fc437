"""The entry point: collects the commands, and turns errors into one line."""

import atexit
import gc
import sys
import warnings
from typing import Annotated, Any

import typer

import u1rnn
from u1rnn.cli import estimate, example, fit, inspect, reproduce, steps, use_model

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(example.example)
for command in (inspect.inspect, estimate.estimate, fit.fit, use_model.sample, use_model.measure):
    app.command()(command)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(
    reproduce.reproduce
)
app.add_typer(steps.app, name="step")


@app.callback(invoke_without_command=True)
def about(version: Annotated[bool, typer.Option("--version", help="Print it.")] = False) -> None:
    """Reconstruct quantum states from measurements with U(1) symmetric RNNs."""
    if version:
        print(f"u1rnn {u1rnn.__version__}")
        raise typer.Exit


def _show_warning(message: Warning | str, *place: Any, **more: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main() -> None:
    atexit.register(gc.freeze)  # Or Python would search all libraries for garbage as it ends.
    warnings.showwarning = _show_warning
    warnings.simplefilter("always", u1rnn.U1rnnWarning)
    try:
        app(prog_name="u1rnn")
    except u1rnn.U1rnnError as error:
        sys.exit(f"error: {error}")
    except MemoryError as error:
        sys.exit(f"error: out of memory ({error}). Use fewer shots, samples or hidden units.")
