"""`estimate` and the MPS's fit at ten times the shots, and at ten times the sites."""

import logging
import multiprocessing
import re
import time
import warnings
from pathlib import Path

from workloads import print_table, use_one_core, xy_shots

import u1rnn
from u1rnn.studies.trials.cases import Case


def cost_of(task: str, data: u1rnn.Measurements) -> list[str]:
    logging.getLogger("u1rnn").setLevel(logging.WARNING)
    warnings.simplefilter("ignore", u1rnn.U1rnnWarning)
    start = time.perf_counter()
    getattr(u1rnn, task)(data)
    seconds = time.perf_counter() - start
    # Unlike getrusage's peak, this one does not start from the parent's. It needs Linux.
    (peak,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return [f"{seconds:.1f} s", f"{int(peak) / 1000:.0f} MB"]


def in_new_process(task: str, data: u1rnn.Measurements) -> list[str]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(cost_of, (task, data))


def data_for(task: str, sites: int, shots: int) -> u1rnn.Measurements:
    if task == "estimate":
        return u1rnn.Measurements(xy_shots(sites, shots))
    return Case("growth", sites, shots, time=1.5, settings=500).data_set(0)[0]


def main() -> None:
    rows = []
    for task, name, sites, shots in (
        ("estimate", "`estimate`, XY chain", 16, 2000),
        ("fit", "MPS, quench", 10, 50_000),
    ):
        in_new_process(task, data_for(task, 4, 1000))  # Compiles.
        for size in ((sites, shots), (sites, 10 * shots), (10 * sites, shots)):
            costs = in_new_process(task, data_for(task, *size))
            rows.append([name, *(f"{number:,}" for number in size), *costs])
    print_table(["Work", "Sites", "Shots", "Time", "Peak memory"], rows)


if __name__ == "__main__":
    use_one_core()
    main()
