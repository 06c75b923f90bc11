"""The Euler equations: the fluid limit."""
