"""Chooses between the compiled kernels and torch."""

from u1rnn.models.architecture import Architecture, Weights
from u1rnn.models.gibbs_chains import SAMPLING_CHAINS, GibbsChains
from u1rnn.models.interface import Engine
from u1rnn.support.errors import U1rnnError
from u1rnn.training.families import family_of


def check_device(device: str) -> None:
    if device not in ("cpu", "cuda"):
        raise U1rnnError(f"unknown device {device!r}; choose cpu or cuda")
    if device == "cuda":
        import torch

        if not torch.cuda.is_available():
            raise U1rnnError(
                f"device is cuda, but torch {torch.__version__} finds no GPU. "
                "Use device cpu, or a machine with a GPU and a CUDA build of torch."
            )


def make_engine(
    architecture: Architecture,
    weights: Weights,
    device: str = "cpu",
    chains: GibbsChains = SAMPLING_CHAINS,
    precision: str = "float32",
) -> Engine:
    """`chains` serve a model that cannot sample exactly."""
    check_device(device)
    family = family_of(architecture.model)
    engine = family.kernel(architecture, chains, precision) if device == "cpu" else None
    if precision != "float32" and not (engine and family.has_precisions):
        raise U1rnnError(f"precision {precision} needs the cell gru and the device cpu")
    if engine is None:
        from u1rnn.models.torch_engine import torch_engine  # Late, since torch loads slowly.

        engine = torch_engine(architecture, device, chains)
    engine.set_weights(weights)
    return engine
