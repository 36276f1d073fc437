"""Shots written as each vendor writes them, bit by bit and apart from the readers' code."""

import base64
import io
import json
import zlib
from collections import Counter

import numpy as np

# They change under reversal, under a flip, and under any exchange of two sites.
SHOTS = np.array(
    [[1, 1, 0, 0, 0], [1, 0, 1, 0, 0], [1, 1, 0, 0, 0], [0, 1, 0, 0, 1], [1, 0, 0, 1, 1]], np.uint8
)


def words(shots):
    return ["".join(map(str, shot)) for shot in np.asarray(shots).tolist()]


def counted(data):
    """Counts under a basis and an outcome, both with site 0 first."""
    return Counter(map(" ".join, zip(words(data.bases), words(data.shots), strict=True)))


def integers(shots):
    """With the first site as the lowest bit."""
    return [int(word[::-1], 2) for word in words(shots)]


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def write(path, content):
    content = json.dumps(content) if isinstance(content, dict | list) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def typed(name, value):
    return {"__type__": name, "__value__": value}


def bit_array(shots):
    width = shots.shape[-1]
    size = (width + 7) // 8
    rows = [list(number.to_bytes(size, "big")) for number in integers(shots.reshape(-1, width))]
    array = np.array(rows, np.uint8).reshape(*shots.shape[:-1], size)
    payload = base64.b64encode(zlib.compress(npy(array))).decode()
    return typed("BitArray", {"array": typed("ndarray", payload), "num_bits": width})


def ibm_pub(metadata=None, **registers):
    fields = {name: bit_array(shots) for name, shots in registers.items()}
    shape = list(next(iter(registers.values())).shape[:-2])
    data = typed("DataBin", {"field_names": list(fields), "shape": shape, "fields": fields})
    return typed("SamplerPubResult", {"data": data, "metadata": {"circuit_metadata": metadata}})


def ibm_result(*pubs):
    return typed("PrimitiveResult", {"pub_results": list(pubs), "metadata": {"version": 2}})


def ibm_packed(**registers):
    return ibm_result(ibm_pub(**registers))


def ibm_hex(**registers):
    data = {
        name: {"samples": list(map(hex, integers(shots))), "num_bits": shots.shape[1]}
        for name, shots in registers.items()
    }
    return {"results": [{"data": data, "metadata": {}}]}


def tensor(bits):
    number = int("".join(map(str, np.ravel(bits)))[::-1], 2)
    payload = zlib.compress(number.to_bytes((np.size(bits) + 7) // 8, "little"))
    return {"data": base64.b64encode(payload).decode(), "shape": [*bits.shape], "dtype": "bool"}


def ibm_executor(**registers):
    results = {name: tensor(shots) for name, shots in registers.items()}
    return {"schema_version": "v2.0", "data": [{"results": results, "metadata": {}}]}


def qiskit_result(**registers):
    shots = np.hstack(list(registers.values()))
    sizes = [[name, part.shape[1]] for name, part in registers.items()]
    header = {"creg_sizes": sizes, "memory_slots": shots.shape[1]}
    return {"results": [{"header": header, "data": {"memory": list(map(hex, integers(shots)))}}]}


def iqm(**registers):
    """With a key for each bit, as Qiskit's adapter names them, and in falling order."""
    keys = [
        (f"{name}_{shots.shape[1]}_{number}_{bit}", shots[:, [bit]].tolist())
        for number, (name, shots) in enumerate(registers.items())
        for bit in range(shots.shape[1])
    ]
    return [dict(keys[::-1])]


def iqm_counts(shots):
    keys = [f"c_{shots.shape[1]}_0_{bit}" for bit in range(shots.shape[1])]
    return [{"measurement_keys": keys[::-1], "counts": Counter(words(shots[:, ::-1]))}]


def bloqade(shots, copies=1):
    """The copies' sites alternate on the chip."""
    sites = shots.shape[1]
    mapping = [
        {
            "cluster_index": [0, site % copies],
            "global_location_index": site,
            "cluster_location_index": site // copies,
        }
        for site in range(sites * copies)
    ]
    rows = shots.reshape(-1, copies, sites).swapaxes(1, 2).reshape(-1, copies * sites).tolist()
    outputs = [{"pre_sequence": [1] * len(row), "post_sequence": row} for row in rows]
    return {"parallel_decoder": {"mapping": mapping}, "task_result_ir": {"shot_outputs": outputs}}


def qiskit_experiments(shots):
    metadata = {"m_idx": [0] * shots.shape[1], "clbits": [*range(shots.shape[1])][::-1]}
    return [{"counts": Counter(words(shots)), "metadata": metadata}]


def quantinuum(**registers):
    results = {name: words(shots[:, ::-1]) for name, shots in registers.items()}
    return {"status": "completed", "results": results}


def padded_bytes(word):
    return int(word + "0" * (-len(word) % 8), 2).to_bytes((len(word) + 7) // 8, "big")


def cirq(**registers):
    records = {
        name: {
            "packed_digits": padded_bytes("".join(words(shots))).hex(),
            "binary": True,
            "dtype": "int8",
            "shape": [len(shots), 1, shots.shape[1]],
        }
        for name, shots in registers.items()
    }
    return {"cirq_type": "ResultDict", "records": records}


def pytket(**registers):
    """With the bits stored in falling order, as Quantinuum's backend does."""
    bits = [[name, [k]] for name, shots in registers.items() for k in range(shots.shape[1])]
    rows = [list(padded_bytes(word[::-1])) for word in words(np.hstack(list(registers.values())))]
    return {"qubits": [], "bits": bits[::-1], "shots": {"width": len(bits), "array": rows}}


def frequencies(outcomes):
    return {str(key): round(n / len(outcomes), 9) for key, n in Counter(outcomes).items()}


def ionq(shots):
    histogram = frequencies(integers(shots))
    return {"qubits": shots.shape[1], "shots": len(shots), "data": {"histogram": histogram}}


def braket(shots, probabilities=False):
    qubits = np.roll(np.arange(shots.shape[1]), 1)
    result = {"measuredQubits": qubits.tolist(), "taskMetadata": {"shots": len(shots)}}
    if probabilities:
        return result | {"measurementProbabilities": frequencies(words(shots[:, qubits]))}
    return result | {"measurements": shots[:, qubits].tolist()}


def aquila(shots, filling=None):
    filling = filling or [1] * shots.shape[1]
    measurements = [
        {
            "shotMetadata": {"shotStatus": "Success"},
            "shotResult": {"preSequence": filling, "postSequence": shot},
        }
        for shot in shots.tolist()
    ]
    action = {"setup": {"ahs_register": {"filling": filling}}}
    return {"measurements": measurements, "additionalMetadata": {"action": action}}


def pulser(shots):
    atoms = [f"q{k}" for k in range(shots.shape[1])]
    results = {"id": [Counter(words(shots))]}
    return {"atom_order": atoms, "tagmap": {"bitstrings": "id"}, "results": results}
