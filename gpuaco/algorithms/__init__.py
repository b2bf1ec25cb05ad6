"""The algorithms. Each module has a `Parameters` class and a `search(run, parameters)` loop."""

ALGORITHMS = ("colony",)
DEVICES = ("auto", "cpu", "cuda")
