"""Find the cells that a step would leave as they are: uniform gas in equilibrium.

Ahead of a wave that is much of the grid, and a block of such cells is skipped. The rule is one for
each cell, and a still cell keeps its bits in any block, so no result depends on the blocks.
Departures below round-off count as none, or they would spread by a cell in every step.

A block is asleep if all was still around it in the step before. Then it still is, and all that
the kernels have noted about it holds, so they need not even read it.
"""

from phme.cells.blocks import (
    Blocks,
    block_of,
    discrete_cells,
    is_asleep,
    marks_of,
    neighbours_of,
    orders_in,
)
from phme.cells.series import coefficient_size, entry, frame_of, gas_of
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows
from phme.jit.named import on_left, on_right
from phme.jit.target import LANES
from phme.jit.vector import Mask, Vec, any_lane, no_lanes, sqrt
from phme.physics.conservation import Conserved, Gas
from phme.physics.rotation import excess_of
from phme.physics.system import FLUID_ORDER, J, system
from phme.solvers.handover import Handover, Prescribed
from phme.solvers.moments.layout import Model
from phme.solvers.records import Grid
from phme.solvers.stepping import Span, active_cells, away_from_walls, is_forced

_REACH = -(-4 // LANES)  # the blocks that hold the four cells on each side
_SAME_TEMPERATURE = 1e-15  # of translation and rotation


@subroutine
def mark_still(grid: Grid, model: Model, span: Span) -> None:
    for block in range(span.first, span.last + 1):
        grid.activity.asleep[block] = asleep = _may_sleep(grid, block)
        if not asleep:
            marks_of(grid, block).flat = _flat(grid, model, block)
    for block in range(span.first, span.last + 1):
        if not is_asleep(grid, block):
            marks = marks_of(grid, block)
            still = on_left(marks).flat & marks.flat & on_right(marks).flat
            still &= away_from_walls(grid, block)
            marks.still, marks.moving = still, active_cells(grid, block) & ~still
            grid.activity.all_still[block] = not any_lane(~still)
    marks_of(grid, span.first - 1).moving = marks_of(grid, span.last + 1).moving = no_lanes()


@kernel
def _may_sleep(grid: Grid, block: int) -> bool:
    """Halos, boundaries and a force change cells that are still."""
    first, stop = block - _REACH, block + _REACH + 1
    if first * LANES < grid.own_first or stop * LANES > grid.own_first + grid.own_count:
        return False
    count = 0.0
    for neighbour in range(first, stop):
        count += grid.activity.all_still[neighbour]
    return count == stop - first and not is_forced(grid)


@kernel
def leave_out_advanced(blocks: Blocks, handover: Handover, span: Span) -> None:
    """From here on, only the cells that are left to the moment method count as moving."""
    for block in range(span.first, span.last + 1):
        if not is_asleep(blocks, block):
            marks_of(blocks, block).moving &= ~Prescribed(handover.prescribed, block).advanced


@kernel
def _flat(grid: Grid, model: Model, block: int) -> Mask:
    """In equilibrium, and level with both neighbours."""
    cells, orders = block_of(grid, block), orders_in(grid, block)
    left, right = neighbours_of(grid, block)
    flat = (left[0] == cells[0]) & (right[0] == cells[0])
    if system.switching:
        flat &= (orders == FLUID_ORDER) & ~discrete_cells(grid, block)
    if not any_lane(flat):
        return flat
    gas = gas_of(cells)
    thermal = sqrt(gas.theta)
    slight = model.negligible * thermal
    flat &= _level(left, cells, slight) & _level(right, cells, slight)
    if system.rotation:
        flat &= abs(excess_of(gas, grid.species)) <= _SAME_TEMPERATURE * gas.theta
    limit = gas.rho * slight
    for degree in range(2, FLUID_ORDER + 1 if system.switching else model.order + 1):
        limit *= thermal
        flat &= coefficient_size(cells, model, degree) <= limit
    return flat


@kernel
def _level(other: Rows, cells: Rows, slight: Vec) -> Mask:
    """Of two cells with the same density."""
    theirs, own = frame_of(other), frame_of(cells)
    level = (theirs.theta == own.theta) & (abs(theirs.u - own.u) <= slight)
    if system.shear:
        level &= abs(entry(other, J, 0) - entry(cells, J, 0)) <= slight * cells[0]
    if system.rotation:
        level &= entry(other, system.e, 0) == entry(cells, system.e, 0)
    return level


@kernel
def still_flux(gas: Gas) -> Conserved:
    """Euler's."""
    mass, pressure = gas.rho * gas.u, gas.rho * gas.theta
    energy = pressure * gas.u + mass * (0.5 * (gas.u * gas.u + gas.uy * gas.uy) + 1.5 * gas.theta)
    return Conserved(mass, pressure + mass * gas.u, mass * gas.uy, energy, mass * gas.e_rot)
