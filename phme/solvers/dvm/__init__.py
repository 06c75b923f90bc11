"""The discrete-velocity solver: a DUGKS with exponential time integration."""
