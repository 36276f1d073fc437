"""Whole shots written as one word: a bit string, a tuple, or a hexadecimal or decimal number.

The bits come back as the word writes them, so a number's highest bit is leftmost.
"""

import re
from collections.abc import Sequence

import numpy as np

from u1rnn.shots.limits import check_size
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError

OUTCOME = re.compile(r"[01][01 _]*|0x[0-9a-fA-F]+|0b[01]+")
DECIMAL = re.compile(r"0|[1-9][0-9]{0,999}")
TUPLE = re.compile(r"[(\[] *[01]( *[, ] *[01])*,? *[)\]]")
# Decimal numbers with more digits than this in all would hardly use 0 and 1 alone.
_AMBIGUOUS_DIGITS = 12


def _may_be_decimal(words: Sequence[str]) -> bool:
    distinct = set(words)
    if not all(map(DECIMAL.fullmatch, distinct)):
        return False
    digits = "".join(distinct)
    return bool(digits.strip("01")) or len(digits) <= _AMBIGUOUS_DIGITS


def are_decimal(words: Sequence[str], sites: int | None) -> bool:
    """Words such as 10 and 11 count as decimal only if they cannot be bit strings of the chain."""
    if not DECIMAL.fullmatch(words[0]) or not _may_be_decimal(words):
        return False
    if "".join(words).strip("01"):
        return True
    if sites is None:
        return False
    return set(map(len, words)) != {sites} and max(map(int, words)).bit_length() <= sites


def unpack_integers(packed: np.ndarray, width: int) -> np.ndarray:
    """The lowest `width` bits of each row of bytes, whose first byte is the highest."""
    # Unpacked from the low end, so that the usual reversal into site order copies nothing.
    low_first = np.ascontiguousarray(packed[:, ::-1])
    return np.unpackbits(low_first, axis=1, count=width, bitorder="little")[:, ::-1]


def need_sites(sites: int | None, what: str) -> int:
    if sites is None:
        raise U1rnnError(f"{what} do not show the number of qubits; give it with --sites")
    return sites


def _too_wide(word: object, sites: int, width: int) -> U1rnnError:
    return U1rnnError(f"the outcome {str(word)[:40]!r} has {width} bits, not {sites}")


def from_integers(numbers: np.ndarray, sites: int | None) -> Reading:
    """From a flat array of numbers, which may be floats, as MATLAB stores them."""
    sites = need_sites(sites, "integer codes")
    check_size(len(numbers), sites)
    exact = 2.0 ** (np.finfo(numbers.dtype).nmant + 1) if numbers.dtype.kind == "f" else np.inf
    bad = ~((numbers >= 0) & (numbers < exact) & (numbers == np.floor(numbers)))
    if bad.any():
        raise U1rnnError(
            f"it has {numbers[bad][0]}, but a shot's code is a whole number from 0 that "
            f"{numbers.dtype} holds exactly"
        )
    largest = int(numbers.max(initial=0))
    if largest.bit_length() > sites:
        raise _too_wide(largest, sites, largest.bit_length())
    packed = numbers.astype(">u8").view(np.uint8).reshape(-1, 8)
    return _integer_reading(unpack_integers(packed, sites))


def _integer_reading(shots: np.ndarray) -> Reading:
    note = f"Read each number as a shot of {shots.shape[1]} bits, the highest bit leftmost."
    return Reading(shots, [note], right_to_left=True, bit_strings=True, integers=True)


def _from_hexadecimal(words: Sequence[str], sites: int) -> np.ndarray | None:
    """All at once, or None if some word is of another kind or too wide."""
    size = -(-sites // 8)
    digits = 2 * size
    text = "".join([word[2:].zfill(digits) if word[:2] == "0x" != word else "?" for word in words])
    try:
        packed = np.frombuffer(bytes.fromhex(text), np.uint8).reshape(len(words), size)
    except ValueError:
        return None
    fits = len(text) == digits * len(words) and int(packed[:, 0].max()) >> (sites - 1) % 8 + 1 == 0
    return unpack_integers(packed, sites) if fits else None


def _bit_string(word: str, sites: int | None, decimal: bool) -> str:
    if decimal:
        return f"{int(word):b}".zfill(need_sites(sites, "decimal numbers"))
    if TUPLE.fullmatch(word):
        return re.sub("[^01]", "", word)
    if not OUTCOME.fullmatch(word):
        raise U1rnnError(f"the outcome {word[:40]!r} is neither a bit string nor a number")
    if word.startswith("0x"):
        return f"{int(word, 0):b}".zfill(need_sites(sites, "hexadecimal or integer outcomes"))
    if word.startswith("0b"):
        return f"{int(word, 0):b}".zfill(sites or len(word) - 2)
    return word.replace(" ", "").replace("_", "")


def _from_bit_strings(strings: Sequence[str], width: int) -> np.ndarray | None:
    text = "".join(strings).encode(errors="replace")
    if set(map(len, strings)) != {width} or not width or text.translate(None, b"01"):
        return None
    return np.frombuffer(text, np.uint8).reshape(-1, width) & 1


def from_words(words: Sequence[str], sites: int | None) -> Reading:
    if not words or set(map(type, words)) != {str}:
        raise U1rnnError("it has no shots, or shots that are not all strings")
    check_size(len(words), sites or 0)
    decimal = are_decimal(words, sites)
    is_number = decimal or words[0].startswith("0x")
    if not is_number:
        shots = _from_bit_strings(words, sites or len(words[0]))
    else:
        shots = _from_hexadecimal(words, sites) if sites and not decimal else None
    if shots is None:
        strings = [_bit_string(word, sites, decimal) for word in words]
        width = sites or len(strings[0])
        for word, string in zip(words, strings, strict=True):
            if len(string) != width:
                hint = ". If they are decimal, give --sites" if _may_be_decimal(words) else ""
                raise U1rnnError(f"{_too_wide(word, width, len(string))}{'' if sites else hint}")
        shots = _from_bit_strings(strings, width)
        assert shots is not None
    if is_number:
        reading = _integer_reading(shots)
        if decimal and not "".join(words).strip("01"):
            reading.warnings.append(
                f"Took outcomes such as {max(words)} as decimal: they do not have {sites} bits."
            )
        return reading
    notes = []
    if sites is None and len(words) < _AMBIGUOUS_DIGITS and _may_be_decimal(words):
        notes.append(
            f"Took outcomes such as {words[0]} as bit strings. If they are decimal, give --sites."
        )
    if " " in words[0].strip() and not TUPLE.fullmatch(words[0]):
        notes.append(f"Its outcomes have {len(words[0].split())} registers, separated by spaces.")
    return Reading(shots, notes, bit_strings=True)
