"""Errors, files, random streams and reports: the helpers that every other part uses."""
