"""The study `molecules`: ground states of small molecules, measured in commuting groups."""
