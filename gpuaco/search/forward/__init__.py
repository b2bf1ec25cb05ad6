"""The forward clock, which times a route under traffic, soft windows and drivers' hours."""
