"""Where the moment solver keeps things.

Coefficient k of a distribution whose transverse weight has degree d is a moment of total degree
k + d, and a cell of order m holds all of total degree ≤ m. Rows are sorted by total degree, so a
fluid cell is a prefix of a kinetic one. The frame sits in h's two unused rows.
"""

from phme.jit.call import Call
from phme.jit.marks import kernel
from phme.jit.memory import Table
from phme.jit.record import Record
from phme.physics.system import FUNCTIONS

FIRST_FILTERED = 5

# Rows of notes that the predictor and the faces leave for the update. The last three have one
# row per distribution: the non-conservative product inside a cell, and each side's share of it
# at a face.
HALF_U, HALF_THETA = range(2)
COMMON, SECOND, EXCHANGE, ROTOR_FLUX = range(2, 10, 2)  # two rows each: the `Decays` of the step
BULGE, KICK = range(10, 12)  # under a force; see physics/hydrostatics.py
INSIDE, TO_LEFT, TO_RIGHT, NOTE_ROWS = (12 + group * len(FUNCTIONS) for group in range(4))
SCRATCH_BUFFERS = 7
WALL_SERIES = 6  # that the flux at an end keeps in one buffer

# An order switch is four doubles: step, time, cell, new order. The order is negative for a cell
# that has turned discrete.
EVENT_SIZE = 4


class Model(Record):
    order: int
    paper: bool
    maxent: bool
    watching: bool  # this and the next four are for watch.py
    may_give_way: bool  # to discrete cells
    echoing: bool
    disturbance: float
    turning: float  # |a|, unless the gas falls freely
    eps1: float
    eps2: float
    tolerance: float  # of graded orders
    negligible: float  # a departure from uniform equilibrium, relative
    fluid_wave: float
    kinetic_wave: float
    waves: Table  # C of every order
    cells: int
    crossing_time: float
    lasting_filter: float
    filter_strength: float

    buffer_rows: int
    damping: Table  # √k + √(k+1)
    filter_weights: Table  # (k/k₀)⁸, for each degree of a function in turn
    root_factorials: Table
    inverse_root_factorials: Table
    quadrature: Table
    maxent_space: Table
    half_range_space: Table

    # The other parts of a hybrid step. Velocities come only with the dense part.
    with_dense: bool
    with_velocities: bool
    dense_step: Call
    discrete_step: Call
    discrete_speed: float  # the fastest particle, if this rank has a discrete cell

    events: Table
    event_count: int
    event_capacity: int
    failed_closures: int
    bounded_count: int
    bounded_first_time: float
    bounded_last_time: float
    bounded_left: float
    bounded_right: float


@kernel
def row_of(function: int, k: int, degrees: tuple[int, ...]) -> int:
    return len(degrees) * (k + degrees[function]) + function
