"""Block Gibbs sampling on bit-packed units.

A layer is stored as words of 16 units. The field on a word of the other layer is a sum of weights
over the units that are on, so it is looked up a group at a time instead of multiplied out.
Each draw compares the exact probability with 16 random bits.
"""

from typing import NamedTuple

import numpy as np

from u1rnn.kernels.activations import LOG2_E, exp2
from u1rnn.kernels.buffers import floats, padded
from u1rnn.kernels.compiler import helper, inlined
from u1rnn.kernels.simd import (
    WORD,
    Vector,
    bits_below,
    load_half_word,
    load_word,
    split_into_floats,
    store,
)

# A word's units form three groups. Their tables, 128 cache lines in all, stay in the L1 cache.
LOW_BITS, MIDDLE_BITS, HIGH_BITS = 6, 5, 5
MIDDLE_TABLE = 2**LOW_BITS * WORD
HIGH_TABLE = MIDDLE_TABLE + 2**MIDDLE_BITS * WORD
WORD_TABLE = HIGH_TABLE + 2**HIGH_BITS * WORD
# Up to this many inputs, the chains revisit each pattern often enough to tabulate its probability.
TABULATED_INPUTS = 10
Generator = tuple[Vector, Vector, Vector, Vector]


class Layer(NamedTuple):
    """The units of one layer in every chain, and their conditional given the other layer."""

    units: int
    words: np.ndarray  # (words, chains) uint16
    fields: np.ndarray  # (words, input words * WORD_TABLE) partial sums, scaled by -log2(e)
    thresholds: np.ndarray  # (words, 2**inputs * WORD), or no columns if there are many inputs
    scratch: np.ndarray  # (chains * WORD,)


def empty_layer(units: int, inputs: int, chains: int) -> Layer:
    words, input_words = padded(units, WORD) // WORD, padded(inputs, WORD) // WORD
    patterns = 2**inputs if inputs <= TABULATED_INPUTS else 0
    return Layer(
        int(units),
        np.zeros((words, chains), np.uint16),
        floats(words, input_words * WORD_TABLE),
        floats(words, patterns * WORD),
        floats(chains * WORD),
    )


def seed_generator(rng: np.random.Generator) -> np.ndarray:
    """The state of eight SFC32 generators, one a lane."""
    return rng.integers(2**32, size=(4, WORD // 2), dtype=np.uint32)


@inlined
def _random_word(state: Generator) -> tuple[Vector, Generator]:
    """16 uniform integers below 2**16, by Chris Doty-Humphrey's SFC32 algorithm."""
    a, b, c, counter = state
    result = a + b + counter
    rotated = (c << 21) ^ (c >> 11)
    return split_into_floats(result), (b ^ (b >> 9), c + (c << 3), rotated + result, counter + 1)


@inlined
def _low_field(table: np.ndarray, input_word: int, pattern: int) -> Vector:
    return load_word(table, input_word * WORD_TABLE + pattern % 2**LOW_BITS * WORD)


@inlined
def _field(table: np.ndarray, input_word: int, pattern: int) -> Vector:
    start = input_word * WORD_TABLE
    middle, high = (pattern >> LOW_BITS) % 2**MIDDLE_BITS, pattern >> (LOW_BITS + MIDDLE_BITS)
    return (
        _low_field(table, input_word, pattern)
        + load_word(table, start + MIDDLE_TABLE + middle * WORD)
        + load_word(table, start + HIGH_TABLE + high * WORD)
    )


@inlined
def _threshold(field: Vector) -> Vector:
    """The logistic function on the scale of the random integers, rounded to nearest."""
    return 65536.0 / (1.0 + exp2(field)) - 0.5


@helper
def _tabulate_group(table: np.ndarray, weights: np.ndarray, start: int) -> None:
    """The entry of a pattern is that of an earlier pattern plus one input's weights."""
    for unit in range(len(weights)):
        row = load_word(weights[unit], start) * -LOG2_E
        for pattern in range(1 << unit):
            entry = load_word(table, pattern * WORD) + row
            store(table, ((1 << unit) + pattern) * WORD, entry)


@helper
def tabulate(layer: Layer, weights: np.ndarray, bias: np.ndarray) -> None:
    """Fill a layer's tables from weights (inputs, padded units) and biases."""
    for word in range(len(layer.words)):
        fields, thresholds, start = layer.fields[word], layer.thresholds[word], word * WORD
        store(fields, 0, load_word(bias, start) * -LOG2_E)  # The first group carries the bias.
        for low in range(0, len(weights), WORD):
            table, middle = fields[low // WORD * WORD_TABLE :], low + LOW_BITS
            high = middle + MIDDLE_BITS
            _tabulate_group(table, weights[low:middle], start)
            _tabulate_group(table[MIDDLE_TABLE:], weights[middle:high], start)
            _tabulate_group(table[HIGH_TABLE:], weights[high : low + WORD], start)
        for pattern in range(len(thresholds) // WORD):
            store(thresholds, pattern * WORD, _threshold(_field(fields, 0, pattern)))


@inlined
def _chain_thresholds(
    result: np.ndarray, fields: np.ndarray, inputs: np.ndarray, input_units: int
) -> None:
    """Short loops over all chains, which the CPU overlaps better than one long loop a chain."""
    chains, last = inputs.shape[1], len(inputs) - 1
    if input_units - last * WORD <= LOW_BITS < input_units:
        # The last word fills one group only, and rides along with the first.
        for chain in range(chains):
            field = _low_field(fields, last, np.int64(inputs[last, chain]))
            store(result, chain * WORD, field + _field(fields, 0, np.int64(inputs[0, chain])))
        last -= 1
    else:
        for chain in range(chains):
            store(result, chain * WORD, _field(fields, 0, np.int64(inputs[0, chain])))
    for word in range(1, last, 2):
        for chain in range(chains):
            field = _field(fields, word, np.int64(inputs[word, chain]))
            field += _field(fields, word + 1, np.int64(inputs[word + 1, chain]))
            store(result, chain * WORD, load_word(result, chain * WORD) + field)
    if last % 2:
        for chain in range(chains):
            field = _field(fields, last, np.int64(inputs[last, chain]))
            store(result, chain * WORD, load_word(result, chain * WORD) + field)
    for start in range(0, len(result), WORD):
        store(result, start, _threshold(load_word(result, start)))


@inlined
def _draw(generator: Generator, thresholds: np.ndarray, row: int) -> tuple[int, Generator]:
    uniform, generator = _random_word(generator)
    return bits_below(uniform, load_word(thresholds, row * WORD)), generator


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
                bits, generator = _draw(generator, thresholds, np.int64(other.words[0, chain]))
                drawn[chain] = bits & real_units
        else:
            _chain_thresholds(layer.scratch, layer.fields[word], other.words, other.units)
            for chain in range(len(drawn)):
                bits, generator = _draw(generator, layer.scratch, chain)
                drawn[chain] = bits & real_units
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
