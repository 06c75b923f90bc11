"""The settings of the discrete-velocity kernels.

A cell's state is updated from the conserved fluxes, not summed from the distributions. That makes
the scheme conservative to round-off although a discrete Maxwellian's moments are not exact.

The Boltzmann operator adds further functions, which fly, relax and are reflected like the others.
Their number is known only at run time, so it needs no compilation of its own.
"""

from phme.jit.call import Call
from phme.jit.memory import Table
from phme.jit.record import Record

SCRATCH_BUFFERS = 11


class VelocityModel(Record):
    first_row: int  # of a block; a hybrid run keeps its moments before it
    rows: int
    scratch: Table
    functions: int  # at each velocity: those of the system, and any further ones
    waves: Table  # κ² and κ_y of each, for the further ones
    velocities: int
    speeds: Table
    first_rightward: int
    spacing: float
    reciprocals: Table  # 1/(k + 1), for a projection on Hermite functions
    edge_weight: float  # the largest g√θ/ρ seen at either end of the grid
    coldest: float
    most_edge_weight: float  # beyond this or the next, the grid must be renewed
    least_theta: float
    least_density: float  # of a cell that counts for them
    with_operator: bool
    correct_collisions: Call  # see boltzmann/march.py
