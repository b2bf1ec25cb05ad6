"""A planner's sheet of stops. `stops.read_stops` is the way in."""
