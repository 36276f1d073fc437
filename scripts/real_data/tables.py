"""What the scripts of docs/real-data.md share: their command, and the rows of an estimate."""

import argparse
import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import u1rnn
from u1rnn.support.files import write_csv

Row = dict[str, Any]
Table = Callable[[Path], Iterator[Row]]


def entry_rows(result: Row, entry: Row, unit: float = 1.0) -> Iterator[Row]:
    """The device's value and any purified one, with the checks that the estimate failed."""
    failed = [check["name"] for check in result["checks"] if check["outcome"] == "failed"]
    for method, found in ((entry["method"], entry), ("purified", entry["purified"])):
        if found:
            numbers = {key: found[key] / unit for key in ("value", "error")}
            yield {"method": method} | numbers | {"failed_checks": "; ".join(failed)}


def make_tables(tables: Sequence[Table], description: str) -> None:
    """Each table is named after the function that gives its rows."""
    named = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder with the authors' files")
    parser.add_argument("out", type=Path, help="the folder for the tables")
    parser.add_argument("--only", choices=named, help="make just this table")
    arguments = parser.parse_args()
    logging.getLogger("u1rnn").setLevel(logging.WARNING)
    warnings.simplefilter("always", u1rnn.U1rnnWarning)
    for name in [arguments.only] if arguments.only else named:
        rows = []
        try:
            for row in named[name](arguments.data):
                print(name, *row.values(), flush=True)
                rows.append(row)
        except u1rnn.U1rnnError as error:
            parser.exit(1, f"{error}\n")
        write_csv(arguments.out / f"{name}.csv", list(rows[0]), rows)
