"""A problem and a plan as compiled code sees them, and the two searches that shorten routes."""
