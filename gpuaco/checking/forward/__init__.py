"""The times of a route under traffic, soft windows and drivers' hours."""
