"""Results with several classical registers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from u1rnn.shots.limits import check_size
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError


def _chosen(available: list[str], options: ReadOptions) -> list[str]:
    """A second register may hold more sites, or flags and ancillas, so the user chooses."""
    names = available
    if options.register in available:
        names = [str(options.register)]
    elif options.register not in (None, "all"):
        names = [name.strip() for name in str(options.register).split(",")]
    undecided = options.register is None and len(names) > 1
    if undecided or len(set(names) & set(available)) < len(names):
        raise U1rnnError(
            f"it has the registers {', '.join(available)[:300]}. Name those that hold the sites, "
            "first site first, as in --register a,b. If all of them hold sites, in this order, "
            "give --register all"
        )
    return names


def _notes(names: list[str], available: int) -> list[str]:
    return [f"Took the register(s) {', '.join(names)[:300]}."] if available > 1 else []


def read_registers(
    registers: Mapping[str, Callable[[], np.ndarray]],
    options: ReadOptions,
    note: str,
    right_to_left: bool,
) -> Reading:
    """Join the chosen registers, of a format that stores each apart."""
    names = _chosen(list(registers), options)
    parts: list[np.ndarray] = []
    for name in names[::-1] if right_to_left else names:
        parts.append(registers[name]())
        check_size(len(parts[0]), sum(part.shape[1] for part in parts))
    if len(set(map(len, parts))) > 1:
        raise U1rnnError("its registers differ in their number of shots; pick one with --register")
    notes = [note, *_notes(names, len(registers))]
    shots = parts[0] if len(parts) == 1 else np.hstack(parts)
    return Reading(shots, notes, right_to_left=right_to_left, bit_strings=True, registers=True)


def select_registers(
    reading: Reading, registers: Mapping[str, Sequence[int]], options: ReadOptions
) -> Reading:
    """Keep the chosen registers, of a format that stores all in one word.

    `registers` gives the bits of each, counted from the end at which the format puts bit 0.
    """
    width, names = reading.shots.shape[1], _chosen(list(registers), options)
    bits = [bit for name in names for bit in registers[name]]
    if not bits or len(set(bits)) < len(bits) or not 0 <= min(bits) <= max(bits) < width:
        raise U1rnnError(f"its registers do not fit the {width} bits of its outcomes")
    columns = [width - 1 - bit for bit in bits[::-1]] if reading.right_to_left else bits
    return replace(
        reading,
        shots=reading.shots if columns == [*range(width)] else reading.shots[:, columns],
        notes=reading.notes + _notes(names, len(registers)),
        registers=True,
    )


def consecutive(sizes: Mapping[str, int]) -> dict[str, range]:
    """The bits of registers that follow each other."""
    ends = np.cumsum(list(sizes.values())).tolist()
    return {name: range(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}
