"""The Boltzmann operator in a run that takes time steps. docs/boltzmann.md has the method."""
