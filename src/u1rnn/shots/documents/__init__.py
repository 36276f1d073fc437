"""Nested data: JSON, printed dictionaries and Python objects."""
