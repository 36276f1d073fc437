"""The folder of a sweep: one table, one figure, and the result of each finished point."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from u1rnn.inference.estimation import Estimation
from u1rnn.reports import estimate_folder, table
from u1rnn.reports.sweep_results import RMS, Sweep, root_mean_square
from u1rnn.reports.user_text import csv_text
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import check_format_version, read_json, write_bytes, write_csv, write_json
from u1rnn.training.trained import TrainedModel, load_model

FORMAT_VERSION = 1  # Of sweep.json, and of the sweep.csv beside it.
OUTPUTS = ("sweep.json", "sweep.csv", "sweep.png")
MODEL = "model.safetensors"
COLUMNS = ("point", "parameter", "position", *table.COLUMNS, "warnings", "failure")


def read_point(folder: Path) -> dict[str, Any] | None:
    """None if the point is not finished, or if its file is damaged."""
    try:
        stored = read_json(folder / "estimate.json")
    except U1rnnError:
        return None
    return stored if isinstance(stored, dict) and "checks" in stored else None


def read_model(folder: Path) -> TrainedModel | None:
    """None if the point has no model, or if its file is damaged."""
    try:
        return load_model(folder / MODEL)
    except U1rnnError:
        return None


def write_point(estimation: Estimation, folder: Path, label: str) -> dict[str, Any]:
    """Without a model, a page and an indented file would take longer than the estimate."""
    stored = {"format_version": estimate_folder.FORMAT_VERSION, "file": label} | estimation.result
    if estimation.model:
        estimation.model.save(folder / MODEL)  # First, as estimate.json marks the point finished.
    if estimation.comparison is None:
        write_bytes(folder / "estimate.json", json.dumps(stored, allow_nan=False).encode())
    else:
        estimate_folder.write_estimate(estimation, folder, label)
    return stored


def _is_continued(path: Path, options_key: str, labels: list[str]) -> bool:
    earlier = read_json(path)
    if not isinstance(earlier, dict):
        return False
    check_format_version(path, earlier.get("format_version"), FORMAT_VERSION)
    finished = {point["label"] for point in earlier.get("points", []) if point.get("folder")}
    return earlier.get("options_key") == options_key and finished <= set(labels)


def refuse_other_sweep(out: Path, options_key: str, labels: list[str]) -> None:
    """The same sweep may be run again, also with more points."""
    record = out / "sweep.json"
    if record.exists() and not _is_continued(record, options_key, labels):
        raise U1rnnError(
            f"{out} holds a sweep with other options or points. Choose another --out, or add "
            "--overwrite."
        )


def _rows(sweep: Sweep) -> Iterator[dict[str, Any]]:
    for point in sweep.points:
        position = csv_text(point.position) if isinstance(point.position, str) else point.position
        own = {"point": csv_text(point.label), "parameter": csv_text(sweep.axis)}
        place: dict[str, Any] = own | {"position": position}
        if point.result is None:
            yield place | {"failure": csv_text(point.failure or "")}
            continue
        place["warnings"] = len(point.result["warnings"])
        if rms := root_mean_square(point.result):
            yield place | table.row(RMS, "", rms) | table.failed_checks(point.result)
        yield from (place | row for row in table.table_rows(point.result, all_zz=False))


def describe_sweep(sweep: Sweep) -> dict[str, Any]:
    keys = ("label", "position", "folder", "failure")
    points: list[dict[str, Any]] = [
        {key: getattr(point, key) for key in keys}
        | {"warnings": point.result["warnings"] if point.result else []}
        for point in sweep.points
    ]
    return {"format_version": FORMAT_VERSION, "parameter": sweep.axis, "points": points}


def write_sweep(sweep: Sweep, out: Path, options_key: str) -> None:
    from u1rnn.reports.sweep_page import draw_sweep
    from u1rnn.support.plot_style import save_figure

    write_csv(out / "sweep.csv", COLUMNS, _rows(sweep))
    write_json(out / "sweep.json", describe_sweep(sweep) | {"options_key": options_key})
    save_figure(draw_sweep(sweep), out / "sweep.png")
