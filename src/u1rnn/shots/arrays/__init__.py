"""NumPy arrays of shots."""
