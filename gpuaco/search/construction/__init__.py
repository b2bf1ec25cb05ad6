"""Quick first plans for problems that are too large for a matrix."""
