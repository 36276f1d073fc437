"""Quantum state reconstruction with U(1) symmetric recurrent neural networks.

The names in `__all__` are the public interface. The submodules are internal.
"""

from u1rnn.errors import U1rnnError
from u1rnn.fitting import fit
from u1rnn.measuring import measure
from u1rnn.shots.reading import read_samples
from u1rnn.state import State, load

__all__ = ["State", "U1rnnError", "fit", "load", "measure", "read_samples"]
__version__ = "0.1.0"
