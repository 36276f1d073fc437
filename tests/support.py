"""Independent answers and small helpers that several test files use."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.sparse
import scipy.stats

from u1rnn.models.architecture import make_architecture
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.studies.settings import read_yaml, resolve
from u1rnn.studies.study import Study
from u1rnn.support.bits import all_configurations
from u1rnn.training.engines import make_engine

ROOT = Path(__file__).resolve().parents[1]
SX = np.array([[0, 0.5], [0.5, 0]])
SY = np.array([[0, -0.5j], [0.5j, 0]])
SZ = np.diag([0.5, -0.5])  # 0 is up.


def architecture(model, sites, hidden=12, down_spins=None, cell="gru"):
    if model == "u1rnn" and down_spins is None:
        down_spins = sites // 2
    return make_architecture(model, sites, hidden, None if model == "rbm" else cell, down_spins)


def random_weights(shape, seed=0, scale=0.5):
    rng = np.random.default_rng(seed)
    return {
        name: rng.normal(0, scale, size).astype(np.float32) for name, size in shape.shapes().items()
    }


def random_engine(shape, seed=0, scale=0.5, **options):
    return make_engine(shape, random_weights(shape, seed, scale), **options)


def random_shots(shape, count, rng):
    if shape.sector is None:
        return rng.integers(2, size=(count, shape.sites), dtype=np.uint8)
    return (rng.random((count, shape.sites)).argsort(axis=1) < shape.sector.down_spins).astype(
        np.uint8
    )


def xy_shots(sites, count, seed=0):
    return FreeFermions(sites, sites // 2).sample(count, np.random.default_rng(seed))


def two_site_operator(sites, i, j, spin):
    result = scipy.sparse.identity(1)
    for site in range(sites):
        result = scipy.sparse.kron(result, spin if site in (i, j) else np.eye(2), format="csr")
    return result.real


def matrix_of(hamiltonian):
    """From Kronecker products of the spin matrices."""
    sites = hamiltonian.sites
    return sum(
        strength * two_site_operator(sites, i, j, spin)
        for i, j, xy, zz in hamiltonian.bonds
        for strength, spin in ((-xy, SX), (-xy, SY), (zz, SZ))
    )


def diagonalise(hamiltonian, down_spins):
    """The lowest energy in a sector, and its probabilities over all configurations."""
    inside = all_configurations(hamiltonian.sites).sum(axis=1) == down_spins
    energies, vectors = np.linalg.eigh(matrix_of(hamiltonian)[inside][:, inside].toarray())
    probabilities = np.zeros(len(inside))
    probabilities[inside] = vectors[:, 0] ** 2
    return energies[0], probabilities


def assert_distributed_as(shots, probabilities):
    """A chi-squared test, with the rare configurations pooled."""
    numbers = shots @ (1 << np.arange(shots.shape[1])[::-1])
    counts = np.bincount(numbers, minlength=len(probabilities))
    expected = probabilities * len(shots)
    assert counts[expected < 1e-12].sum() == 0
    common = expected >= 10
    chi_squared = ((counts[common] - expected[common]) ** 2 / expected[common]).sum()
    chi_squared += (counts[~common].sum() - expected[~common].sum()) ** 2 / (
        expected[~common].sum() + 1
    )
    assert scipy.stats.chi2.sf(chi_squared, common.sum()) > 1e-4


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=900, **options)


def u1rnn_command(*arguments, **options):
    return python("-m", "u1rnn", *arguments, **options)


def study_in(folder, **overrides):
    schema = read_yaml(ROOT / "workflow/schemas/config.schema.yaml")
    return Study(*resolve(read_yaml(ROOT / "config.yaml"), [overrides], schema), folder)


def copy_workflow(folder):
    for name in ("workflow", "profiles", "envs", "scripts"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, folder)
    return folder


def attempt(folder, *arguments, config=(), study="smoke", **options):
    settings = ["--config", f"study={study}", *config]
    result = python("-m", "snakemake", *arguments, "--cores", 2, *settings, cwd=folder, **options)
    return result.returncode, result.stdout + result.stderr


def snakemake(folder, *arguments, **options):
    status, output = attempt(folder, *arguments, **options)
    assert status == 0, output
    return output


def planned(folder, *targets, **options):
    """How many jobs of each rule a dry run lists."""
    output = snakemake(folder, *targets, "--dry-run", **options)
    counts = re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE)
    return {rule: int(count) for rule, count in counts if rule not in ("total", *targets)}
