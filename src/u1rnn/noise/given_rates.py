"""From whatever `readout` and `qubits` hold to the channel of each site."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from u1rnn.noise.calibration_circuits import binomial_rates, rates_from_circuits
from u1rnn.noise.channel import Readout, known_readout
from u1rnn.noise.rate_files import numbers_in, read_rate_file
from u1rnn.noise.rate_tables import RateTable, from_numbers, from_record
from u1rnn.shots.cells import Line
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.reading import as_measurements
from u1rnn.support.errors import U1rnnError
from u1rnn.support.indices import index_list

TASKS = re.compile(r"(?:(?P<file>.+):)?tasks?:(?P<tasks>[^:]+)")


class GivenReadout(NamedTuple):
    readout: Readout
    covariance: np.ndarray | None  # Of the flattened (sites, 2) rates, where it is known.
    notes: list[str]
    warnings: list[str]


def _from_text(text: str) -> RateTable:
    if text.strip() and None not in (rates := numbers_in(Line(1, text))):
        return from_numbers(rates)
    if os.path.isfile(text):  # noqa: PTH113 (Path's would raise on too long a name)
        return _table(Path(text))
    if TASKS.fullmatch(text):
        raise U1rnnError(
            "in Python, read the calibration circuits with the options of the data, as in "
            'readout=u1rnn.read_measurements(file, task="each:4-5")'
        )
    raise U1rnnError(
        f'readout is {text[:60]!r}, which is no file; give "learn", two rates as in 0.01,0.04, a '
        "file, or calibration circuits as in tasks:4-5"
    )


def _table(readout: Any) -> RateTable:
    if isinstance(readout, str):
        return _from_text(readout)
    if not isinstance(readout, os.PathLike):
        return from_record(readout) or from_numbers(readout)
    try:
        return read_rate_file(Path(readout))
    except U1rnnError as error:
        raise U1rnnError(f"{readout}: {error}") from error


def _rows(rates: np.ndarray, sites: int, qubits: Any) -> list[int]:
    """Each site's row of the calibration."""
    if qubits is None and len(rates) != sites:
        raise U1rnnError(
            f"readout has the shape {rates.shape}: it lists {len(rates)} qubits, but there are "
            f"{sites} sites. Give the physical qubit of each site with --qubits, as in 3,1,0,2 "
            "(qubits in Python)"
        )
    rows = list(range(sites)) if qubits is None else index_list("qubits", qubits, len(rates))
    if len(rows) != sites:
        raise U1rnnError(f"qubits names {len(rows)} qubits, but there are {sites} sites")
    for site, row in enumerate(rows):
        if np.isnan(rates[row]).any():
            known = np.flatnonzero(~np.isnan(rates).any(axis=1)).tolist()
            raise U1rnnError(
                f"the calibration has no rates for qubit {row}, which is site {site}. It has them "
                f"for {str(known)[1:-1][:200] or 'none'}"
            )
    return rows


def _checked(rates: np.ndarray, rows: list[int]) -> Readout:
    for site, (pair, row) in enumerate(zip(rates, rows, strict=True)):
        try:
            known_readout(pair, 1)
        except U1rnnError as error:
            place = f"site {site}" + f" (qubit {row})" * (row != site)
            raise U1rnnError(f"{place} has {pair[0]:g} and {pair[1]:g}, but {error}") from error
    return known_readout(rates, len(rates))


def _from_circuits(circuits: Sequence[Any], sites: int, qubits: Any) -> GivenReadout:
    found = rates_from_circuits([as_measurements(circuit) for circuit in circuits])
    if qubits is not None and len(found.rates) == sites:
        raise U1rnnError("these calibration circuits have one bit a site, so leave qubits out")
    rows = _rows(found.rates, sites, qubits)
    flat = np.arange(found.rates.size).reshape(-1, 2)[rows].ravel()
    readout, covariance = _checked(found.rates[rows], rows), found.covariance[np.ix_(flat, flat)]
    return _with_errors(readout, covariance, [found.note], found.warnings)


def _with_errors(
    readout: Readout, covariance: np.ndarray, notes: list[str], warnings: list[str]
) -> GivenReadout:
    errors = np.sqrt(covariance.diagonal()).reshape(-1, 2)
    return GivenReadout(Readout(readout.rates, errors), covariance, notes, warnings)


def read_readout(readout: Any, *, sites: int, qubits: Any = None) -> GivenReadout:
    """For any `readout` but None and "learn". `qubits` lists the physical qubit of each site."""
    items = readout if isinstance(readout, list | tuple) else []
    if isinstance(readout, Measurements):
        return _from_circuits([readout], sites, qubits)
    if items and all(isinstance(item, Measurements | Mapping) for item in items):
        return _from_circuits(items, sites, qubits)
    table = _table(readout)
    notes = [table.note] if table.note else []
    if table.rates.ndim == 1:
        if qubits is not None:
            raise U1rnnError("these readout rates hold for every site, so leave qubits out")
        return GivenReadout(known_readout(table.rates, sites), None, notes, [])
    rows = _rows(table.rates, sites, qubits)
    given = _checked(table.rates[rows], rows)
    if qubits is None and (notes or table.shots):
        notes.append("Took the calibration's qubits in their order as the sites; see --qubits.")
    if table.shots is None:
        return GivenReadout(given, None, notes, [])
    rates, variances = binomial_rates(given.rates * table.shots, table.shots)
    notes.append(f"The errors include the uncertainty of a calibration with {table.shots} shots.")
    return _with_errors(Readout(rates), np.diag(variances.ravel()), notes, [])
