"""Studies: their settings, runs, claims and publication."""
