"""Hamiltonians, ground states and their samples."""
