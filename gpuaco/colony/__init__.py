"""Ant colonies: pheromone, construction rules, and the seam between the CPU and CUDA sides."""
