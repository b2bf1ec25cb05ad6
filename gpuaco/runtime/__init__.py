"""A run's limits, threads and best plan, whatever the algorithm."""
