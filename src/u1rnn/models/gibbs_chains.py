"""An RBM's Markov chains, for training and for samples of more sites than can be enumerated."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class GibbsChains:
    steps: int  # Block Gibbs steps from a chain's start to its sample.
    # For contrastive divergence: the chains of one update, and the shots at which they may start.
    count: int = 0
    starts: np.ndarray = field(default_factory=lambda: np.empty((0, 0), np.uint8))


# See docs/interpretation.md.
SAMPLING_CHAINS = GibbsChains(steps=1000)
