"""Numbers, times and degrees as people write them."""
