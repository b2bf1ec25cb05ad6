"""What can be known of the GPU without one: counts from the emulator, and a model of a card."""
