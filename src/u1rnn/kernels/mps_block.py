"""What both contractions of an MPS share: a block of shots in the lanes."""

import math
from typing import NamedTuple

import numpy as np

from u1rnn.kernels.compiler import helper


class Block(NamedTuple):
    bras: np.ndarray  # (sites, spin, 2, lanes) the row of each rotation that was read
    readings: np.ndarray  # (sites, lanes) 0 or 1
    inverses: np.ndarray  # (sites, lanes) of the weight that each site adds
    log_weights: np.ndarray  # (lanes,) float64
    weights: np.ndarray  # (lanes,) of each shot's log likelihood in the loss
    white_weights: np.ndarray  # (lanes,) what white noise has taken from those


@helper
def fill(block: Block, shots: np.ndarray, settings: np.ndarray, rotations: np.ndarray) -> None:
    """Spare lanes repeat the last shot."""
    for lane in range(len(block.weights)):
        shot = min(lane, len(shots) - 1)
        for site in range(shots.shape[1]):
            read = np.int64(shots[shot, site])
            block.readings[site, lane] = read
            for spin in range(2):
                element = rotations[settings[shot], site, read, spin]
                block.bras[site, spin, 0, lane] = element.real
                block.bras[site, spin, 1, lane] = element.imag


@helper
def invert(weights: np.ndarray) -> None:
    """0 where nothing is left of a shot, which then stays 0."""
    for lane in range(len(weights)):
        weights[lane] = np.float32(1) / weights[lane] if weights[lane] > 1e-30 else np.float32(0)


@helper
def total_up(block: Block, sites: int, count: int, weight: float, least: float) -> None:
    """Each shot's log weight, with many logarithms taken as one, and its share of the loss."""
    for lane in range(len(block.weights)):
        total, product = 0.0, 1.0
        for site in range(sites):
            product *= block.inverses[site, lane]
            if not 1e-250 < product < 1e250:
                total, product = total + (math.log(product) if product > 0 else math.inf), 1.0
        block.log_weights[lane] = -total - math.log(product)
        block.weights[lane] = weight if lane < count and block.log_weights[lane] > least else 0.0
