"""Compiled CPU implementations of the torch modules. Only this package imports Numba."""
