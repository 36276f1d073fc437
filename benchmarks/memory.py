"""The peak memory of each kind of job at the paper's largest size, compilation included."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from workloads import print_table

# Memory does not grow with the epochs, so one is enough.
CONFIG = ["sizes=[10,50]", "rnn={epochs: 1, seeds: [1]}", "rbm={epochs: 1}", "fast={epochs: 1}"]
RUN = "results/paper/runs/{}/N50/seed{}/{}"
JOBS = {
    "ground state": "results/paper/ground_states/N50.npz",
    "samples": "results/paper/samples/N50.txt",
    "train RNN": RUN.format("rnn", 1, "model.safetensors"),
    "train RBM": RUN.format("rbm", 9999, "model.safetensors"),
    "evaluate RNN": RUN.format("rnn", 1, "metrics.csv"),
    "evaluate RBM": RUN.format("rbm", 9999, "metrics.csv"),
    "landscape": "results/paper/landscape/u1rnn/N10/seed1/surface.csv",
}


def peak_mb(target: str, folder: Path) -> float:
    """Of the largest process, which may be Snakemake itself."""
    command = [sys.executable, "-m", "u1rnn", "reproduce", target, "--config", *CONFIG]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit((folder / "log").read_text())
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rows = [[job, f"{peak_mb(target, Path(scratch)):.0f} MB"] for job, target in JOBS.items()]
    print_table(["Job", "Peak memory"], rows)
