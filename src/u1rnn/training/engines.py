"""Chooses between the compiled kernels and torch."""

from u1rnn.models.architecture import Architecture, Weights
from u1rnn.models.gibbs_chains import SAMPLING_CHAINS, GibbsChains
from u1rnn.models.interface import Engine
from u1rnn.support.errors import U1rnnError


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
    # Imported late: torch and Numba each take long to load, and a job needs one of them.
    check_device(device)
    engine: Engine
    has_kernel = architecture.linear or (architecture.cell != "vanilla" and not architecture.phases)
    if precision != "float32" and (
        device == "cuda" or not has_kernel or architecture.cell != "gru"
    ):
        raise U1rnnError(f"precision {precision} needs the cell gru and the device cpu")
    if device == "cuda" or not has_kernel:
        from u1rnn.models.torch_engine import torch_engine

        engine = torch_engine(architecture, device, chains)
    elif architecture.linear:
        from u1rnn.kernels.mps_engine import MpsEngine

        engine = MpsEngine(architecture)
    elif architecture.autoregressive:
        from u1rnn.kernels.gru_engine import GruEngine

        engine = GruEngine(architecture, precision)
    else:
        from u1rnn.kernels.rbm_engine import RbmEngine

        engine = RbmEngine(architecture, chains)
    engine.set_weights(weights)
    return engine
