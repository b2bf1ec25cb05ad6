"""Local search: the moves, their cost in constant time, and descent to a local optimum."""
