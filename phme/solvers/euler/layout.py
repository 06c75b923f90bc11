"""An Euler cell is ρ, u, θ and uy."""

ROWS = 4
SCRATCH_BUFFERS, BUFFER_ROWS = 4, 5
