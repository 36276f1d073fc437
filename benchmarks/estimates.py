"""Whole calls on Z shots: their growth with the shots and the sites, and the gain from threads."""

from functools import partial

import numpy as np
from workloads import be_quiet, cpu_seconds_of, in_new_process, print_table, seconds_of, xy_shots

import u1rnn

# The call, sites, shots, threads
CASES = [
    ("fit", 50, 20_000, 1),
    ("estimate", 20, 2000, 1),
    ("estimate", 20, 20_000, 1),
    ("estimate", 200, 2000, 1),
    ("estimate", 200, 2000, 2),
]


def cost_of(task: str, shots: np.ndarray, threads: int) -> list[str]:
    u1rnn.fit(shots[:20, :4], epochs=1)  # Imports Numba.
    work = partial(u1rnn.fit if task == "fit" else partial(u1rnn.estimate, threads=threads), shots)
    return [f"{seconds:.1f} s" for seconds in cpu_seconds_of(partial(seconds_of, work))]


def main() -> None:
    be_quiet()
    u1rnn.estimate(xy_shots(102, 20), samples=100)  # Compiles the kernels.
    rows, data = [], {size: xy_shots(*size) for size in {case[1:3] for case in CASES}}
    for task, sites, shots, threads in CASES:
        seconds, peak = in_new_process(partial(cost_of, task, data[sites, shots], threads))
        rows.append([f"`{task}`", str(sites), f"{shots:,}", str(threads), *seconds, peak])
    print_table(["Call", "Sites", "Shots", "Threads", "CPU time", "Elapsed", "Peak memory"], rows)


if __name__ == "__main__":
    main()
