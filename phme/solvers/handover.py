"""What the dense and the discrete parts of a hybrid step leave for the moment sweep.

They give the conserved flux through some faces, and so the whole new state of some cells. The sweep
takes these in place of its own, and both sides of a face always see one flux.
"""

from phme.jit.marks import kernel
from phme.jit.memory import Rows, left_neighbours, right_neighbours, rows_at
from phme.jit.vector import Mask
from phme.solvers.records import Grid

# A block's rows. The first five hold the given flux through each cell's left face.
GIVEN = 5  # 1 where that flux counts
SETTLED = 6  # what `NEW` means to a cell: one of the three values below
WAVE = 7  # the fastest signal of a settled fluid cell
RATE = 8  # 1/τ
ROUGH = 9  # 1 where the gas differs too much across the left face for a series
STIR = 10  # the departure from equilibrium that this difference is about to cause
URGE = 11  # a cell's need of velocities
USED = 12  # 1 once the block's wide rows have been written
NEW_E_ROT = 13  # of a discrete cell, after the step
SPARE = 14  # eleven rows for one part's own use
NEW = 25  # from here, a cell of order 4

OPEN, MAY_SWITCH, FIXED = 0.0, 1.0, 2.0


@kernel
def handover_of(grid: Grid, block: int) -> Rows:
    return rows_at(grid.handover, block * grid.handover_rows, grid.handover_rows)


@kernel
def on_left(grid: Grid, block: int) -> Rows:
    """The rows of the cell, or of the face, to each lane's left."""
    return left_neighbours(handover_of(grid, block - 1), handover_of(grid, block))


@kernel
def on_right(grid: Grid, block: int) -> Rows:
    return right_neighbours(handover_of(grid, block), handover_of(grid, block + 1))


@kernel
def wide_cells(grid: Grid, block: int) -> Mask:
    return rows_at(grid.wide, block, 1)[0] > 0.0
