"""What shots in several bases show before any fit: their sector, and whether they fix phases."""

import numpy as np

from u1rnn.estimators.shadows import Shadows, measured_axes
from u1rnn.noise.calibration import explaining_spill
from u1rnn.noise.channel import Readout
from u1rnn.physics.pauli import Operator
from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import count_down

MIN_Z_SHOTS = 100
CLEAR_SCORE, LARGE_BREAKING = 5.0, 0.03
MISREAD_VARIANCE = 0.06  # Of the number of down spins, for each site, that a channel may add.
MIN_SHARE = 1e-4  # Of the shots, that must be sensitive to a direction for it to count as measured.


def _lopsidedness(data: Measurements) -> Readout:
    """In a sector, outcomes across Z are even, so their bias is the difference of the rates."""
    across = (1 - measured_axes(data.setting_rotations)[:, :, 2] ** 2)[data.settings]
    bias = 1 - 2 * (across * data.shots).sum() / across.sum()
    return Readout(np.tile(np.clip([-bias, bias], 0, 0.45), (data.sites, 1)))


def _breaks_symmetry(shadows: Shadows, sites: int) -> bool:
    operators: list[Operator] = [{((i, p),): 1} for i in range(sites) for p in "XY"]
    for i in range(sites - 1):
        operators.append({((i, "X"), (i + 1, "X")): 1, ((i, "Y"), (i + 1, "Y")): -1})
        operators.append({((i, "X"), (i + 1, "Y")): 1, ((i, "Y"), (i + 1, "X")): 1})
    found = filter(None, map(shadows.expectation, operators))
    return any(abs(value) > LARGE_BREAKING + CLEAR_SCORE * error for value, error in found)


def infer_sector(
    data: Measurements, groups: np.ndarray, readout: Readout | None, misread: bool
) -> tuple[int | None, str]:
    """The number of down spins if the shots show one, and the evidence either way."""
    if data.in_z.sum() >= MIN_Z_SHOTS:
        shots = data.shots[data.in_z]
        counts = count_down(shots)
        if not np.ptp(counts):
            return int(counts[0]), f"every shot in Z has {counts[0]} down spins"
        if misread and (spill := explaining_spill(shots, len(shots))):
            return (
                spill.down_spins,
                f"the shots in Z look misread from {spill.down_spins} down spins",
            )
        return None, "the shots in Z lie in several sectors"
    shadows = Shadows(data, groups, readout or (_lopsidedness(data) if misread else None))
    if (moments := shadows.down_spins()) is None:
        return None, "these bases do not show the number of down spins"
    mean, variance = moments
    sector, spare = round(mean.value), MISREAD_VARIANCE * data.sites * (misread and not readout)
    evidence = (
        f"the number of down spins is {mean.value:.2f} ± {mean.error:.2f}, with the variance "
        f"{variance.value:.2f} ± {variance.error:.2f}"
    )
    precise = mean.error < 0.2 and 3 * variance.error < max(0.5, data.sites / 20)
    whole = abs(mean.value - sector) < 4 * mean.error + 2 * spare * abs(sector / data.sites - 0.5)
    if not (precise and whole and variance.value < 3.5 * variance.error + spare):
        return None, evidence
    if _breaks_symmetry(shadows, data.sites):
        return None, "the shots in X and Y are not symmetric under rotations about Z"
    return min(max(sector, 0), data.sites), evidence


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
