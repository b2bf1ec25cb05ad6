"""The default algorithm. Start with `loop.py`."""
