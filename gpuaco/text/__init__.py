"""Words and figures, as people write them and as messages show them."""
