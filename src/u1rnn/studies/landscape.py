"""The training loss on two planes through the final weights, and the path of training on them."""

import hashlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from u1rnn.models.architecture import Weights
from u1rnn.support.bits import distinct
from u1rnn.support.files import write_csv
from u1rnn.support.progress import Progress, silent
from u1rnn.support.streams import Purpose, stream
from u1rnn.support.tensor_files import read_tensors, write_tensors
from u1rnn.training.engines import make_engine
from u1rnn.training.run import FinishedRun
from u1rnn.training.trained import TrainedModel

Loss = Callable[[np.ndarray], float]
# Raise this with any change to what the tables hold, so that they are computed again.
LANDSCAPE_VERSION = 1
MARGIN = 0.2  # Around the path on its own plane, as a share of its span.
MIN_MARGIN = 0.01  # A very short run moves along one direction only.


def flatten(weights: Weights) -> np.ndarray:
    return np.concatenate([weights[name].ravel() for name in sorted(weights)])


def loss_function(model: TrainedModel, shots: np.ndarray) -> Loss:
    """The NLL of the shots as a function of flat weights. Each distinct shot is evaluated once."""
    unique, index = distinct(shots)
    shares = np.bincount(index) / len(shots)
    engine = make_engine(model.architecture, model.weights, model.device)
    flat, views, start = flatten(model.weights), {}, 0
    for name, values in sorted(model.weights.items()):
        views[name] = flat[start : start + values.size].reshape(values.shape)
        start += values.size

    def loss(theta: np.ndarray) -> float:
        flat[:] = theta
        engine.set_weights(views)
        return float(-engine.log_weight(unique) @ shares)

    return loss


def scan_plane(
    loss: Loss,
    origin: np.ndarray,
    directions: np.ndarray,
    axes: np.ndarray,
    progress: Progress = silent,
    saved: Path | None = None,
) -> np.ndarray:
    """loss(origin + alpha directions[0] + beta directions[1]) for the (2, points) axes.

    Finished rows are kept in `saved`, and taken from there.
    """
    delta, eta = directions.astype(np.float32)
    points = axes.shape[1]
    rows = list(read_tensors(saved, "landscape")[0]["rows"]) if saved and saved.exists() else []
    progress(len(rows), points)
    for alpha in axes[0, len(rows) :].tolist():
        shifted = origin + alpha * delta
        rows.append(np.array([loss(shifted + beta * eta) for beta in axes[1].tolist()]))
        if saved:
            write_tensors(saved, "landscape", {"rows": np.array(rows)}, {})
        progress(len(rows), points)
    return np.array(rows)


def project(offsets: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """(points, 2) coordinates of the nearest points in the plane."""
    return np.linalg.lstsq(directions.T, offsets.T)[0].T


def _principal_directions(offsets: np.ndarray) -> np.ndarray:
    directions = np.linalg.svd(offsets, full_matrices=False).Vh[:2]
    # The SVD leaves the signs open; put the start of training at the lower left.
    return directions * np.where(directions @ offsets[0] > 0, -1, 1)[:, None]


def write_landscape(
    run: FinishedRun,
    shots: np.ndarray,
    surface_file: Path,
    path_file: Path,
    points: int,
    extent: float,
    seed: int,
    progress: Callable[[str], Progress] = lambda plane: silent,
) -> None:
    final = run.model_at(run.epochs[-1])
    origin, loss = flatten(final.weights), loss_function(final, shots)
    path = np.array([flatten(run.checkpoints.weights_at(epoch)) for epoch in run.epochs], float)
    offsets = path - origin
    distance = np.linalg.norm(offsets, axis=1)
    travelled = np.append(0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    planes = {
        "random": stream(seed, Purpose.LANDSCAPE).normal(size=(2, len(origin))),
        "principal": _principal_directions(offsets),
    }
    surface_rows, path_rows = [], []
    for plane, directions in planes.items():
        coordinates = project(offsets, directions)
        low, high = np.full(2, -extent), np.full(2, extent)
        if plane == "principal":
            margin = np.maximum(MARGIN * np.ptp(coordinates, axis=0), MIN_MARGIN)
            low, high = coordinates.min(axis=0) - margin, coordinates.max(axis=0) + margin
        axes = np.linspace(low, high, points).T.round(8)
        # Named by all that decides its values; the folder's own name stands for the shots.
        digest = hashlib.sha256(f"{LANDSCAPE_VERSION} {final.device}".encode())
        digest.update(origin.tobytes() + directions.tobytes() + axes.tobytes())
        saved = run.checkpoints.folder / f"plane-{digest.hexdigest()[:16]}.safetensors"
        values = scan_plane(loss, origin, directions, axes, progress(plane), saved)
        surface_rows += [
            (plane, axes[0, i], axes[1, j], round(value, 5))
            for (i, j), value in np.ndenumerate(values)
        ]
        path_rows += [
            (plane, epoch, *coordinates[i], distance[i], travelled[i])
            for i, epoch in enumerate(run.epochs)
        ]
    for file, columns, rows in (
        (surface_file, ("plane", "alpha", "beta", "nll"), surface_rows),
        (path_file, ("plane", "epoch", "alpha", "beta", "distance", "travelled"), path_rows),
    ):
        write_csv(file, columns, (dict(zip(columns, row, strict=True)) for row in rows))
