"""Which shots are held out together. Nothing here knows of models."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from u1rnn.shots.measurements import Measurements


def blocks_of(count: int, block: int) -> np.ndarray:
    """(count,) the group of each row, for runs of `block` rows."""
    return np.arange(count) // block


def _shuffled(groups: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The rows with their groups in random order, and each one's place in that order."""
    places = np.argsort(rng.permutation(groups.max() + 1))[groups]
    rows = np.argsort(places, kind="stable")
    return rows, places[rows]


def hold_out(
    groups: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The rows to train on, and whole groups with at least `count` rows."""
    rows, places = _shuffled(groups, rng)
    end = np.searchsorted(places, min(places[count - 1] + 1, places[-1]))
    return rows[end:], rows[:end]


def folds(
    groups: np.ndarray, count: int, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows to train on, in their order, and those held out, group by group in random order."""
    rows, places = _shuffled(groups, rng)
    for fold in range(count):
        held_out = places % count == fold
        yield np.sort(rows[~held_out]), rows[held_out]


def shuffled_runs(groups: np.ndarray, length: int, rng: np.random.Generator) -> np.ndarray:
    """All rows in random order, but in runs of up to `length` rows from one group."""
    rows = rng.permutation(len(groups))
    if length == 1:
        return rows
    rows = rows[np.argsort(groups[rows], kind="stable")]
    within = np.arange(len(rows)) - np.searchsorted(groups[rows], groups[rows])
    return rows[_shuffled(np.cumsum(within % length == 0) - 1, rng)[0]]


def halves(groups: np.ndarray, strata: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Two sets of rows, each with half the groups. Single rows are halved within each stratum."""
    rows, places = _shuffled(groups, rng)
    if places[-1] == len(rows) - 1:
        rows = rows[np.argsort(strata[rows], kind="stable")]
    return [np.sort(rows[places % 2 == half]) for half in (0, 1)]


@dataclass(frozen=True, kw_only=True)
class ShotGroups:
    """Shots of different groups are independent, so a split keeps each group whole."""

    block: int = 1  # A group is a run of this many rows,
    by_setting: bool = False  # or else a whole setting.

    def labels(self, data: Measurements) -> np.ndarray:
        return data.settings if self.by_setting else blocks_of(len(data), self.block)
