"""Kernels that every scheme shares: its cells and faces, its budget, and what it has to report."""

from math import inf
from typing import NamedTuple

from phme.cells.blocks import Blocks, cell_numbers, lanes_between, owned_cells
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, part_of
from phme.jit.target import LANES
from phme.jit.vector import (
    Mask,
    Vec,
    any_lane,
    holds_in_lane,
    in_lane,
    lane_max,
    lane_sum,
    splat,
    where,
)
from phme.physics.conservation import Conserved, Gas, seen_moving
from phme.physics.rotation import excess_of
from phme.physics.system import system
from phme.ragged import HALO
from phme.solvers.records import EVENT_SIZE, INFLOW, MIRROR, NEIGHBOUR, WALL, End, Grid

FLUX_ROWS = len(Conserved._fields)


class Span(NamedTuple):
    """The blocks that hold the active cells and their ghosts."""

    first: int
    last: int


@kernel
def span_of(grid: Grid) -> Span:
    return Span((grid.first - HALO) // LANES, (grid.first + grid.count + HALO - 1) // LANES)


@kernel
def active_cells(grid: Grid, block: int) -> Mask:
    return lanes_between(block, grid.first, grid.first + grid.count)


@kernel
def active_faces(grid: Grid, block: int) -> Mask:
    """A face has the slot of the cell to its right."""
    return lanes_between(block, grid.first, grid.first + grid.count + 1)


@kernel
def inner_faces(grid: Grid, block: int) -> Mask:
    """The active faces, but for those at an end that emits."""
    first, stop = grid.first + emits(grid.left), grid.first + grid.count + 1 - emits(grid.right)
    return lanes_between(block, first, stop)


@kernel
def end_face(blocks: Blocks, side: int) -> int:
    return blocks.own_first + side * blocks.own_count


@kernel
def ends_in_block(grid: Grid, block: int, side: int) -> bool:
    """Whether the domain's left (side 0) or right (side 1) boundary is a face of this block."""
    kind = grid.right.kind if side else grid.left.kind
    return kind != NEIGHBOUR and end_face(grid, side) // LANES == block


@kernel
def emits(end: End) -> bool:
    return end.kind >= INFLOW


@kernel
def emitting_in(grid: Grid, block: int) -> bool:
    """Whether the face of an end that emits is one of this block's."""
    on_left = emits(grid.left) and ends_in_block(grid, block, 0)
    return on_left or (emits(grid.right) and ends_in_block(grid, block, 1))


@kernel
def flux_in(rows: Rows) -> Conserved:
    return Conserved(rows[0], rows[1], rows[2], rows[3], rows[4] if system.rotation else splat(0.0))


@kernel
def store_flux(rows: Rows, flux: Conserved) -> None:
    for row in range(FLUX_ROWS if system.rotation else FLUX_ROWS - 1):
        rows[row] = flux[row]


@kernel
def flux_seen_from(rows: Rows, u: Vec) -> Conserved:
    """The conserved flux in the first rows, for an observer who moves at u."""
    return seen_moving(flux_in(rows), -u)


@kernel
def check_health(grid: Grid, block: int, gas: Gas, others: Vec) -> None:
    """Note the leftmost cell that is not finite, or whose ρ or θ is not positive."""
    finite = abs(gas.rho + gas.u + gas.theta + gas.uy + others) < inf
    if system.rotation:
        finite &= gas.e_rot > 0.0
        theta_eq = where(owned_cells(grid, block), gas.theta - excess_of(gas, grid.species), 0.0)
        grid.findings.hottest = max(grid.findings.hottest, lane_max(theta_eq))
    bad = owned_cells(grid, block) & ~(finite & (gas.rho > 0.0) & (gas.theta > 0.0))
    if any_lane(bad) and grid.findings.bad_cell < 0:
        grid.findings.bad_cell = int(-lane_max(where(bad, -cell_numbers(grid, block), -inf)))


@kernel
def account_boundary(grid: Grid, side: int, flux: Conserved) -> None:
    """Add the flux through a boundary to the conservation budget and to the wall's loads.

    The loads are means over one full Δt, so a step that was cut counts only by its length.
    """
    lane = end_face(grid, side) % LANES
    mass, momentum = in_lane(flux.mass, lane), in_lane(flux.momentum, lane)
    momentum_y, energy = in_lane(flux.momentum_y, lane), in_lane(flux.energy, lane)
    if system.rotation:
        energy += in_lane(flux.rotation, lane)
    end, inward = grid.right if side else grid.left, (1 - 2 * side) * grid.dt
    grid.findings.gained.momentum += inward * momentum
    # What an end cannot give is left out, so that a leak shows as drift.
    if end.kind != MIRROR:
        grid.findings.gained.mass += 0.0 if end.kind == WALL and end.u == 0.0 else inward * mass
        grid.findings.gained.momentum_y += inward * momentum_y
        grid.findings.gained.energy += inward * energy
    mean = end.flux
    older = 1.0 - grid.dt / min(grid.clock.full_dt, grid.clock.time + grid.dt)
    mean.mass = mass + older * (mean.mass - mass)
    mean.momentum = momentum + older * (mean.momentum - momentum)
    mean.momentum_y = momentum_y + older * (mean.momentum_y - momentum_y)
    mean.energy = energy + older * (mean.energy - energy)


@kernel
def is_forced(grid: Grid) -> bool:
    return grid.force_x != 0.0 or grid.force_y != 0.0


@kernel
def half_kick(grid: Grid, block: int, gas: Gas) -> tuple[float, float]:
    """The velocity that the force adds in Δt/2. What that gives this gas goes into the budget."""
    du, duy = 0.5 * grid.dt * grid.force_x, 0.5 * grid.dt * grid.force_y
    owned = owned_cells(grid, block)
    mass = grid.dx * lane_sum(where(owned, gas.rho, 0.0))
    work = gas.rho * (du * (gas.u + 0.5 * du) + duy * (gas.uy + 0.5 * duy))
    grid.findings.gained.momentum += mass * du
    grid.findings.gained.momentum_y += mass * duy
    grid.findings.gained.energy += grid.dx * lane_sum(where(owned, work, 0.0))
    return du, duy


@kernel
def away_from_walls(grid: Grid, block: int) -> Mask:
    """The flux at a wall comes from half-range integrals, which need the full order."""
    first, stop = grid.first + emits(grid.left), grid.first + grid.count - emits(grid.right)
    return lanes_between(block, first, stop)


@subroutine
def log_switches(grid: Grid, block: int, changed: Mask) -> None:
    log = grid.findings.switches
    changed &= owned_cells(grid, block)
    for lane in range(LANES):
        if holds_in_lane(changed, lane):
            slot = block * LANES + lane
            event = part_of(log.events, EVENT_SIZE * log.count, EVENT_SIZE)
            event[0] = grid.clock.step + 1
            event[1] = grid.clock.next_time
            event[2] = grid.origin + slot
            event[3] = -grid.orders[slot] if grid.discrete[slot] else grid.orders[slot]
            log.count += 1
    # In one step a cell may change its order, and then turn discrete.
    if log.count + 2 * grid.own_count > log.capacity:
        log.crowded = True


@kernel
def discrete_within_reach(grid: Grid, block: int) -> tuple[bool, bool]:
    """Whether the block and the two cells on each side hold a discrete cell, and any other."""
    first = max(block * LANES - HALO, grid.first - HALO)
    stop = min((block + 1) * LANES + HALO, grid.first + grid.count + HALO)
    count = 0.0
    for slot in range(first, stop):
        count += grid.discrete[slot]
    return count > 0, count < stop - first
