"""Results as text, tables, plots and output folders."""
