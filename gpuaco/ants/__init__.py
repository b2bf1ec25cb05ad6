"""How ants build tours and lay pheromone: the interface, and its CPU back end."""
