"""Errors, files, random streams and reports: what every other part leans on."""
