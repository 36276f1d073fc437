"""The diagonal order parameters of a chain or a square lattice, as operators."""

from itertools import combinations

import numpy as np

from u1rnn.physics.pauli import Operator

OCCUPATION = "mean occupation"
STAGGERED = "staggered magnetisation"
STAGGERED_SQUARED = "staggered magnetisation squared"
MAX_PAIRED_SITES = 512


def order_parameters(lattice: tuple[int, ...]) -> dict[str, Operator]:
    """n = Σ (1 - Z_i) / 2N, m = Σ ε_i Z_i / N and m², with sites in row-major order.

    ε is the checkerboard (-1)^(x + y + ...). Where both checkerboards occur, only m² shows order.
    """
    signs = (1 - 2 * (np.indices(lattice).sum(axis=0).ravel() % 2)).tolist()
    sites = len(signs)
    z = [(site, "Z") for site in range(sites)]
    operators: dict[str, Operator] = {
        OCCUPATION: {(factor,): -0.5 / sites for factor in z},
        STAGGERED: {(factor,): sign / sites for factor, sign in zip(z, signs, strict=True)},
    }
    operators[OCCUPATION][()] = 0.5
    if sites <= MAX_PAIRED_SITES:
        pairs = combinations(range(sites), 2)
        squared: Operator = {(z[i], z[j]): 2 * signs[i] * signs[j] / sites**2 for i, j in pairs}
        operators[STAGGERED_SQUARED] = squared | {(): 1 / sites}
    return operators
