"""`measure`: what a reconstructed state gives beyond the shots."""

from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.api.state import State, model_of
from u1rnn.estimators.energy import exchange_ratios, local_energies
from u1rnn.estimators.entropy import renyi2_entropy
from u1rnn.estimators.estimate import Estimate, mean_of
from u1rnn.estimators.fidelity import Target
from u1rnn.physics.ground_state import load_ground_state
from u1rnn.physics.hamiltonian import chain
from u1rnn.shots.amplitudes import parse_amplitudes
from u1rnn.shots.sources import read_content
from u1rnn.support.bits import all_configurations, distinct
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import PathLike
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.trained import ENUMERATED_NORM_SITES, TrainedModel

ASSUMPTION = (
    "These estimates assume a pure state with non-negative amplitudes, which Z-basis shots cannot "
    "confirm. The errors are one standard error of sampling the model; they leave out how far the "
    "model is from the true state."
)


def _pairs(sites: int, all_pairs: bool) -> np.ndarray:
    """Neighbours, and the middle site with every other."""
    first, second = np.triu_indices(sites, 1)
    middle = (sites - 1) // 2
    chosen = all_pairs | (second == first + 1) | (first == middle) | (second == middle)
    return np.column_stack([first, second])[chosen]


def _xy_correlations(state: State, samples: np.ndarray, pairs: np.ndarray) -> list[dict[str, Any]]:
    unique, index = distinct(samples)
    shares = np.bincount(index) / len(samples)
    mean, square = np.zeros((2, len(pairs)))
    for rows, ratios in exchange_ratios(state.log_prob, unique, pairs):
        mean += shares[rows] @ (ratios / 2)
        square += shares[rows] @ (ratios / 2) ** 2
    errors = np.sqrt(np.maximum(square - mean**2, 0) / (len(samples) - 1))
    return [
        {"sites": pair, "value": value, "error": error}
        for pair, value, error in zip(pairs.tolist(), mean.tolist(), errors.tolist(), strict=True)
    ]


def _fidelity(model: TrainedModel, samples: np.ndarray, path: Path, seed: int) -> Estimate:
    if not model.normalised:
        raise U1rnnError(
            f"an RBM of over {ENUMERATED_NORM_SITES} sites has no known norm, so no fidelity"
        )
    try:
        content = read_content(path)
        if not content.startswith(b"PK"):
            amplitudes = parse_amplitudes(content, model.sites)
            overlap = np.exp(model.log_prob(all_configurations(model.sites)) / 2) @ amplitudes
            return Estimate(float(abs(overlap) ** 2), 0.0)
    except U1rnnError as error:
        raise U1rnnError(f"{path}: {error}") from error
    mps = load_ground_state(path).mps
    if mps.sites != model.sites:
        raise U1rnnError(f"{path} has {mps.sites} sites, but the model has {model.sites}")
    infidelity = Target(mps, len(samples), stream(seed, Purpose.TARGET)).infidelity(model, samples)
    return Estimate(1 - infidelity.value, infidelity.error)


def measure(
    state: State,
    *,
    samples: int = 10_000,
    seed: int = 0,
    coupling: float = 1.0,
    anisotropy: float = 0.0,
    alpha: float | None = None,
    cut: int | None = None,
    all_pairs: bool = False,
    target: PathLike | None = None,
) -> dict[str, Any]:
    """Estimate off-diagonal quantities, assuming a pure state with non-negative amplitudes.

    Returns a dictionary in which each estimate has a "value" and an "error":

    energy, energy_per_site: under the open chain
        H = coupling Σ_{i<j} (-(Sx Sx + Sy Sy) + anisotropy Sz Sz) / |i - j|^alpha,
        with spin-1/2 operators, and with nearest neighbours only if alpha is None.
    xy_correlations: a list of <Sx Sx + Sy Sy>, each with its two "sites", counted from 0. It covers
        neighbours and the middle site with every other, or with `all_pairs` all of them.
    renyi2: the second Rényi entropy of the first `cut` sites (by default half), in nats; None if it
        is too large for this many samples.
    fidelity: to `target`, a ground state of the workflow or a QuCumber amplitude file; else None.
    """
    sites, hamiltonian = state.sites, chain(state.sites, coupling, anisotropy, alpha)
    cut = sites // 2 if cut is None else whole_number("cut", cut, 1)
    if not 0 < cut < sites:
        raise U1rnnError(f"cut is {cut}, but must leave some of the {sites} sites on both sides")
    drawn = state.sample(whole_number("samples", samples, 4), seed)
    fidelity = None if target is None else _fidelity(model_of(state), drawn, Path(target), seed)
    energy = mean_of(local_energies(state.log_prob, drawn, hamiltonian))
    entropy = renyi2_entropy(state.log_prob, drawn, cut)
    return {
        "assumption": ASSUMPTION,
        "samples": len(drawn),
        "hamiltonian": {"coupling": coupling, "anisotropy": anisotropy, "alpha": alpha},
        "energy": energy._asdict(),
        "energy_per_site": Estimate(energy.value / sites, energy.error / sites)._asdict(),
        "xy_correlations": _xy_correlations(state, drawn, _pairs(sites, all_pairs)),
        "renyi2": entropy and {"cut": cut} | entropy._asdict(),
        "fidelity": fidelity and fidelity._asdict(),
    }
