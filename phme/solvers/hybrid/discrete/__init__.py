"""The cells of a hybrid run that hold discrete velocities."""
