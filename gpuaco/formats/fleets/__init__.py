"""A planner's sheet of vehicles: its columns, its figures, and how it meets the stops."""
