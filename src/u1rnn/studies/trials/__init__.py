"""Studies that try `fit` and `estimate` on simulated data, where the truth is known."""
