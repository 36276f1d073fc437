"""Files that hold several named arrays or tables."""
