"""Users' operators, from text, files and the objects of SDKs, to sums of Pauli strings."""
