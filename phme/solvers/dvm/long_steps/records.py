"""What Python and the kernels of a long step share."""

from phme.jit.memory import Table
from phme.jit.record import Record

# The stages. Ranks agree on the step after the first, and trade deep halos after the second.
SURVEY, DEPART, ARRIVE = range(3)
STENCIL = 2  # the cells that a flight reads beyond the whole cells of its way
LINES = 16  # rows that fly together, so that a block is read by the kilobyte
EMITTED_ROWS = 5  # ρ, u, θ, uy and the accommodation


class Border(Record):
    """An end of the whole domain. Each rank that its particles can reach works it out alike.

    The step is cut into slots of equal length, and a lane is one slot. `face` and `emitted` hold
    one row after the other, each with the blocks of all its slots.
    """

    kind: int
    rate: float  # the highest 1/τ of the gas that it lets in
    in_reach: bool
    slots: int
    blocks: int
    emitted: Table
    face: Table  # f at the end
    change: Table  # of f in the last cell, by the first half of the collisions and of the force


class Survey(Record):
    """See survey.py."""

    amplitude: float
    pace: float
    bend: float
    fastest_rate: float


class LongStep(Record):
    stage: int
    cells: int  # of the whole domain
    left: Border
    right: Border
    survey: Survey
    lines: Table  # each is one row of the rank's cells, and of those upwind of them
    starts: Table  # of each line: where the cells that land on slot 0 lie, and their `Path.part`
    parts: Table
    fronts: Table  # what leaves the cells of the last two blocks, by line
    parcels: Table  # of one row, what passes an end: a value for each cell's width
    slopes: Table
    long_steps: int  # that the run has taken
    next_choice: int  # the step until which it keeps to short ones
