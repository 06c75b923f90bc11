"""Ranks, and the cells that pass between them. Nothing here knows the physics."""
