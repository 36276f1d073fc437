"""The readout channel, its rates, and the posterior over the error-free shots."""
