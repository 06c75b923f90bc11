"""The gas at a wall, a reservoir, an inflow or an outlet, as the continuum has it."""
