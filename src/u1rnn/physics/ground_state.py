"""A ground state with its Hamiltonian, and its file."""

import io
import zipfile
import zlib
from dataclasses import dataclass

import numpy as np

from u1rnn.physics.hamiltonian import Bond, Hamiltonian
from u1rnn.physics.mps import MPS
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import PathLike, check_format_version, read_bytes, write_bytes

FORMAT_VERSION = 1


@dataclass(frozen=True)
class GroundState:
    hamiltonian: Hamiltonian
    down_spins: int
    mps: MPS
    energy: float
    truncation_error: float

    def save(self, path: PathLike) -> None:
        buffer = io.BytesIO()
        np.savez_compressed(
            buffer,
            allow_pickle=False,
            format_version=FORMAT_VERSION,
            energy=self.energy,
            truncation_error=self.truncation_error,
            down_spins=self.down_spins,
            sites=self.mps.sites,
            bonds=np.array(self.hamiltonian.bonds, float),
            **{f"tensor_{site}": tensor for site, tensor in enumerate(self.mps.tensors)},
        )
        write_bytes(path, buffer.getvalue())


def load_ground_state(path: PathLike) -> GroundState:
    content = read_bytes(path)
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(content), allow_pickle=False) as arrays:
            check_format_version(path, int(arrays["format_version"]), FORMAT_VERSION)
            sites = int(arrays["sites"])
            bonds = tuple(Bond(int(i), int(j), xy, zz) for i, j, xy, zz in arrays["bonds"].tolist())
            return GroundState(
                Hamiltonian(sites, bonds),
                int(arrays["down_spins"]),
                MPS(tuple(arrays[f"tensor_{site}"] for site in range(sites))),
                float(arrays["energy"]),
                float(arrays["truncation_error"]),
            )
    except U1rnnError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError) as error:
        raise U1rnnError(f"{path} is damaged, or is no ground state of u1rnn: {error}") from error
