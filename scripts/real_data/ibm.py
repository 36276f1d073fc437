"""The tables of two experiments on IBM's devices, for docs/real-data.md."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from tables import Row, entry_rows, make_tables

import u1rnn

RING, STEPS, DELTA = 8, (0, 1, 3), math.tan(0.3)
IDEAL_CHARGE = -RING + RING * DELTA**2 / 2
ELECTRONS = 44


def charge() -> str:
    """Q of Maruyoshi et al., arXiv:2208.00576, which their Trotter steps conserve exactly."""
    weights = {
        "IXX IYY IZZ XXI YYI ZZI": 1.0,
        "XZY YXZ ZYX": DELTA,
        "XYZ YZX ZXY": -DELTA,
        "XIX YIY ZIZ": DELTA**2,
    }
    return " ".join(
        f"{weight:+} {word[0]}{site} {word[1]}{site + 1} {word[2]}{(site + 2) % RING}"
        for site in range(0, RING, 2)
        for words, weight in weights.items()
        for word in words.split()
    )


def ring(folder: Path) -> Iterator[Row]:
    for step in STEPS:
        data = u1rnn.read_measurements(folder / f"meas_res_{step}.txt.gz")
        result = u1rnn.estimate(data, down_spins=RING // 2, observables={"charge": charge()})
        for row in entry_rows(result, result["observables"]["charge"]):
            yield {"step": step, "ideal": IDEAL_CHARGE} | row


def qubits(folder: Path) -> Iterator[Row]:
    """Each qubit's learnt rates, and its occupation as read, postselected and with them undone."""
    data = u1rnn.read_measurements(folder / "ibm_88_qubits.json", order="right-to-left")
    texts = [f"0.5 - 0.5 Z{site}" for site in range(data.sites)]
    result = u1rnn.estimate(
        data, down_spins=ELECTRONS, readout="learn", observables=texts, model="none"
    )
    rates, errors = (np.array(result["readout"][key]) for key in ("rates", "errors"))
    postselected = data.shots[data.shots.sum(axis=1) == ELECTRONS]
    for site, text in enumerate(texts):
        yield {
            "site": site,
            "rate_0_to_1": rates[site, 0],
            "rate_0_to_1_error": errors[site, 0],
            "rate_1_to_0": rates[site, 1],
            "rate_1_to_0_error": errors[site, 1],
            "as_read": data.shots[:, site].mean(),
            "postselected": postselected[:, site].mean(),
            "purified": result["observables"][text]["value"],
            "purified_error": result["observables"][text]["error"],
        }


if __name__ == "__main__":
    make_tables([ring, qubits], __doc__)
