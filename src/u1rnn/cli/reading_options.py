"""The options of every command that reads a file of shots, declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

ReadingOptions = dict[str, Any]  # The keywords of `read_measurements`.

_OPTIONS: dict[str, tuple[Any, str]] = {
    "order": (str, "left-to-right, or right-to-left (Qiskit's default)."),
    "columns": (str, "The columns with spins, from 1, as in 2-11."),
    "count_column": (int, "The column with each row's count, from 1."),
    "sites": (int, "The number of sites, for shots written as numbers."),
    "task": (str, "Which results to read, from 1: as in 2 or 1-3,7, all (merged), or each."),
    "register": (str, "The registers with the sites, as in a,b, or all."),
    "array": (str, "The array or sheet with the shots, in a file of several."),
    "axes": (str, "What each axis of an array counts: task, shot, site, byte or outcome."),
    "transpose": (bool, "Whether each column is a shot."),
    "total_shots": (int, "The number of shots behind probabilities."),
    "bases": (str, "A file or an array with the letters of each shot or task, or a word as XZZ."),
    "rotations": (str, "A file or an array with unitaries (rows, sites, 2, 2)."),
    "basis_codes": (str, "The letters of integer bases from 0, as in XYZ."),
    "basis_order": (str, "As --order, for the bases."),
    "only_z": (bool, "Keep only the shots that are in Z on every site."),
}


def _parameter(name: str) -> inspect.Parameter:
    kind, text = _OPTIONS[name]
    flags = ["--only-z"] if name == "only_z" else []  # It needs no opposite.
    option = typer.Option(
        *flags, help=text, rich_help_panel="How to read the file", show_default=False
    )
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def reads_shots(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options, which it receives together as its argument `reading`."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        reading = {name: arguments.pop(name) for name in _OPTIONS}
        command(reading=reading, **arguments)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    signature = inspect.Signature([*own, *map(_parameter, _OPTIONS)])
    with_options.__signature__ = signature  # type: ignore[attr-defined]
    with_options.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
    return with_options
