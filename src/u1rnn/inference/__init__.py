"""From shots to estimates: the problem, its fits, the two error methods and the diagnostics."""
