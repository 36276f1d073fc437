"""Zip archives: NumPy's .npz, or a download with several files."""

import io
import zipfile
from functools import partial

from u1rnn.shots.arrays.npy import parse_npy
from u1rnn.shots.containers.entries import Entry, entry_of, reporting_damage
from u1rnn.shots.containers.spreadsheets import open_workbook
from u1rnn.shots.limits import check_bytes
from u1rnn.support.errors import U1rnnError


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    with reporting_damage("zip archive"), archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)


def _array_entry(content: bytes) -> Entry:
    try:
        return entry_of(parse_npy(content))
    except U1rnnError:
        # Pickled metadata beside the shots is an error only for one who asks for it.
        return Entry(partial(parse_npy, content), (), may_be_shots=False)


def open_archive(content: bytes) -> dict[str, Entry]:
    with reporting_damage("zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    names = [
        name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name
    ]
    if "xl/workbook.xml" in names:
        return open_workbook(content)
    if "mimetype" in names or "[Content_Types].xml" in names:
        raise U1rnnError("it is an office document other than .xlsx. Save it as .xlsx or CSV")
    entries = {}
    for name in names:
        if name.endswith(".npy"):
            entries[name.removesuffix(".npy")] = _array_entry(_member(archive, name))
        else:
            # IBM's download pairs each job's result with its description.
            is_description = name.endswith("-info.json")
            entries[name] = Entry(partial(_member, archive, name), None, not is_description)
    return entries
