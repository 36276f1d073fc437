"""The prefix tree of a batch of shots, grown one site at a time.

A node is a distinct prefix. The hidden vector is a function of the prefix alone, so shots that
share it share one cell evaluation, and their gradients add. A parent is a node with a child; both
of its children need the same products U_z h and U_r h.
"""

from typing import NamedTuple

import numpy as np

from u1rnn.kernels.compiler import helper, inlined, merged
from u1rnn.physics.sector import Sector

NONE = -1
NO_SECTOR = -1


class Tree(NamedTuple):
    levels: np.ndarray  # (sites + 1, 4): first and end node, first and end parent, by site
    parent: np.ndarray  # (nodes,) the node's parent, in the numbering of parents
    spin: np.ndarray  # (nodes,) the last spin of the node's prefix
    as_parent: np.ndarray  # (nodes,) the node's own number among the parents, or NONE
    source: np.ndarray  # (batch,) for each parent of the newest level, its place in the one before
    children: np.ndarray  # (batch, 2) scratch for one level
    node_of: np.ndarray  # (batch,) each shot's place in the current level, or NONE once forced
    downs: np.ndarray  # (batch,) each shot's down spins so far
    # (sites, 3): the site's species, that species' number of down spins, and its sites from this
    # one on. It has no rows where there is no sector, or where `grow` sees to it.
    quotas: np.ndarray
    species_downs: np.ndarray  # (batch, 2) each shot's down spins so far, by species


def quotas_of(sector: Sector | None, sites: int) -> np.ndarray:
    if sector is None:
        return np.zeros((0, 3), np.int64)
    labels = sector.labels(sites)
    remaining = np.choose(labels, [np.cumsum(labels[::-1] == k)[::-1] for k in range(2)])
    return np.column_stack([labels, np.take(sector.numbers, labels), remaining]).astype(np.int64)


def empty_tree(batch: int, sites: int, nodes: int, sector: Sector | None) -> Tree:
    shapes = [(sites + 1, 4), nodes, nodes, nodes, batch, (batch, 2), batch, batch]
    arrays = [np.zeros(shape, np.int64) for shape in shapes]  # type: ignore[call-overload]
    quotas = quotas_of(sector if sector and sector.species else None, sites)
    return Tree._make([*arrays, quotas, np.zeros((batch, 2), np.int64)])


@inlined
def level(tree: Tree, site: int) -> tuple[int, int, int, int]:
    bounds = tree.levels[site]
    return bounds[0], bounds[1], bounds[2], bounds[3]


@merged
def set_level(tree: Tree, site: int, bounds: tuple[int, int, int, int]) -> None:
    for i in range(4):
        tree.levels[site, i] = bounds[i]


@merged
def _is_free(site: int, downs: int, sites: int, down_spins: int) -> bool:
    """Whether the U(1) projection leaves a choice at this site.

    Once it leaves none, all later spins have probability 1 and no gradient, so they get no nodes.
    """
    if down_spins == NO_SECTOR:
        return site < sites
    return downs < down_spins and site - downs < sites - down_spins


@merged
def forced_spin(tree: Tree, shot: int, site: int) -> int:
    """The spin that the site's species leaves no choice of, or NONE. Later sites may be free."""
    if not len(tree.quotas):
        return NONE
    missing = tree.quotas[site, 1] - tree.species_downs[shot, tree.quotas[site, 0]]
    return 0 if missing <= 0 else 1 if missing >= tree.quotas[site, 2] else NONE


@helper
def plant(tree: Tree, count: int, sites: int, down_spins: int) -> None:
    """Start with the empty prefix, whose input is the paper's fixed up spin."""
    roots = 1 if _is_free(0, 0, sites, down_spins) else 0
    set_level(tree, 0, (0, roots, 0, roots))
    tree.parent[0] = tree.spin[0] = 0
    for shot in range(count):
        tree.node_of[shot] = 0 if roots else NONE
        tree.downs[shot] = tree.species_downs[shot, 0] = tree.species_downs[shot, 1] = 0


@helper
def grow(tree: Tree, shots: np.ndarray, site: int, down_spins: int, keep: bool) -> None:
    """Add the level after `site`. Unless `keep`, it takes the place of the current one."""
    first, end, _, parents_end = level(tree, site)
    for place in range(end - first):
        tree.as_parent[first + place] = tree.children[place, 0] = tree.children[place, 1] = NONE
    new_first, new_first_parent = (end, parents_end) if keep else (0, 0)
    nodes = parents = 0
    for shot in range(len(shots)):
        place, spin = tree.node_of[shot], shots[shot, site]
        tree.downs[shot] += spin
        if len(tree.quotas):
            tree.species_downs[shot, tree.quotas[site, 0]] += spin
        if place == NONE or not _is_free(site + 1, tree.downs[shot], shots.shape[1], down_spins):
            tree.node_of[shot] = NONE
            continue
        if tree.as_parent[first + place] == NONE:
            tree.as_parent[first + place] = new_first_parent + parents
            tree.source[parents] = place
            parents += 1
        if tree.children[place, spin] == NONE:
            tree.children[place, spin] = nodes
            tree.parent[new_first + nodes] = tree.as_parent[first + place]
            tree.spin[new_first + nodes] = spin
            nodes += 1
        tree.node_of[shot] = tree.children[place, spin]
    bounds = (new_first, new_first + nodes, new_first_parent, new_first_parent + parents)
    set_level(tree, site + 1, bounds)
