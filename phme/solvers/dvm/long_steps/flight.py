"""Free flight over any number of cells: each gets the mean of f̄ over the stretch that lands on it.

That is a shift by the whole cells of the path, and an upwind step for the rest of it. It conserves,
and makes no new extremum. A row is first copied into a line, where any shift is a plain load.
"""

from phme.jit.marks import kernel, subroutine
from phme.jit.memory import (
    Table,
    every,
    left_neighbours,
    part_of,
    prefetch,
    right_neighbours,
    rows_at,
)
from phme.jit.target import LANES
from phme.jit.vector import Vec
from phme.solvers.dvm.buffers import cells_of, distributions
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.long_steps.borders import border_at, slots_of
from phme.solvers.dvm.long_steps.paths import (
    Path,
    beyond_end,
    blocks_from,
    front_of,
    path_of,
    rebin,
)
from phme.solvers.dvm.long_steps.records import LINES, STENCIL, LongStep
from phme.solvers.records import Grid

_AHEAD = 10  # blocks to prefetch; they lie too far apart for the processor to foresee


@kernel
def fly(grid: Grid, model: VelocityModel, step: LongStep) -> None:
    split, rows = model.functions * model.first_rightward, model.functions * model.velocities
    for row in range(0, split, LINES):
        _fly_rows(grid, model, step, row, min(LINES, split - row), -1)
    for row in range(split, rows, LINES):
        _fly_rows(grid, model, step, row, min(LINES, rows - row), 1)


@subroutine
def _fly_rows(
    grid: Grid, model: VelocityModel, step: LongStep, row: int, count: int, way: int
) -> None:
    """So many rows from this one on. `way` is the sign of their velocities."""
    fastest = row + count - 1 if way > 0 else row
    whole = path_of(grid, model.speeds[fastest // model.functions]).whole
    upwind = whole // LANES + STENCIL
    first, last = grid.own_first // LANES, (grid.own_first + grid.own_count - 1) // LANES
    low, high = (first - upwind, last + STENCIL) if way > 0 else (first - STENCIL, last + upwind)
    length = (high + 1 - low) | 1  # blocks of a line; an even stride would crowd a cache's sets
    lines = rows_at(step.lines, 0, count * length)
    for block in range(low, high + 1):
        f = distributions(cells_of(grid, model, block))
        for n in range(count):
            prefetch(f, _AHEAD * model.rows + row + n)
            lines[n * length + block - low] = f[row + n]

    for n in range(count):
        path = path_of(grid, model.speeds[(row + n) // model.functions])
        line = part_of(step.lines, n * length * LANES, length * LANES)
        _continue_past_ends(
            step, line, row + n, path, way, grid.origin + low * LANES, high + 1 - low
        )
        step.starts[n], step.parts[n] = (n * length - low) * LANES - way * path.whole, path.part

    # Downwind, so that each block finds the fronts of the one before it.
    begin, fronts = first if way > 0 else last, rows_at(step.fronts, 0, 2 * LINES)
    for block in range(begin - way, begin + way * (last + 1 - first), way):
        f = distributions(cells_of(grid, model, block))
        new, old = every(fronts, block & 1, 2), every(fronts, 1 - (block & 1), 2)
        for n in range(count):
            prefetch(f, way * _AHEAD * model.rows + row + n)
            start, part = int(step.starts[n]) + block * LANES, step.parts[n]
            own = _at(step.lines, start)
            front = new[n] = front_of(
                _at(step.lines, start - way), own, _at(step.lines, start + way), part
            )
            behind = left_neighbours(old, new)[n] if way > 0 else right_neighbours(new, old)[n]
            if block != begin - way:
                f[row + n] = own + part * (behind - front)


@kernel
def _at(line: Table, start: int) -> Vec:
    return blocks_from(line, start, 1)[0]


@kernel
def _continue_past_ends(
    step: LongStep, line: Table, row: int, path: Path, way: int, origin: int, blocks: int
) -> None:
    """Upwind of the domain, the particles that will enter stand in the order of their coming."""
    for side in range(2):
        border, outward = border_at(step, side), 2 * side - 1
        edge = side * (step.cells - 1) - origin
        if not (border.in_reach and 0 < edge < blocks * LANES - 1):
            continue
        if outward == way:
            line[edge + outward] = beyond_end(line[edge], line[edge - outward])
            continue
        slots, last = slots_of(border, row), 0
        if border.slots > 1 and path.length > 0.0:
            width, last = border.slots / path.length, path.whole
            rebin(slots, None, float(border.slots), width, step.parcels, last + 1)
        else:
            step.parcels[0] = slots[0]
        # The last stands twice, so that it has no slope and enters by its mean.
        for depth in range(min(path.whole + STENCIL, blocks * LANES - 1 - edge if side else edge)):
            line[edge + outward * (depth + 1)] = step.parcels[min(depth, last)]
