"""Bhatnagar, Gross and Krook's model: all of f relaxes to the Maxwellian at one rate."""

from phme.physics.collisions.model import Relaxation

PRANDTL = 1.0, 1.0


def relaxation(prandtl: float, capacity: float) -> Relaxation:
    """Shakhov's target then holds nothing, so the two models share their compiled kernels."""
    return Relaxation("shakhov", 1.0, 1.0, 1.0, 1.0)
