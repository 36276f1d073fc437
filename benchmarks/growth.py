"""The fit of an MPS at ten times the shots, and at ten times the sites."""

from functools import partial

from workloads import cpu_seconds_of, in_new_process, print_table, use_one_core

import u1rnn
from u1rnn.studies.trials.cases import Case

SITES, SHOTS = 10, 50_000


def seconds_to_fit(data: u1rnn.Measurements) -> float:
    return cpu_seconds_of(partial(u1rnn.fit, data))[0]


def row(sites: int, shots: int) -> list[str]:
    data = Case("growth", sites, shots, time=1.5, settings=500).data_set(0)[0]
    seconds, peak = in_new_process(partial(seconds_to_fit, data))
    return [str(sites), f"{shots:,}", f"{seconds:.1f} s", peak]


if __name__ == "__main__":
    use_one_core()
    row(4, 1000)  # Compiles the kernels.
    rows = [row(SITES, SHOTS), row(SITES, 10 * SHOTS), row(10 * SITES, SHOTS)]
    print_table(["Sites", "Shots", "CPU time", "Peak memory"], rows)
