"""Block Gibbs sampling on bit-packed units. Each draw takes 16 random bits."""

import numpy as np

from u1rnn.kernels.compiler import helper, inlined
from u1rnn.kernels.odds_tables import Layer, look_up_odds, threshold
from u1rnn.kernels.simd import (
    WORD,
    Vector,
    bits_below,
    load_half_word,
    load_word,
    split_lanes,
    store,
)

Generator = tuple[Vector, Vector, Vector, Vector]


def seed_generator(rng: np.random.Generator) -> np.ndarray:
    """The state of eight SFC32 generators, one per lane."""
    return rng.integers(2**32, size=(4, WORD // 2), dtype=np.uint32)


@inlined
def _random_word(state: Generator) -> tuple[Vector, Generator]:
    """16 uniform integers below 2**16, by Chris Doty-Humphrey's SFC32 algorithm."""
    a, b, c, counter = state
    result = a + b + counter
    rotated = (c << 21) ^ (c >> 11)
    return split_lanes(result), (b ^ (b >> 9), c + (c << 3), rotated + result, counter + 1)


@helper
def _sample_layer(layer: Layer, other: Layer, state: np.ndarray) -> None:
    generator = (
        load_half_word(state[0], 0),
        load_half_word(state[1], 0),
        load_half_word(state[2], 0),
        load_half_word(state[3], 0),
    )
    for word in range(len(layer.words)):
        drawn, thresholds = layer.words[word], layer.thresholds[word]
        real_units = (1 << min(WORD, layer.units - word * WORD)) - 1
        if len(thresholds):
            for chain in range(len(drawn)):
                uniform, generator = _random_word(generator)
                limit = load_word(thresholds, np.int64(other.words[0, chain]) * WORD)
                drawn[chain] = bits_below(uniform, limit) & real_units
        else:
            look_up_odds(layer, word, other)
            for chain in range(len(drawn)):
                uniform, generator = _random_word(generator)
                limit = threshold(load_word(layer.odds, chain * WORD))
                drawn[chain] = bits_below(uniform, limit) & real_units
    for i in range(4):
        store(state[i], 0, generator[i])


@helper
def set_chain(visible: Layer, chain: int, shot: np.ndarray) -> None:
    for word in range(len(visible.words)):
        visible.words[word, chain] = 0
    for site in range(len(shot)):
        visible.words[site // WORD, chain] |= shot[site] << site % WORD


@inlined
def spin_of(visible: Layer, chain: int, site: int) -> int:
    return visible.words[site // WORD, chain] >> site % WORD & 1


@helper
def run_chains(visible: Layer, hidden: Layer, steps: int, state: np.ndarray) -> None:
    for _ in range(steps):
        _sample_layer(hidden, visible, state)
        _sample_layer(visible, hidden, state)
