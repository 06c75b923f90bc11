"""What all changes of a cell's kind share."""

from phme.jit.marks import kernel, subroutine
from phme.jit.memory import part_of
from phme.jit.target import LANES
from phme.jit.vector import Mask, holds_in_lane
from phme.solvers.moments.layout import EVENT_SIZE, Model
from phme.solvers.records import Grid
from phme.solvers.stepping import emits, lanes_between, owned_cells, time_after_step


@kernel
def away_from_walls(grid: Grid, block: int) -> Mask:
    """The flux at a wall comes from half-range integrals, which need the full order."""
    first, stop = grid.first + emits(grid.left), grid.first + grid.count - emits(grid.right)
    return lanes_between(block, first, stop)


@subroutine
def log_switches(grid: Grid, model: Model, block: int, changed: Mask) -> None:
    changed &= owned_cells(grid, block)
    for lane in range(LANES):
        if holds_in_lane(changed, lane):
            slot = block * LANES + lane
            event = part_of(model.events, EVENT_SIZE * model.event_count, EVENT_SIZE)
            event[0] = grid.step + 1
            event[1] = time_after_step(grid)
            event[2] = grid.origin + slot
            event[3] = -grid.orders[slot] if grid.wide[slot] else grid.orders[slot]
            model.event_count += 1
    # In one step a cell may change its order, and then turn discrete.
    if model.event_count + 2 * grid.own_count > model.event_capacity:
        grid.crowded = True
