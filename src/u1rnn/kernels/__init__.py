"""Compiled CPU twins of the torch modules. Only this package imports Numba."""
