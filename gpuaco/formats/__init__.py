"""Files in and out. `reading.py` picks the reader of a problem."""
