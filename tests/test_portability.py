"""The kernels on other CPUs, and their cache under jobs that start together."""

import os
import subprocess
import sys

import pytest
from support import ROOT, python

KERNEL_TESTS = (
    "tests/test_kernels.py",
    "tests/test_numerics_version.py::test_fits_with_phases_or_readout_errors_have_not_changed",
    "tests/test_phases.py::test_mps_kernels_equal_their_torch_reference",
    "tests/test_readout.py::test_inferred_true_shots_and_the_sampled_likelihood_follow_bayes",
)
USE_KERNELS = """
import gc, numpy as np, u1rnn
from u1rnn.kernels.rbm import train_batch
state = u1rnn.fit(np.eye(6), "rbm", epochs=1)
assert gc.isenabled()
print(state.log_prob(np.eye(6)).sum(), sum(train_batch.stats.cache_misses.values()))
"""
# A limit of 0 on the size of files acts as a full quota does: folders can be made, and writes fail.
SMALL_KERNELS = """
import ctypes, resource, sys, numba
from u1rnn.kernels.compiler import by_address, kernel
if sys.argv[1] == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

@kernel
def double(x):
    return 2 * x

@by_address(numba.int64(numba.int64))
def triple(x):
    return 3 * x

print(double(2), ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(triple())(2))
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
    arguments = ["-m", "pytest", "-q", "-p", "no:cacheprovider", *KERNEL_TESTS]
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


@pytest.mark.parametrize("fault", ["full", "no folder"])
def test_kernels_run_where_their_cache_cannot_be_written(fault, tmp_path):
    (tmp_path / "small.py").write_text(SMALL_KERNELS)
    if fault == "no folder":
        (tmp_path / "cache").write_text("a file in its place")
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    result = python(tmp_path / "small.py", fault, env=variables)
    assert result.stdout.split() == ["4", "6"], result.stderr
    assert result.stderr.count("cannot be saved") == (fault == "full")
    assert not list(tmp_path.rglob("*.nb*"))
