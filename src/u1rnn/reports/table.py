"""A result as one table, for `estimate.csv` and `Result.to_dataframe`."""

import itertools
from collections.abc import Iterator
from typing import Any

from u1rnn.inference.learnt_noise import SITE_KINDS
from u1rnn.reports.user_text import plain

COLUMNS = (
    *("quantity", "sites", "value", "error", "model_free_value", "model_free_error"),
    *("method", "bound", "purified_value", "purified_error"),
    *("device_value", "device_error", "device_method", "device_bound"),
    *("model_free_corrected_value", "model_free_corrected_error"),
    "failed_checks",
)
TEXT_COLUMNS = (
    "quantity",
    "sites",
    "method",
    "bound",
    "device_method",
    "device_bound",
    "failed_checks",
)

Named = tuple[str, str, dict[str, Any]]  # A quantity, its sites and its entry.


def subsystem_sites(cut: int | list[int]) -> str:
    if isinstance(cut, int):
        return f"0 to {cut - 1}"
    *others, last = map(str, cut)
    return f"{', '.join(others)} and {last}" if others else last


def _requested(result: dict[str, Any]) -> Iterator[Named]:
    for name in ("energy", "energy_per_site", "purity", "fidelity"):
        if result[name]:
            yield name, "", result[name]
    if entropy := result["renyi2"]:
        yield "renyi2", subsystem_sites(entropy["cut"]), entropy
    for name, entry in result["observables"].items():
        # In brackets, a leading sign starts no formula in a spreadsheet.
        yield f"<{plain(name)}>", "", entry or {}
    for entry in result["xy_correlations"]:
        yield "xy_correlation", "{} and {}".format(*entry["sites"]), entry


def _rates(readout: dict[str, Any]) -> Iterator[Named]:
    for site, rates in enumerate(readout["rates"]):
        for kind, name in enumerate(("readout_0_to_1", "readout_1_to_0")):
            error = readout["errors"] and readout["errors"][site][kind]
            yield name, str(site), {"value": rates[kind], "error": error}


def direct_elements(part: dict[str, Any] | None) -> dict[int, dict[str, Any]]:
    """The measured elements of a list among the diagonal results, as entries."""
    pairs = zip(part["value"], part["error"], strict=True) if part else ()
    return {
        index: {"value": value, "error": error, "method": "direct"}
        for index, (value, error) in enumerate(pairs)
        if value is not None
    }


def _noise(noise: dict[str, Any]) -> Iterator[Named]:
    for kind in SITE_KINDS:
        for site, value in enumerate(noise[kind] or ()):
            yield f"noise_{kind}", str(site), {"value": value}
    if noise["white"] is not None:
        yield "noise_white", "", {"value": noise["white"]}


def _diagonal(diagonal: dict[str, Any], all_zz: bool) -> Iterator[Named]:
    for site, entry in direct_elements(diagonal["occupations"]).items():
        yield "occupation", str(site), entry
    for number, entry in direct_elements(diagonal["number_distribution"]).items():
        yield f"probability_of_{number}_down", "", entry
    if matrix := diagonal["connected_zz"]:
        values, errors, sites = matrix["value"], matrix["error"], range(len(matrix["value"]))
        for i, j in itertools.combinations(sites, 2) if all_zz else itertools.pairwise(sites):
            if values[i][j] is not None:
                entry = {"value": values[i][j], "error": errors[i][j], "method": "direct"}
                yield "connected_zz", f"{i} and {j}", entry


def row(quantity: str, sites: str, entry: dict[str, Any]) -> dict[str, Any]:
    cells = dict(entry)
    for key, beside in entry.items():
        if isinstance(beside, dict):
            cells |= {f"{key}_{name}": value for name, value in beside.items()}
    cells |= {"quantity": quantity, "sites": sites}
    return {column: cells[column] for column in COLUMNS if column in cells}


def failed_checks(result: dict[str, Any]) -> dict[str, str]:
    """A cell for every row, so that no selection of rows loses the warning."""
    names = [check["name"] for check in result.get("checks", []) if check["outcome"] == "failed"]
    return {"failed_checks": "; ".join(names)} if names else {}


def table_rows(result: dict[str, Any], *, all_zz: bool = True) -> Iterator[dict[str, Any]]:
    """A row lacks the `COLUMNS` that do not apply. Without `all_zz`, ZZ is for neighbours only."""
    parts = [_requested(result)]
    if result.get("readout"):
        parts.append(_rates(result["readout"]))
    if result.get("diagonal"):
        parts.append(_diagonal(result["diagonal"], all_zz))
    if result.get("noise"):
        parts.append(_noise(result["noise"]))
    failed = failed_checks(result)
    for quantity, sites, entry in itertools.chain(*parts):
        yield row(quantity, sites, entry) | failed
