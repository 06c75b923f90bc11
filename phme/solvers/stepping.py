"""Kernels for the parts of a time step that every solver shares."""

from math import inf
from typing import NamedTuple

from phme.jit.call import run
from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, part_of
from phme.jit.target import LANES
from phme.jit.vector import (
    Mask,
    Vec,
    any_lane,
    in_lane,
    lane_max,
    lane_numbers,
    lane_sum,
    splat,
    where,
)
from phme.physics.conservation import Conserved, Gas, seen_moving
from phme.physics.rotation import excess_of
from phme.physics.system import system
from phme.ragged import HALO
from phme.solvers.ghosts import fill_boundaries, is_linked, pack_halos, unpack_halos
from phme.solvers.pace import band_of, next_speed
from phme.solvers.probes import take_sample
from phme.solvers.records import (
    CENSUS_SIZE,
    HALT,
    INFLOW,
    LONGEST_STRETCH,
    MIRROR,
    NEIGHBOUR,
    WALL,
    End,
    Grid,
)

FLUX_ROWS = len(Conserved._fields)


class Span(NamedTuple):
    """The blocks that hold the active cells and their ghosts."""

    first: int
    last: int


@kernel
def begin_step(grid: Grid) -> Span:
    """Δt = CFL Δx / speed, cut to follow the boundaries and to land on the next output time."""
    grid.full_dt = grid.cfl * grid.dx / max(grid.speed, grid.least_speed)
    grid.dt = min(min(grid.full_dt, grid.longest_step), grid.target - grid.time)
    if grid.halo_left == 0:
        unpack_halos(grid)
        grid.halo_left = 1 if grid.alone else min(grid.halo_steps, grid.stretch_end - grid.step)
    grid.halo_left -= 1
    # Each step spoils the outermost cells of the halo.
    left, right = (
        HALO * grid.halo_left * is_linked(grid.left),
        HALO * grid.halo_left * is_linked(grid.right),
    )
    grid.first, grid.count = grid.own_first - left, grid.own_count + left + right
    return span_of(grid)


@kernel
def span_of(grid: Grid) -> Span:
    return Span((grid.first - HALO) // LANES, (grid.first + grid.count + HALO - 1) // LANES)


@kernel
def time_after_step(grid: Grid) -> float:
    return grid.target if grid.dt == grid.target - grid.time else grid.time + grid.dt


@kernel
def census_of(grid: Grid) -> Table:
    """That of the step in progress."""
    return part_of(grid.loads, CENSUS_SIZE * (grid.step - grid.batch_start), CENSUS_SIZE)


@kernel
def end_step(grid: Grid, speed: float) -> bool:
    """Leave the status, and the halos if they are due. True if the next step can follow at once."""
    grid.time = time_after_step(grid)
    grid.step += 1
    speed = max(speed, max(grid.left.face.wave, grid.right.face.wave))
    take_sample(grid)
    if grid.halo_left == 0:
        pack_halos(grid)
    halt = grid.bad_cell >= 0 or grid.crowded or grid.alarmed
    if grid.alone:
        grid.speed = next_speed(grid.speed, speed, grid.cfl, grid.step)
        halt = halt or grid.time >= grid.target or grid.step >= grid.batch_end
        grid.status[HALT] = 1.0 if halt else 0.0
        return grid.free_running and not halt
    taken = grid.step - grid.stretch_start
    grid.status[taken] = speed
    if halt or speed > band_of(grid.speed, grid.cfl)[1]:
        grid.status[HALT] = LONGEST_STRETCH + 1 - taken
        return False
    return grid.free_running and grid.halo_left > 0


@kernel
def lanes_between(block: int, first: int, stop: int) -> Mask:
    slots = lane_numbers() + block * LANES
    return (slots >= first) & (slots < stop)


@kernel
def active_cells(grid: Grid, block: int) -> Mask:
    return lanes_between(block, grid.first, grid.first + grid.count)


@kernel
def owned_cells(grid: Grid, block: int) -> Mask:
    """Only these are counted, since a neighbour counts the others."""
    return lanes_between(block, grid.own_first, grid.own_first + grid.own_count)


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
def cell_numbers(grid: Grid, block: int) -> Vec:
    return lane_numbers() + (grid.origin + block * LANES)


@kernel
def end_face(grid: Grid, side: int) -> int:
    return grid.own_first + side * grid.own_count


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
def prepare_ends(grid: Grid) -> None:
    """Fill the ghosts, and find the gas at each end that emits."""
    fill_boundaries(grid)
    if emits(grid.left) or emits(grid.right):
        run(grid.meet_ends)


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
        settled = where(owned_cells(grid, block), gas.theta - excess_of(gas, grid.species), 0.0)
        grid.hottest = max(grid.hottest, lane_max(settled))
    bad = owned_cells(grid, block) & ~(finite & (gas.rho > 0.0) & (gas.theta > 0.0))
    if any_lane(bad) and grid.bad_cell < 0:
        grid.bad_cell = int(-lane_max(where(bad, -cell_numbers(grid, block), -inf)))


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
    grid.gained.momentum += inward * momentum
    # What an end cannot give is left out, so that a leak shows as drift.
    if end.kind != MIRROR:
        grid.gained.mass += 0.0 if end.kind == WALL and end.u == 0.0 else inward * mass
        grid.gained.momentum_y += inward * momentum_y
        grid.gained.energy += inward * energy
    mean = end.flux
    older = 1.0 - grid.dt / min(grid.full_dt, grid.time + grid.dt)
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
    grid.gained.momentum += mass * du
    grid.gained.momentum_y += mass * duy
    grid.gained.energy += grid.dx * lane_sum(where(owned, work, 0.0))
    return du, duy
