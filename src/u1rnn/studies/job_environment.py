"""The environment variables that the workflow's jobs inherit."""

import os
import sys
from pathlib import Path


def _prepend(variable: str, folder: Path) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))


def prepare_job_environment(workflow_root: Path) -> None:
    # `python` is the one that runs Snakemake, unless a conda environment puts its own first.
    _prepend("PATH", Path(sys.executable).parent)
    # A conda environment has the dependencies only, and takes u1rnn from the checkout.
    if (workflow_root / "src").is_dir():
        _prepend("PYTHONPATH", workflow_root / "src")
    os.environ["U1RNN_REQUIREMENTS"] = str(workflow_root / "envs" / "requirements.txt")
