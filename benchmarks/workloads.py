"""Data and work that the benchmarks share."""

import logging
import multiprocessing
import os
import re
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.support.bits import distinct
from u1rnn.support.reports import U1rnnWarning
from u1rnn.training.families import make_plan
from u1rnn.training.trainer import Trainer


def use_one_core() -> None:
    """Before any library starts its threads, which then inherit it."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def cpu_seconds_of(work: Callable[[], Any]) -> tuple[float, Any]:
    """With the result. On one idle core this is the elapsed time, and on a busy one near it."""
    start, result = time.process_time(), work()
    return time.process_time() - start, result


def be_quiet() -> None:
    logging.getLogger("u1rnn").setLevel(logging.WARNING)
    warnings.simplefilter("ignore", U1rnnWarning)


def _with_peak(work: Callable[[], Any]) -> tuple[Any, str]:
    be_quiet()
    result = work()
    # Unlike getrusage's peak, this one does not start from the parent's. It needs Linux.
    (peak,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return result, f"{int(peak) * 1024 / 1e6:.0f} MB"


def in_new_process(work: Callable[[], Any]) -> tuple[Any, str]:
    """The result, and the peak resident memory of that process."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_with_peak, (work,))


def xy_shots(sites: int, count: int) -> np.ndarray:
    return FreeFermions(sites, sites // 2).sample(count, np.random.default_rng(0))


def new_trainer(
    shots: np.ndarray, model: str, recipe: str = "paper", seed: int = 1, **changes: Any
) -> Trainer:
    return Trainer(make_plan(shots, model, recipe, seed, **changes), shots)


def one_epoch(trainer: Trainer) -> Callable[[], None]:
    """With the shuffle and the checks, as in a real run."""

    def work() -> None:
        epoch = trainer.record.epoch
        while trainer.record.epoch == epoch:
            trainer.step()

    return work


def tree_size(shots: np.ndarray, batch_size: int = 50) -> tuple[int, int]:
    """The nodes and the parents in all prefix trees of an epoch of the half-filled U(1)-RNN."""
    sites, nodes, parents = shots.shape[1], 0, 0
    downs = shots.cumsum(axis=1, dtype=int) - shots
    free = np.maximum(downs, np.arange(sites) - downs) < sites // 2
    # A first column of zeros stands for the empty prefix.
    prefixes = np.pad(shots, ((0, 0), (1, 0)))
    for start in range(0, len(shots), batch_size):
        rows = slice(start, start + batch_size)
        for site in range(sites):
            active = prefixes[rows][free[rows, site]]
            nodes += len(distinct(active[:, : site + 1])[0])
            parents += len(distinct(active[:, :site])[0]) if site else 0
    return nodes, parents


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)
