"""Whether bfloat16 changes the learning curves of the paper's U(1)-RNN at N=50."""

import numpy as np
from workloads import new_trainer, one_epoch, print_table, xy_shots

from u1rnn.estimators.fidelity import Target
from u1rnn.physics.free_fermions import FreeFermions

SITES, SHOTS, SAMPLES = 50, 20_000, 10_000
SEEDS, EPOCHS = range(1, 6), (1, 3, 10, 30, 60, 100)


def infidelities(shots: np.ndarray, target: Target, seed: int, precision: str) -> list[float]:
    trainer, curve = new_trainer(shots, "u1rnn", seed=seed, precision=precision), []
    for epoch in range(1, EPOCHS[-1] + 1):
        one_epoch(trainer)()
        if epoch in EPOCHS:
            model = trainer.model()
            samples = model.sample(SAMPLES, np.random.default_rng(0))
            curve.append(target.infidelity(model, samples).value)
    return curve


def main() -> None:
    shots = xy_shots(SITES, SHOTS)
    target = Target(FreeFermions(SITES, SITES // 2), SAMPLES, np.random.default_rng(1))
    exact, rounded = (
        np.array([infidelities(shots, target, seed, precision) for seed in SEEDS]).T
        for precision in ("float32", "bfloat16")
    )
    rows = [
        [
            str(epoch),
            *(f"{v.min():.5f} to {v.max():.5f}" for v in (a, b)),
            f"{abs(a - b).max():.5f}",
        ]
        for epoch, a, b in zip(EPOCHS, exact, rounded, strict=True)
    ]
    print_table(["Epoch", "Infidelity, float32", "bfloat16", "Largest change for one seed"], rows)


if __name__ == "__main__":
    main()
