"""The time and memory of `estimate` on the simulated noisy device, on one core."""

import argparse
import multiprocessing
import time

from workloads import be_quiet, print_table, use_one_core

from u1rnn.inference.estimation import run_estimate
from u1rnn.inference.options import ModelOptions, QuantityOptions
from u1rnn.inference.runner import Runner
from u1rnn.studies.trials.device_cases import DeviceCase
from u1rnn.studies.trials.device_trials import observables, peak_mb

SHOTS, SETTINGS, NOISE = 50_000, 500, {"depolarising": 0.005}
RUNS, DATA_SETS = ((24, "given"), (24, "learn"), (100, "given")), 3


def row(sites: int, rates: str, index: int, shots: int = SHOTS) -> list[str]:
    be_quiet()
    case = DeviceCase("benchmark", "xy", sites, shots, settings=SETTINGS, noise=NOISE)
    (data, readout), target = case.data_set(index), list(case.ideal.tensors)
    assumed = ModelOptions(readout=readout.rates if rates == "given" else rates)
    wanted = QuantityOptions(observables=list(observables(sites).values()), target=target)
    started = time.process_time()
    model = run_estimate(data, assumed, wanted, Runner()).model
    seconds = time.process_time() - started
    assert model
    costs = f"{seconds:.1f} s", f"{seconds / sites:.2f} s", f"{peak_mb()} MB"
    return [str(sites), rates, str(model.architecture.hidden_units), *costs]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, help="run this size alone")
    parser.add_argument("--rates", choices=("given", "learn"), help="with these readout rates")
    options = parser.parse_args()
    runs = [(options.sites or sites, options.rates or rates) for sites, rates in RUNS]
    use_one_core()
    # A new process for each run, so that the peak is its own. It includes the simulation.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        pool.apply(row, (4, "given", 0, 2 * SETTINGS))  # Compiles the kernels.
        rows = [pool.apply(row, (*run, k)) for run in dict.fromkeys(runs) for k in range(DATA_SETS)]
    header = ["Sites", "Readout rates", "Bond dimension", "CPU time", "Per site", "Peak memory"]
    print_table(header, rows)
