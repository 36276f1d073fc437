"""What the measurement settings leave undetermined, whatever the number of shots."""

import numpy as np

from u1rnn.estimators.design import measured_axes
from u1rnn.estimators.direct import DirectEstimator
from u1rnn.inference.values import Request
from u1rnn.physics.pauli import is_diagonal, is_imaginary, spell
from u1rnn.shots.measurements import Measurements
from u1rnn.support.diagnostics import Check
from u1rnn.support.errors import U1rnnError

MIN_SHARE = 1e-4  # Of the shots, that must be sensitive to a direction for it to count as measured.


def _spans_the_plane(squares: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """From the means of z^2 and of |z|^2: whether complex numbers z lie on more than one line."""
    return weights - np.abs(squares) > 2 * MIN_SHARE


def unfixed_by_bases(data: Measurements, symmetric: bool) -> str:
    """What the settings leave open, whatever the number of shots; "" if nothing plainly."""
    from scipy.sparse.csgraph import connected_components

    axes, shares = measured_axes(data.setting_rotations), np.bincount(data.settings) / len(data)
    across = axes[:, :, 0] + 1j * axes[:, :, 1]
    if len(blind := np.flatnonzero(shares @ axes[:, :, 2] ** 2 < MIN_SHARE)):
        return f"site {blind[0]} is never measured along Z"
    squares, weights = across**2, np.abs(across) ** 2
    if not symmetric:
        blind = np.flatnonzero(~_spans_the_plane(shares @ squares, shares @ weights))
        return f"site {blind[0]} is not measured along both X and Y" if len(blind) else ""
    # In a sector only differences of two sites' angles matter.
    linked = _spans_the_plane((shares * squares.T) @ squares.conj(), (shares * weights.T) @ weights)
    parts = connected_components(linked)[1]
    if parts.max() == 0:
        return ""
    apart = np.argmax(parts != parts[0])
    return f"no chain of settings with both XX and XY joins the sites 0 and {apart}"


def phase_check(data: Measurements, *, symmetric: bool) -> Check:
    cause = unfixed_by_bases(data, symmetric)
    failure = (
        f"These bases cannot fix the phases: {cause}. Whatever the settings do not measure "
        "directly can be wrong, however small its error."
    )
    success = "The settings are sensitive to the phases on every site."
    return Check.of("bases fix the phases", failure=failure if cause else "", success=success)


def refuse_imaginary(request: Request) -> None:
    """For a model without phases."""
    for name, operator in zip(request.names, request.operators, strict=True):
        for string in filter(is_imaginary, operator):
            raise U1rnnError(
                f"Z shots cannot determine {name}: {spell(string)} has an odd number of Ys, so it "
                "depends on the state's phases alone. It needs shots in bases with Y"
            )


def refuse_undetermined(request: Request, direct: DirectEstimator, cause: str) -> None:
    """The user's observables, where `cause` leaves phases open. A measured term needs none."""
    for name, operator in zip(request.names, request.operators, strict=True):
        asked = cause and name.startswith("the observable")
        for string in direct.split(operator)[1] if asked else ():
            if not is_diagonal(string):
                raise U1rnnError(
                    f"these bases cannot determine {name}: no setting measures {spell(string)}, "
                    f"and {cause}. Add settings that measure it"
                )
