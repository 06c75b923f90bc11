"""What the dense and the discrete stages of a hybrid step hand to the later ones.

They give the conserved flux through some faces, and so the whole new state of some cells. The sweep
takes these in place of its own, and both sides of a face always see one flux.
"""

from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, rows_at
from phme.jit.named import NamedRows
from phme.jit.record import Record
from phme.jit.vector import Mask, Vec
from phme.physics.conservation import Conserved
from phme.physics.system import FLUID_ORDER, system


class Prescribed(NamedRows):
    has_flux: Mask
    flux: Conserved  # through each cell's left face
    advanced: Mask  # the cell's next state is in `advanced_cells`
    keeps_order: Mask  # and it may not switch
    wave: Vec  # the fastest signal of such a cell
    e_rot: Vec  # of a discrete cell, after the step


class Indicators(NamedRows):
    """Of the gas at the step's start. The last two are for each cell's left face."""

    rate: Vec  # 1/τ
    steep: Mask  # the jump across it is too much for a series
    local_kn: Vec  # that jump times the free path in cells: the departure that it will cause


class Handover(Record):
    in_use: bool
    prescribed: Table
    indicators: Table
    cells: Table
    fastest: float  # of the particles, if this rank has a discrete cell


@kernel
def advanced_cells(handover: Handover, block: int) -> Rows:
    """Of order 4."""
    rows = system.count * (FLUID_ORDER + 1)
    return rows_at(handover.cells, block * rows, rows)
