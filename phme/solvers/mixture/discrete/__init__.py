"""The cells of a mixture that hold discrete velocities for each species."""
