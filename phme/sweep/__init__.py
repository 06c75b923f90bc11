"""Sweeps: the members that a set of values gives, and running them here or with SLURM."""
