"""A trained model's state in the forms that other libraries take."""

import numpy as np

from u1rnn.physics.mps import MPS, right_canonical
from u1rnn.support.bits import all_configurations
from u1rnn.support.errors import U1rnnError
from u1rnn.training.trained import TrainedModel

MAX_VECTOR_SITES = 24  # 256 MiB
MAX_ENUMERATED_SITES = 20


def _pure_tensors(model: TrainedModel) -> tuple[np.ndarray, ...]:
    if any(tensor.shape[2] > 1 for tensor in model.tensors):
        raise U1rnnError(
            "a mixed state has neither a vector nor an MPS. Fit without mixed=True for a pure one"
        )
    return right_canonical([np.asarray(tensor[:, :, 0], complex) for tensor in model.tensors])


def to_vector(model: TrainedModel) -> np.ndarray:
    is_mps = model.architecture.phases
    limit = MAX_VECTOR_SITES if is_mps else MAX_ENUMERATED_SITES
    if model.sites > limit:
        way_out = "to_mps() has no limit" if is_mps else 'Fit model="u1mps" or "mps" for an MPS'
        raise U1rnnError(
            f"this state would take all 2**{model.sites} amplitudes, and the limit for its model "
            f"is {limit} sites. {way_out}, and log_amplitude gives single amplitudes"
        )
    if is_mps:
        return MPS(_pure_tensors(model)).amplitudes()
    vector = np.exp(model.log_amplitude(all_configurations(model.sites)))
    return vector / np.linalg.norm(vector)


def to_mps(model: TrainedModel) -> list[np.ndarray]:
    if model.architecture.phases:
        return list(_pure_tensors(model))
    return list(MPS.from_amplitudes(to_vector(model)).tensors)
