"""The container of models and checkpoints: safetensors, with a version and a checksum."""

import hashlib
import json
from typing import Any

import numpy as np
import safetensors.numpy

from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import PathLike, check_format_version, read_bytes, write_bytes

FORMAT_VERSION = 1
Tensors = dict[str, np.ndarray]


def checksum(tensors: Tensors) -> str:
    digest = hashlib.sha256()
    for name in sorted(tensors):
        digest.update(name.encode() + tensors[name].tobytes())
    return digest.hexdigest()


def write_tensors(path: PathLike, kind: str, tensors: Tensors, details: dict[str, Any]) -> None:
    tensors = {name: np.ascontiguousarray(tensor) for name, tensor in tensors.items()}
    header = {"format_version": FORMAT_VERSION, "kind": kind, "sha256": checksum(tensors)}
    # One entry, because safetensors writes several in random order.
    metadata = {"u1rnn": json.dumps(header | details, sort_keys=True)}
    write_bytes(path, safetensors.numpy.save(tensors, metadata))


def read_tensors(path: PathLike, kind: str) -> tuple[Tensors, dict[str, Any]]:
    content = read_bytes(path)
    try:
        tensors = safetensors.numpy.load(content)
    except (safetensors.SafetensorError, KeyError) as error:
        raise U1rnnError(f"{path} is truncated or is no safetensors file ({error})") from error
    try:
        header_size = int.from_bytes(content[:8], "little")
        details = dict(
            json.loads(json.loads(content[8 : 8 + header_size])["__metadata__"]["u1rnn"])
        )
    except (KeyError, TypeError, ValueError) as error:
        raise U1rnnError(f"{path} was not written by u1rnn: it lacks our metadata") from error
    check_format_version(path, details.get("format_version"), FORMAT_VERSION)
    if details.get("kind") != kind:
        raise U1rnnError(f"{path} holds a {details.get('kind')}, not a {kind}")
    if details.get("sha256") != checksum(tensors):
        raise U1rnnError(f"{path} is damaged: its content does not match its checksum")
    return tensors, details
