"""Steady mixtures. Each species has the equations of a single gas, and collisions join them."""
