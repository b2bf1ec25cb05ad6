"""Ruin and rebuild under simulated annealing (Christiaens and Vanden Berghe 2020)."""
