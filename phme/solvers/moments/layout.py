"""Where the moment solver keeps things.

Coefficient k of a distribution whose transverse weight has degree d is a moment of total degree
k + d, and a cell of order m holds all of total degree ≤ m. Rows are sorted by total degree, so a
fluid cell is a prefix of a kinetic one. The frame sits in h's two unused rows.
"""

from phme.jit.marks import kernel
from phme.solvers.records import record

FLUID_ORDER = 4
FIRST_FILTERED = 5

G, H, J, A, R = range(5)
DEGREE = (0, 2, 1, 2, 3)

# Rows of notes that the predictor and the faces leave for the update. The last three have one
# row per distribution: the non-conservative product inside a cell, and each side's share of it
# at a face.
HALF_U, HALF_THETA, KEEP, GAIN, SLOW_KEEP, SLOW_GAIN = range(6)
INSIDE, TO_LEFT, TO_RIGHT, NOTE_ROWS = range(6, 22, 5)
SCRATCH_BUFFERS = 6

# An order switch is four doubles: step, time, cell, new order.
EVENT_SIZE = 4

MODEL = record(
    integers="""
        order paper maxent
        buffer_rows damping filter_weights inverse_root_factorials quadrature maxent_space
        absolute_speed
        events event_count event_capacity
        bounded_count failed_closures
    """,
    reals="""
        eps1 eps2 crossing_time lasting_filter filter_strength fluid_wave kinetic_wave
        bounded_first_time bounded_last_time bounded_left bounded_right
    """,
)


@kernel
def row_of(function: int, k: int, functions: int) -> int:
    return functions * (k + DEGREE[function]) + function
