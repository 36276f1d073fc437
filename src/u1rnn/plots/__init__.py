"""Pictures, drawn from tables and arrays alone."""
