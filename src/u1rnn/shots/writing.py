"""The project's own file of shots: one a line, 0 and 1 separated by spaces."""

import numpy as np

from u1rnn.support.files import PathLike, write_bytes


def format_samples(shots: np.ndarray) -> bytes:
    text = np.full((len(shots), 2 * shots.shape[1]), ord(" "), np.uint8)
    text[:, ::2] = shots + ord("0")
    text[:, -1] = ord("\n")
    return text.tobytes()


def write_samples(path: PathLike, shots: np.ndarray) -> None:
    write_bytes(path, format_samples(shots))
