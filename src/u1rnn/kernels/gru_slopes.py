"""How the probability of the rest of a shot depends on the GRU's hidden vector at each site."""

import numpy as np

from u1rnn.kernels.buffers import clear, copy
from u1rnn.kernels.compiler import kernel
from u1rnn.kernels.gru_forward import Activations, GruWeights, cells, conditionals
from u1rnn.kernels.gru_training import Adjoints, level_backward
from u1rnn.kernels.prefix_tree import NONE, Tree, forced_spin, set_level
from u1rnn.kernels.simd import FLUSH_DENORMALS, swap_denormal_mode


@kernel
def hidden_slopes(
    w: GruWeights,
    unused_gradient: GruWeights,
    tree: Tree,
    act: Activations,
    d: Adjoints,
    shots: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """slopes[shot, site] = the derivative of -log p(the later spins) by the site's hidden vector.

    This is backpropagation on a tree in which no shots share a node. The last site stays as it is.
    """
    mode = swap_denormal_mode(FLUSH_DENORMALS)
    count, sites = shots.shape
    for shot in range(count):
        clear(act.carried[shot])
        tree.species_downs[shot, 0] = tree.species_downs[shot, 1] = 0
    for site in range(sites):
        first = site * count
        set_level(tree, site, (first, first + count, first, first + count))
        for shot in range(count):
            tree.spin[first + shot] = shots[shot, site - 1] if site else 0
            tree.as_parent[first + shot] = first + count + shot if site + 1 < sites else NONE
        cells(w, tree, act, site)
        conditionals(w, act, count)
        for shot in range(count):
            free = forced_spin(tree, shot, site) == NONE
            act.d_logit[first + shot] = free * (act.conditionals[shot, 2] - shots[shot, site])
            if len(tree.quotas):
                tree.species_downs[shot, tree.quotas[site, 0]] += shots[shot, site]
            if site + 1 < sites:
                copy(act.carried[first + count + shot], act.hidden[shot])
    for site in range(sites - 1, 0, -1):
        level_backward(w, unused_gradient, tree, act, d, site, -site * count, 1, False)
        for shot in range(count):
            copy(slopes[shot, site - 1], d.carried[site % 2, shot])
    swap_denormal_mode(mode)
