"""What the ends return during a long step, slot by slot.

A particle that arrives at the time s has had the collisions of Δt/2 and not those of s. So at the
face, f = f̄ + (s - Δt/2) Q, with Q from the last cell. That term has no mean, and so carries nothing
over the whole step. Without it, the gas beside the end would be wrong to first order in Δt.
"""

from phme.cells.blocks import lanes_between
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, Table, every, part_of, rows_at
from phme.jit.target import LANES
from phme.jit.vector import Vec, in_lane, lane_numbers, splat
from phme.physics.conservation import Conserved, Gas
from phme.physics.moments import conserved_flux
from phme.solvers.dvm.buffers import cells_of, distributions, work_of
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.long_steps.paths import beyond_end, blocks_from, path_of, rebin, slope_of
from phme.solvers.dvm.long_steps.records import EMITTED_ROWS, STENCIL, Border, LongStep
from phme.solvers.dvm.quadrature import moments_of
from phme.solvers.dvm.walls import Surface, emit
from phme.solvers.records import NEIGHBOUR, OUTFLOW, WALL, Grid
from phme.solvers.stepping import account_boundary


@kernel
def border_at(step: LongStep, side: int) -> Border:
    return step.right if side else step.left


@kernel
def slots_of(border: Border, row: int) -> Table:
    return part_of(border.face, row * border.blocks * LANES, border.slots)


@kernel
def _owns_end(grid: Grid, side: int) -> bool:
    return (grid.right.kind if side else grid.left.kind) != NEIGHBOUR


@kernel
def _inward(
    grid: Grid, model: VelocityModel, step: LongStep, side: int, depth: int, row: int
) -> float:
    """A value of the cell that lies so many cells from the end."""
    slot = (step.cells - 1 - depth if side else depth) - grid.origin
    return distributions(cells_of(grid, model, slot // LANES))[row, slot % LANES]


@subroutine
def note_last_cells(grid: Grid, model: VelocityModel, step: LongStep, changed: bool) -> None:
    """Before and after the change. Only their owners do, so a sum over the ranks shares it."""
    for side in range(2):
        border = border_at(step, side)
        for row in range(model.functions * model.velocities if border.kind > OUTFLOW else 0):
            value = _inward(grid, model, step, side, 0, row) if _owns_end(grid, side) else 0.0
            border.change[row] = value - border.change[row] if changed else value


@subroutine
def cross_border(grid: Grid, model: VelocityModel, step: LongStep, side: int) -> None:
    """Fill the face with the particles that leave the domain, and then with those that enter."""
    border, count = border_at(step, side), model.functions
    split, rows = count * model.first_rightward, count * model.velocities
    leftward, rightward = range(split), range(split, rows)
    leaving, entering = (rightward, leftward) if side else (leftward, rightward)
    for row in leaving:
        _collect(grid, model, step, side, row)
    for block in range(border.blocks):
        f = _block_of(border.face, border, block, rows)
        lead = (2.0 * (lane_numbers() + block * LANES) + 1.0) / border.slots - 1.0  # 2s/Δt - 1
        _add_change(f, border, leaving, lead)
        if border.kind == OUTFLOW:
            for row in entering:
                f[row] = splat(_inward(grid, model, step, side, 0, row))
        else:
            given = _block_of(border.emitted, border, block, EMITTED_ROWS)
            gas = Gas(given[0], given[1], given[2], given[3], grid.species.capacity * given[2])
            surface = Surface(gas, given[4], border.kind == WALL)
            slots = lanes_between(block, 0, border.slots)
            emit(surface, side, slots, f, work_of(model, 0).spare, model)
        if _owns_end(grid, side):
            _account(grid, side, conserved_flux(moments_of(f, model)), border, block)
        _add_change(f, border, entering, -lead)


@kernel
def _block_of(table: Table, border: Border, block: int, rows: int) -> Rows:
    return every(rows_at(table, 0, rows * border.blocks), block, border.blocks)


@kernel
def _add_change(f: Rows, border: Border, rows: range, lead: Vec) -> None:
    for row in rows:
        f[row] += lead * border.change[row]


@kernel
def _collect(grid: Grid, model: VelocityModel, step: LongStep, side: int, row: int) -> None:
    """Into the slots goes just what the flight takes out of the domain, from the same profile."""
    border, line = border_at(step, side), step.parcels
    length, whole, _ = path_of(grid, model.speeds[row // model.functions])
    for depth in range(whole + STENCIL):
        line[1 + depth] = _inward(grid, model, step, side, depth, row)
    line[0], count = beyond_end(line[1], line[2]), whole // LANES + 1
    outer, own = blocks_from(line, 0, count), blocks_from(line, 1, count)
    inner = blocks_from(line, 2, count)
    for n in range(count):
        rows_at(step.slopes, 0, count)[n] = slope_of(outer[n], own[n], inner[n])
    values, slots = part_of(line, 1, whole + 1), slots_of(border, row)
    rebin(values, step.slopes, length, length / border.slots, slots, border.slots)


@kernel
def _account(grid: Grid, side: int, flux: Conserved, border: Border, block: int) -> None:
    """Each slot counts as a step, so the loads are those of the last one."""
    dt, full_dt, end = grid.dt, grid.clock.full_dt, grid.right if side else grid.left
    grid.dt = grid.clock.full_dt = dt / border.slots
    for lane in range(min(LANES, border.slots - block * LANES)):
        mass, momentum = splat(in_lane(flux.mass, lane)), splat(in_lane(flux.momentum, lane))
        drag, energy = splat(in_lane(flux.momentum_y, lane)), splat(in_lane(flux.energy, lane))
        if border.kind == WALL:  # the budget asks whether it moves
            end.u = _block_of(border.emitted, border, block, EMITTED_ROWS)[1, lane]
        account_boundary(
            grid, side, Conserved(mass, momentum, drag, energy, splat(in_lane(flux.rotation, lane)))
        )
    grid.dt, grid.clock.full_dt = dt, full_dt
