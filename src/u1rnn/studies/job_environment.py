"""The Python that the workflow's jobs run, and the variables that they inherit."""

import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from u1rnn.support.errors import U1rnnError


def _prepend(variable: str, folder: Path) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))


def check_python_for_cluster() -> None:
    """Snakemake puts this path into each cluster job's command without quotes."""
    if found := re.search(r"""[\s'"`$&;|<>()\\]""", sys.executable):
        what = "a space" if found[0].isspace() else f"the character {found[0]}"
        raise U1rnnError(
            f"cluster jobs cannot start, because the path of Python has {what}: {sys.executable}. "
            "Set up the environment in a folder without one."
        )


def memory_warning(jobs: Iterable[Any]) -> str | None:
    """Given both memory settings, Snakemake's SLURM plugin sends only `mem_mb_per_cpu`."""
    short = [
        (job.resources.get("mem_mb"), given, job.rule.name)
        for job in jobs
        if (given := job.resources.get("mem_mb_per_cpu"))
        and not job.is_local
        and given * job.threads < job.resources.get("mem_mb", 0)
    ]
    if not short:
        return None
    needed, given, rule = max(short)
    return (
        f"warning: SLURM gets mem_mb_per_cpu={given} in place of mem_mb, which is {needed} for "
        f"the rule {rule}, so jobs may run out of memory. Remove mem_mb_per_cpu, or raise it."
    )


def prepare_job_environment(workflow_root: Path) -> None:
    # `python` is the one that runs Snakemake, unless a conda environment puts its own first.
    _prepend("PATH", Path(sys.executable).parent)
    # A conda environment has the dependencies only, and takes u1rnn from the checkout.
    if (workflow_root / "src").is_dir():
        _prepend("PYTHONPATH", workflow_root / "src")
    os.environ["U1RNN_REQUIREMENTS"] = str(workflow_root / "envs" / "requirements.txt")
