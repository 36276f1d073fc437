"""What a user waits for, beside the first release, each time in a new process."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from workloads import print_table, use_one_core, xy_shots

ROOT, RELEASE, ROUNDS = Path(__file__).resolve().parents[1], "e282ad9", 5
FIRST_FIT = """
import time
start = time.perf_counter()
import numpy, u1rnn
u1rnn.fit(numpy.loadtxt("shots.txt"))
print(time.perf_counter() - start)
"""
# The paper's U(1)-RNN. Its speed does not depend on how well it is trained.
LONG_CHAIN = """
import time, numpy, u1rnn
from u1rnn.physics.hamiltonian import chain
from u1rnn.training.recipes import make_plan
from u1rnn.training.trainer import Trainer
rng = numpy.random.default_rng(0)
shots = (rng.random((10, 500)).argsort() % 2).astype("uint8")
engine = Trainer(make_plan(shots, "u1rnn", "paper", 1), shots).engine
try:
    from u1rnn.estimators.energy import local_energies
    from u1rnn.estimators.windows import windows_for
    samples, options = engine.sample(100, rng), [windows_for(engine, 500, rng)]
except ImportError:
    from u1rnn.metrics.energy import local_energies
    samples, options = engine.sample(100, rng, 0), []
local_energies(engine.log_weight, samples[:1], chain(500), *options)
start = time.perf_counter()
local_energies(engine.log_weight, samples, chain(500), *options)
print(time.perf_counter() - start)
"""
WORK = {"First fit, N=50, 1000 shots": FIRST_FIT, "Energy of 100 samples, N=500": LONG_CHAIN}


def seconds_in(source: Path, folder: Path) -> list[float]:
    with tempfile.TemporaryDirectory() as cold_cache:
        variables = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": cold_cache}
        commands = ([sys.executable, "-W", "ignore", "-c", code] for code in WORK.values())
        return [float(subprocess.check_output(c, cwd=folder, env=variables)) for c in commands]


def main(folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    np.savetxt(folder / "shots.txt", xy_shots(50, 1000), "%d")
    times = np.array(
        [[seconds_in(s / "src", folder) for s in (ROOT, folder)] for _ in range(ROUNDS)]
    )
    rows = []
    for work, (now, then) in zip(WORK, times.T, strict=True):
        low, middle, high = np.percentile(then / now, [0, 50, 100])
        medians = (f"{np.median(seconds):.3g} s" for seconds in (now, then))
        rows.append([work, *medians, f"{middle:.2f}x ({low:.2f} to {high:.2f})"])
    print_table(["Work", "Now", RELEASE, "Ratio (range)"], rows)


if __name__ == "__main__":
    use_one_core()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
