"""The compiled part of the steady solver: sweeps along each velocity."""
