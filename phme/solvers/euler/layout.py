"""An Euler cell is ρ, u, θ and uy."""

ROWS = 4
SCRATCH_BUFFERS = 4
