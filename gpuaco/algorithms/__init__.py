"""The algorithms. Each module has a `Parameters` class and a `search(run, parameters)` loop."""

ALGORITHMS = ("colony", "sweep-acs", "ceaco", "eaco", "savings-ants", "acs-vns")
DEVICES = ("auto", "cpu", "cuda")
