"""`method: steady` with the full Boltzmann operator. docs/boltzmann.md describes the method."""
