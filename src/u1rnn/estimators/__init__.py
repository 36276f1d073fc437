"""Energy, correlations, entropy and fidelity, as functions of arrays and callables."""
