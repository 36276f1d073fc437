"""Which container a file is, and which of its entries hold what."""

import re

import numpy as np

from u1rnn.shots.bases import BASIS_NAMES, basis_word
from u1rnn.shots.containers.archives import open_archive
from u1rnn.shots.containers.entries import Entry
from u1rnn.shots.containers.hdf5 import open_hdf5
from u1rnn.shots.containers.matlab import open_mat
from u1rnn.shots.parsing.counts import COUNT_NAMES
from u1rnn.shots.sources import HDF5_MAGIC, MAT_MAGIC, ZIP_MAGIC
from u1rnn.support.errors import U1rnnError

Entries = dict[str, Entry]


def open_container(content: bytes) -> Entries | None:
    if content.startswith(ZIP_MAGIC):
        return open_archive(content)
    # MATLAB and Julia put a header of their own first.
    if content.startswith(HDF5_MAGIC) or content.startswith(HDF5_MAGIC, 512):
        return open_hdf5(content)
    if content.startswith(MAT_MAGIC) and content[126:128] in (b"IM", b"MI"):
        return open_mat(content)
    return None


def _last_part(name: str) -> str:
    return re.split(r"[/.]", re.sub(r"\.(txt|csv|json)$", "", name))[-1].lower()


def listing(entries: Entries) -> str:
    shown = [f"{name} {entry.shape or ''}".strip() for name, entry in entries.items()]
    return ", ".join(shown[:12]) + ", ..." * (len(shown) > 12) or "nothing"


def entry_named(entries: Entries, name: str) -> Entry:
    if name.lstrip("/") not in entries:
        raise U1rnnError(f"it has no entry {name!r}, but holds {listing(entries)}")
    return entries[name.lstrip("/")]


def holds_bases(name: str, entry: Entry) -> bool:
    last = _last_part(name)
    if last.startswith(("setting", "ax")):  # Common names for other things too.
        return entry.is_basis
    return entry.is_basis or bool(BASIS_NAMES.fullmatch(last)) or last in ("rotations", "unitaries")


def says_z(entry: Entry) -> bool:
    value = entry.load()
    if isinstance(value, bytes) or value.dtype.kind not in "US":
        return False
    words = (basis_word(word) for word in np.unique(value).astype(str))
    return all(word is not None and set(word) == {"Z"} for word in words)


def holds_counts(name: str, entry: Entry) -> bool:
    """A vector under such a name. A matrix called "shots" holds the shots themselves."""
    is_vector = entry.shape is not None and sum(size > 1 for size in entry.shape) == 1
    last = _last_part(name)
    return is_vector and last != "shots" and bool(COUNT_NAMES.fullmatch(last))
