"""Reading and writing files of measurements."""
