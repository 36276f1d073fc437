"""The time to read a million shots of 50 sites in each format, beside that of our plain text."""

import base64
import io
import json
import tempfile
import time
import zlib
from pathlib import Path

import numpy as np
from workloads import print_table

from u1rnn.shots.reading import read_with_notes
from u1rnn.shots.writing import format_samples

SHOTS, SITES, REPEATS = 1_000_000, 50, 5


def npy(array: np.ndarray) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def ibm_files(shots: np.ndarray) -> dict[str, bytes]:
    def typed(name: str, value: object) -> dict[str, object]:
        return {"__type__": name, "__value__": value}

    packed = np.ascontiguousarray(np.packbits(shots, axis=1, bitorder="little")[:, ::-1])
    payload = base64.b64encode(zlib.compress(npy(packed))).decode()
    bits = typed("BitArray", {"array": typed("ndarray", payload), "num_bits": SITES})
    data = typed("DataBin", {"field_names": ["meas"], "shape": [], "fields": {"meas": bits}})
    result = typed("PrimitiveResult", {"pub_results": [typed("SamplerPubResult", {"data": data})]})
    samples = [hex(int.from_bytes(row.tobytes())) for row in packed]
    rest = {"results": [{"data": {"meas": {"samples": samples, "num_bits": SITES}}}]}
    return {
        "IBM, packed": json.dumps(result).encode(),
        "IBM, hexadecimal": json.dumps(rest).encode(),
    }


def main() -> None:
    shots = np.random.default_rng(0).integers(2, size=(SHOTS, SITES), dtype=np.uint8)
    contents = {"Plain text": format_samples(shots), **ibm_files(shots), ".npy": npy(shots)}
    seconds = dict.fromkeys(contents, np.inf)
    with tempfile.TemporaryDirectory() as folder:
        for name, content in contents.items():
            Path(folder, name).write_bytes(content)
        for name in list(contents) * REPEATS:
            start = time.process_time()
            data = read_with_notes(Path(folder, name))
            seconds[name] = min(seconds[name], time.process_time() - start)
            np.testing.assert_array_equal(data.shots, shots)
    rows = [
        [name, f"{len(contents[name]) / 1e6:.0f}", f"{t:.2f}", f"{t / seconds['Plain text']:.2f}"]
        for name, t in seconds.items()
    ]
    print_table(["Format", "MB", "CPU seconds", "Ratio"], rows)


if __name__ == "__main__":
    main()
