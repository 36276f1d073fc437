"""The kernels on other CPUs, and their cache under jobs that start together."""

import os
import subprocess
import sys

from support import ROOT, python

USE_KERNELS = """
import gc, numpy as np, u1rnn
from u1rnn.kernels.rbm import train_batch
state = u1rnn.fit(np.eye(6), "rbm", epochs=1)
assert gc.isenabled()
print(state.log_prob(np.eye(6)).sum(), sum(train_batch.stats.cache_misses.values()))
"""


def start(arguments, **variables):
    return subprocess.Popen(
        [sys.executable, *arguments],
        env=os.environ | variables,
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_kernels_pass_on_a_generic_cpu_and_in_the_avx512_layout():
    arguments = ["-m", "pytest", "-q", "-p", "no:cacheprovider", "tests/test_kernels.py"]
    processes = [start(arguments, NUMBA_CPU_NAME="generic"), start(arguments, _U1RNN_LANES="16")]
    for process in processes:
        output = process.communicate()[0]
        assert process.returncode == 0, output


def test_jobs_share_a_cold_cache_and_later_ones_do_not_compile(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    nodes = [{}, {}, {"NUMBA_CPU_NAME": "generic"}]
    racing = [start(["-c", USE_KERNELS], **cache, **node) for node in nodes]
    outputs = [process.communicate() for process in racing]
    first = [printed.split() for printed, _ in outputs]
    assert "Compiling the kernels" in outputs[2][1]
    assert first[2][1] == "1"
    for node, (value, _) in zip(nodes, first, strict=True):
        later = python("-c", USE_KERNELS, env=os.environ | cache | node)
        assert later.stdout.split() == [value, "0"], later.stderr
        assert "Compiling" not in later.stderr
    assert len(list((tmp_path / "u1rnn").iterdir())) == 2
