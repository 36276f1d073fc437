"""Quantum state reconstruction with U(1) symmetric recurrent neural networks.

The names in `__all__` are the public interface. The submodules are internal.
"""

from u1rnn.api.estimating import estimate
from u1rnn.api.examples import Example, example
from u1rnn.api.fitting import fit
from u1rnn.api.measuring import measure
from u1rnn.api.state import State, load
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.reading import read_measurements, read_samples
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import U1rnnWarning

__all__ = [
    "Example",
    "Measurements",
    "State",
    "U1rnnError",
    "U1rnnWarning",
    "estimate",
    "example",
    "fit",
    "load",
    "measure",
    "read_measurements",
    "read_samples",
]
__version__ = "0.2.0"
