"""The cheapest plan for a handful of stops, by dynamic programming over sets of stops."""
