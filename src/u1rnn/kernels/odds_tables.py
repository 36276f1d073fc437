"""One RBM layer's conditional as lookup tables over the bit-packed units of the other layer.

A layer is stored as words of 16 units. A unit's odds of being off, exp(-field), are a product with
one factor for each input that is on. So the products are tabulated for each group of a few inputs,
and a Gibbs step needs neither a matrix product nor an exponential.
"""

from typing import NamedTuple

import numpy as np

from u1rnn.kernels.activations import LOG2_E, exp2
from u1rnn.kernels.buffers import floats, padded
from u1rnn.kernels.compiler import helper, inlined
from u1rnn.kernels.simd import WORD, Vector, floor_to_uint16, load_word, minimum, store

# A word's units form three groups. Their tables, 128 cache lines in all, stay in the L1 cache.
LOW_BITS, MIDDLE_BITS, HIGH_BITS = 6, 5, 5
MIDDLE_TABLE = 2**LOW_BITS * WORD
HIGH_TABLE = MIDDLE_TABLE + 2**MIDDLE_BITS * WORD
WORD_TABLE = HIGH_TABLE + 2**HIGH_BITS * WORD
# Up to this many inputs, the chains revisit each pattern often enough to tabulate its probability.
TABULATED_INPUTS = 10
MAX_FIELD = 100 / LOG2_E  # No product of factors leaves the range of exp2 or of float32.


class Layer(NamedTuple):
    """The units of one layer in every chain, and their conditional given the other layer."""

    units: int
    words: np.ndarray  # (words, chains) uint16
    factors: np.ndarray  # (words, input words * WORD_TABLE)
    squarings: np.ndarray  # (1,) how often a product of factors is squared to give the odds
    thresholds: np.ndarray  # (words, 2**inputs * WORD), or no columns if there are many inputs
    odds: np.ndarray  # (chains * WORD,) of one word


def empty_layer(units: int, inputs: int, chains: int) -> Layer:
    words, input_words = padded(units, WORD) // WORD, padded(inputs, WORD) // WORD
    patterns = 2**inputs if inputs <= TABULATED_INPUTS else 0
    factors = floats(words, input_words * WORD_TABLE)
    factors[:] = 1
    return Layer(
        units=int(units),
        words=np.zeros((words, chains), np.uint16),
        factors=factors,
        squarings=np.zeros(1, np.int64),
        thresholds=floats(words, patterns * WORD // 2).view(np.uint16),
        odds=floats(chains * WORD),
    )


@inlined
def threshold(odds: Vector) -> Vector:
    """The probability of being on, rounded to a multiple of 2**-16."""
    return floor_to_uint16(minimum(65536.0 / (1.0 + odds) + 0.5, 65535.0))


@inlined
def _low_factor(table: np.ndarray, input_word: int, pattern: int) -> Vector:
    return load_word(table, input_word * WORD_TABLE + pattern % 2**LOW_BITS * WORD)


@inlined
def _factor(table: np.ndarray, input_word: int, pattern: int) -> Vector:
    start = input_word * WORD_TABLE
    middle, high = (pattern >> LOW_BITS) % 2**MIDDLE_BITS, pattern >> (LOW_BITS + MIDDLE_BITS)
    return (
        _low_factor(table, input_word, pattern)
        * load_word(table, start + MIDDLE_TABLE + middle * WORD)
        * load_word(table, start + HIGH_TABLE + high * WORD)
    )


@helper
def _squarings_needed(weights: np.ndarray, bias: np.ndarray) -> int:
    """With large weights the tables hold a root of each factor, so that no partial product can
    overflow. Squaring the whole product can, but 0 and infinity are then the right odds."""
    largest = 0.0
    for unit in range(len(bias)):
        total, size = bias[unit], abs(bias[unit])
        for row in range(len(weights)):
            total += weights[row, unit]
            size += abs(weights[row, unit])
        largest = max(largest, (size + abs(total)) / 2)  # Of the positive or the negative terms.
    squarings = 0
    while largest > MAX_FIELD and squarings < 128:
        largest, squarings = largest / 2, squarings + 1
    return squarings


@helper
def _tabulate_group(table: np.ndarray, weights: np.ndarray, start: int, scale: float) -> None:
    """The entry of a pattern is that of an earlier pattern times one input's factor."""
    for unit in range(len(weights)):
        factor = exp2(load_word(weights[unit], start) * scale)
        for pattern in range(1 << unit):
            entry = load_word(table, pattern * WORD) * factor
            store(table, ((1 << unit) + pattern) * WORD, entry)


@helper
def tabulate(layer: Layer, weights: np.ndarray, bias: np.ndarray) -> None:
    """Fill a layer's tables from weights (inputs, padded units) and biases."""
    layer.squarings[0] = squarings = _squarings_needed(weights, bias)
    scale = -LOG2_E * 0.5**squarings
    for word in range(len(layer.words)):
        factors, thresholds, start = layer.factors[word], layer.thresholds[word], word * WORD
        store(factors, 0, exp2(load_word(bias, start) * scale))  # The first group carries the bias.
        for low in range(0, len(weights), WORD):
            table, middle = factors[low // WORD * WORD_TABLE :], low + LOW_BITS
            high = middle + MIDDLE_BITS
            _tabulate_group(table, weights[low:middle], start, scale)
            _tabulate_group(table[MIDDLE_TABLE:], weights[middle:high], start, scale)
            _tabulate_group(table[HIGH_TABLE:], weights[high : low + WORD], start, scale)
        for pattern in range(len(thresholds) // WORD):
            odds = _factor(factors, 0, pattern)
            for _ in range(squarings):
                odds *= odds
            store(thresholds, pattern * WORD, threshold(odds))


@inlined
def look_up_odds(layer: Layer, word: int, other: Layer) -> None:
    """Short loops over all chains, which the CPU overlaps better than one long loop per chain."""
    odds, table, inputs = layer.odds, layer.factors[word], other.words
    chains, last = inputs.shape[1], len(inputs) - 1
    if other.units - last * WORD <= LOW_BITS < other.units:
        # The last word fills one group only, and is handled with the first.
        for chain in range(chains):
            factor = _low_factor(table, last, np.int64(inputs[last, chain]))
            store(odds, chain * WORD, factor * _factor(table, 0, np.int64(inputs[0, chain])))
        last -= 1
    else:
        for chain in range(chains):
            store(odds, chain * WORD, _factor(table, 0, np.int64(inputs[0, chain])))
    for pair in range(1, last, 2):
        for chain in range(chains):
            factor = _factor(table, pair, np.int64(inputs[pair, chain]))
            factor *= _factor(table, pair + 1, np.int64(inputs[pair + 1, chain]))
            store(odds, chain * WORD, load_word(odds, chain * WORD) * factor)
    if last % 2:
        for chain in range(chains):
            factor = _factor(table, last, np.int64(inputs[last, chain]))
            store(odds, chain * WORD, load_word(odds, chain * WORD) * factor)
    for _ in range(layer.squarings[0]):
        for start in range(0, len(odds), WORD):
            store(odds, start, load_word(odds, start) * load_word(odds, start))
