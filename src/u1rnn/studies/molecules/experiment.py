"""A simulated experiment on a molecule: its ground state, the settings, and the shots."""

from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh

from u1rnn.models.vector import pauli_sites, sector_configurations
from u1rnn.physics.pauli import Operator, PauliString
from u1rnn.shots.bases import LETTER_ROTATIONS, LETTERS
from u1rnn.shots.measurements import Measurements
from u1rnn.studies.molecules.chemistry import Molecule
from u1rnn.support.bits import index_of

FREE = 3  # The code of a site that no string of a group acts on, beside those of LETTERS.


def _mask(string: PauliString, letters: str, sites: int) -> int:
    return sum(1 << sites - 1 - site for site, letter in string if letter in letters)


def _matrix(molecule: Molecule) -> csr_array:
    """Of the real Hamiltonian, between the `sector_configurations`."""
    sites = molecule.sites
    numbers = index_of(sector_configurations(sites, molecule.sector))
    by_flips, rows, columns, values = defaultdict(list), [], [], []
    for string, weight in molecule.hamiltonian.items():
        sign = (-1) ** (_mask(string, "Y", sites).bit_count() // 2)
        by_flips[_mask(string, "XY", sites)].append((_mask(string, "YZ", sites), sign * weight))
    for flips, terms in by_flips.items():
        row = np.searchsorted(numbers, numbers ^ flips) % len(numbers)
        inside = np.flatnonzero(numbers[row] == numbers ^ flips)
        masks, weights = map(np.array, zip(*terms, strict=True))
        values.append(
            weights @ (1.0 - 2 * (np.bitwise_count(masks[:, None] & numbers[inside]) % 2))
        )
        rows.append(row[inside])
        columns.append(inside)
    return csr_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))))


def ground_state(molecule: Molecule) -> np.ndarray:
    """The lowest state in the sector, with its largest amplitude positive."""
    matrix = _matrix(molecule)
    state = eigsh(matrix, 1, which="SA", v0=np.cos(np.arange(matrix.shape[0])))[1][:, 0]
    return np.asarray(state * np.sign(state[np.abs(state).argmax()]))


def energy(molecule: Molecule, amplitudes: np.ndarray) -> float:
    return float(np.vdot(amplitudes, _matrix(molecule) @ amplitudes).real)


def commuting_groups(operator: Operator, sites: int) -> tuple[np.ndarray, np.ndarray]:
    """Sorted insertion: each string, from the largest, joins the first setting that can take it.

    Returns the codes (settings, sites), and shares of the shots that go as (Σ weight²)^(1/3).
    """
    table, used = np.full((len(operator), sites), FREE, np.uint8), 0
    squares: list[float] = []
    # Rounding keeps the order of weights that are equal by symmetry the same on every machine.
    for string in sorted(filter(None, operator), key=lambda s: (-round(abs(operator[s]), 7), s)):
        own, codes = [site for site, _ in string], [LETTERS.index(p) for _, p in string]
        taken = table[: used + 1, own]
        group = int(((taken == codes) | (taken == FREE)).all(axis=1).argmax())
        if group == used:
            squares, used = [*squares, 0.0], used + 1
        table[group, own] = codes
        squares[group] += operator[string] ** 2
    shares = np.cbrt(squares)
    return table[:used] % FREE, shares / shares.sum()


def _sample_setting(
    configurations: np.ndarray,
    amplitudes: np.ndarray,
    codes: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """First the Z sites, and then the others from the state that those leave."""
    chosen, rotated = rng.choice(len(amplitudes), count, p=np.abs(amplitudes) ** 2), codes > 0
    shots = configurations[chosen]
    blocks, places = index_of(configurations[:, ~rotated]), index_of(configurations[:, rotated])
    for block in np.unique(blocks[chosen]) if rotated.any() else ():
        state, rows = np.zeros(2 ** int(rotated.sum()), complex), blocks[chosen] == block
        state[places[blocks == block]] = amplitudes[blocks == block]
        for rotation in LETTER_ROTATIONS[codes[rotated]]:
            state = state.reshape(2, -1).T @ rotation.T  # The first site becomes the last.
        weights = np.abs(state.ravel()) ** 2
        drawn = rng.choice(len(weights), rows.sum(), p=weights / weights.sum())
        shots[np.ix_(rows, rotated)] = drawn[:, None] >> np.arange(rotated.sum())[::-1] & 1
    return shots


def measure_groups(
    molecule: Molecule, amplitudes: np.ndarray, shots: int, rng: np.random.Generator
) -> Measurements:
    """Without noise. Every setting gets two shots, and the rest go by the groups' shares."""
    table, shares = commuting_groups(molecule.hamiltonian, molecule.sites)
    ends = np.round(shares.cumsum() * max(shots - 2 * len(table), 0)).astype(int)
    counts = 2 + np.diff(ends, prepend=0)
    configurations = sector_configurations(molecule.sites, molecule.sector)
    parts = [
        _sample_setting(configurations, amplitudes, codes, count, rng)
        for codes, count in zip(table, counts, strict=True)
    ]
    settings = np.repeat(np.arange(len(table)), counts)
    return Measurements.from_settings(np.concatenate(parts), settings, table, ordered=False)


def with_noise(
    data: Measurements,
    *,
    white: float,
    dephasing: float,
    readout: tuple[float, float],
    rng: np.random.Generator,
) -> Measurements:
    """A Z error flips an outcome in X or Y, white noise replaces whole shots, and last a 0 and a
    1 are misread at their rates."""
    rotated = pauli_sites(data.setting_rotations)[0][data.settings]
    shots = data.shots ^ (rotated & (rng.random(rotated.shape) < dephasing))
    replaced = rng.random(len(data)) < white
    shots[replaced] = rng.integers(2, size=(replaced.sum(), data.sites))
    noisy = data.select(slice(None))
    noisy.shots = shots ^ (rng.random(shots.shape) < np.array(readout)[shots])
    return noisy


def after_noise(molecule: Molecule, *, white: float, dephasing: float) -> Molecule:
    """With the Hamiltonian whose value in the pure state is the energy of the noisy one."""
    damped = {
        string: weight * (1 - white) * (1 - 2 * dephasing) ** sum(p != "Z" for _, p in string)
        for string, weight in molecule.hamiltonian.items()
        if string
    }
    return molecule._replace(hamiltonian=molecule.hamiltonian | damped)
