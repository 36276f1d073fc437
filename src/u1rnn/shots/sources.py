"""From a file to its bytes or its text, whatever its name."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from u1rnn.shots.arrays.npy import parse_header
from u1rnn.shots.limits import MAX_BYTES, MAX_JSON_BYTES, MAX_LINES
from u1rnn.support.errors import U1rnnError

BLOCK = 2**24
NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK\x03\x04"
MAT_MAGIC = b"MATLAB "
HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_BINARY = (NPY_MAGIC, ZIP_MAGIC, MAT_MAGIC, HDF5_MAGIC)
_WITHOUT_LINES = (*_BINARY, b"{", b"[")


def read_content(path: Path) -> bytes:
    """The file's bytes, decompressed if it is gzip."""
    too_large = U1rnnError(f"it is larger than the limit of {MAX_BYTES // 2**30} GiB, unpacked")
    content, lines = io.BytesIO(), 0
    try:
        if path.stat().st_size > MAX_BYTES:
            raise too_large
        with path.open("rb") as raw:
            stream = gzip.open(raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw  # noqa: SIM115
            is_text = not stream.peek(8).lstrip().startswith(_WITHOUT_LINES)
            is_binary = stream.peek(8).startswith(_BINARY)
            while block := stream.read(BLOCK):
                if not content.tell() and block.startswith(NPY_MAGIC):
                    size = parse_header(block).file_size
                    if size > MAX_BYTES:
                        raise too_large
                    return block + stream.read(max(0, size - len(block)))
                content.write(block)
                lines += max(block.count(b"\n"), block.count(b"\r")) if is_text else 0
                if content.tell() > MAX_BYTES:
                    raise too_large
                if content.tell() > MAX_JSON_BYTES and not (lines or is_binary):
                    raise U1rnnError(
                        f"it is larger than the limit of {MAX_JSON_BYTES // 2**20} MiB for JSON or "
                        "for one line, unpacked"
                    )
                if lines > MAX_LINES:
                    raise U1rnnError(f"it has more lines than the limit of {MAX_LINES:,}")
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise U1rnnError(f"its gzip data is damaged or cut short ({error})") from error
    except OSError as error:
        raise U1rnnError(f"cannot read it: {error.strerror}") from error
    return content.getvalue()


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = content[:256]
    if content.startswith(ZIP_MAGIC):
        raise U1rnnError("it is a zip archive, where text is needed. Unpack it, or save it as CSV")
    if content.startswith(b"\x80") and content.endswith(b"."):
        raise U1rnnError("it is a pickle, which is never loaded. Save the shots as JSON or .npy")
    if b"\0" not in head:
        return "utf-8-sig"
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if not any(head[high::2]) and all(head[low::2]):
            return encoding
    raise U1rnnError(
        "it is binary, in none of the known formats. Save the shots as text, .npy or .xlsx"
    )


def open_text(content: bytes) -> io.TextIOWrapper:
    """Spins are ASCII, so an unknown code page can only garble titles, which are skipped."""
    return io.TextIOWrapper(io.BytesIO(content), _encoding(content), errors="replace")
