"""The time and memory of `estimate` on the simulated noisy device, on one core."""

import argparse
import logging
import multiprocessing
import time
import warnings

from workloads import print_table, use_one_core

import u1rnn
from u1rnn.studies.trials.device_cases import DeviceCase
from u1rnn.studies.trials.device_trials import observables, peak_mb

SHOTS, SETTINGS, NOISE = 50_000, 500, {"depolarising": 0.005}
RUNS = ((24, "given"), (24, "learn"), (100, "given"))


def row(sites: int, rates: str, shots: int = SHOTS) -> list[str]:
    logging.getLogger("u1rnn").setLevel(logging.WARNING)
    warnings.simplefilter("ignore", u1rnn.U1rnnWarning)
    case = DeviceCase("benchmark", "xy", sites, shots, settings=SETTINGS, noise=NOISE)
    (data, readout), target = case.data_set(0), list(case.ideal.tensors)
    started = time.process_time()
    u1rnn.estimate(
        data,
        readout=readout.rates if rates == "given" else rates,
        observables=list(observables(sites).values()),
        target=target,
        threads=1,
    )
    seconds = time.process_time() - started
    return [str(sites), rates, f"{seconds:.1f} s", f"{seconds / sites:.2f} s", f"{peak_mb()} MB"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, help="run this size alone")
    parser.add_argument("--rates", choices=("given", "learn"), help="with these readout rates")
    options = parser.parse_args()
    runs = [(options.sites or sites, options.rates or rates) for sites, rates in RUNS]
    use_one_core()
    # A new process for each run, so that the peak is its own. It includes the simulation.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        pool.apply(row, (4, "given", 2 * SETTINGS))  # Compiles the kernels.
        rows = [pool.apply(row, run) for run in dict.fromkeys(runs)]
    print_table(["Sites", "Readout rates", "CPU time", "Per site", "Peak memory"], rows)
