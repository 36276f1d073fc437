"""A variational search for the XY chain's ground state on a simulated noisy device of four sites.

The same optimiser runs with two costs from equally many shots: the direct energy, and the purified
energy of a model that is fitted from the one before. See docs/warm-starts.md.
"""

import logging
import time
import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

import u1rnn
from u1rnn.noise.channel import Readout
from u1rnn.physics.circuits import CURRENT, HOPPING, Circuit
from u1rnn.physics.noisy_device import GateNoise, run_circuit
from u1rnn.shots.bases import letter_codes

NOISE, READOUT = GateNoise(depolarising=0.02), Readout(np.tile([0.01, 0.03], (4, 1)))
SHOTS, STEPS, SEEDS = 1200, 10, range(1, 6)
RATE, SHIFT = 0.9, 0.2
TOLERANCE = 0.01  # Of the angles' noiseless energy above its minimum.

Cost = Callable[[np.ndarray], float]


def circuit(angles: np.ndarray) -> Circuit:
    """Three layers of Givens rotations on the Néel state, which can make the ground state."""
    inner, outer = (angle * CURRENT for angle in angles)
    return Circuit((0, 1, 0, 1), ((1, inner), (0, outer), (2, outer), (1, -inner)))


def noiseless_energy(angles: np.ndarray) -> float:
    state = circuit(angles).ideal.amplitudes()
    bonds = (state.reshape(2**site, 4, -1) for site in range(3))
    return -sum(np.vdot(pair, HOPPING @ pair).real for pair in bonds)


def run_device(
    angles: np.ndarray, bases: list[str], rng: np.random.Generator
) -> u1rnn.Measurements:
    """Replace this with a call to your own device."""
    codes, settings = letter_codes(bases), np.arange(SHOTS) * len(bases) // SHOTS
    shots = run_circuit(circuit(angles), NOISE).sample(codes[settings], rng)
    return u1rnn.Measurements.from_settings(READOUT.misread(shots, rng), settings, codes)


def direct_cost(rng: np.random.Generator) -> Cost:
    def cost(angles: np.ndarray) -> float:
        data = run_device(angles, ["XXXX", "YYYY"], rng)
        return float(u1rnn.estimate(data, model="none", readout=READOUT.rates)["energy"]["value"])

    return cost


def purified_cost(rng: np.random.Generator) -> Cost:
    state = None

    def cost(angles: np.ndarray) -> float:
        nonlocal state
        data = run_device(angles, ["XXXX", "YYYY", "XYXY", "ZZZZ"], rng)
        state = u1rnn.fit(data, readout="learn", down_spins=2, hidden_units=4, start=state)
        return float(u1rnn.measure(state)["energy"]["value"])

    return cost


def search(cost: Cost, lowest: float) -> list[float]:
    """Gradient descent. Its shots and seconds to stay within the tolerance, and its last errors."""
    angles, began, seconds, excess, misses = np.zeros(2), time.process_time(), [], [], []
    for _ in range(STEPS):
        points = angles + SHIFT * np.vstack([np.eye(2), -np.eye(2)])
        costs = np.array([cost(point) for point in points])
        angles = angles - RATE * (costs[:2] - costs[2:]) / (2 * SHIFT)
        seconds.append(time.process_time() - began)
        excess.append(noiseless_energy(angles) - lowest)
        misses.append(costs - [noiseless_energy(point) for point in points])
    done = next((step for step in range(STEPS) if max(excess[step:]) < TOLERANCE), None)
    effort = [np.nan] * 2 if done is None else [len(points) * SHOTS * (done + 1), seconds[done]]
    late = np.array(misses[STEPS // 2 :])
    return [*effort, excess[-1], late.mean(), late.std(ddof=1)]


def main() -> None:
    lowest = minimize(noiseless_energy, np.zeros(2), method="Nelder-Mead").fun
    print(f"The circuit's lowest noiseless energy is {lowest:.4f}.\n")
    print("| Cost | Seed | Shots | CPU seconds | Last excess | Cost's bias | Cost's scatter |")
    print("|---" * 7 + "|")
    for name, make in (("direct", direct_cost), ("purified", purified_cost)):
        make(np.random.default_rng(0))(np.ones(2))  # Loads the kernels before the clock starts.
        for seed in SEEDS:
            row = search(make(np.random.default_rng(seed)), lowest)
            cells = "| {:,.0f} | {:.2f} | {:.4f} | {:+.3f} | {:.3f} |".format(*row)
            print(f"| {name} | {seed} {cells}", flush=True)


if __name__ == "__main__":
    logging.getLogger("u1rnn").setLevel(logging.WARNING)
    warnings.simplefilter("ignore", u1rnn.U1rnnWarning)  # A pure model of noisy gates gives some.
    main()
