"""The GPU's share of the default algorithm: batches of founders, of children and of regions."""
