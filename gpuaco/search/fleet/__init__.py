"""What the search adds for a fleet. A problem without one compiles none of it."""
