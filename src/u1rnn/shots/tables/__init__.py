"""Text tables: CSV, spreadsheets saved as text, and lists of bit strings."""
