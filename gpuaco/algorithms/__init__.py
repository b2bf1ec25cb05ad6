"""The default algorithm and five papers' algorithms. `interface.py` says what each provides."""

# By name, so that listing the algorithms loads none of them.
MODULES = {
    "colony": "gpuaco.algorithms.colony.loop",
    "sweep-acs": "gpuaco.algorithms.papers.sweep_acs",
    "ceaco": "gpuaco.algorithms.papers.ceaco",
    "eaco": "gpuaco.algorithms.papers.eaco",
    "savings-ants": "gpuaco.algorithms.papers.savings_ants",
    "acs-vns": "gpuaco.algorithms.papers.acs_vns",
}
ALGORITHMS = tuple(MODULES)
