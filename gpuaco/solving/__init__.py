"""Set a run up: its settings, its device, and the earlier plan that it starts from."""
