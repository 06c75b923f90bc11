"""Fluid cells that are many mean free paths wide, by the Navier-Stokes equations."""
