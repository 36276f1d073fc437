"""Quantinuum's jobs, whose `results` give each register one bit string a shot.

Bit 0 of a register is rightmost. Source: pytket-quantinuum's `_convert_result`.
"""

from functools import partial
from typing import Any

import numpy as np

from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import OUTCOME, from_words
from u1rnn.shots.parsing.registers import read_registers
from u1rnn.shots.parsing.tasks import Task, basis_labels

NOTE = "Read registers of bit strings as Quantinuum writes them, with bit 0 rightmost."


def _is_register(shots: Any) -> bool:
    is_list = isinstance(shots, list) and shots and isinstance(shots[0], str)
    return bool(is_list and (shots[0].isdecimal() or OUTCOME.fullmatch(shots[0])))


def _bits(shots: list[str], sites: int | None) -> np.ndarray:
    return from_words(shots, sites).shots


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    # Without their job, only the user can tell registers from the results of several runs.
    results = node.get("results", node if options.register else None)
    if not (isinstance(results, dict) and results and all(map(_is_register, results.values()))):
        return []
    if not options.register and all(basis_labels(list(results))):
        return []
    sites = options.sites if len(results) == 1 or options.register in results else None
    registers = {name: partial(_bits, shots, sites) for name, shots in results.items()}
    return [Task(place, partial(read_registers, registers, options, NOTE, right_to_left=True))]
