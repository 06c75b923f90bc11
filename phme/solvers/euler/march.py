"""The entry point of the Euler solver: MUSCL-Hancock in ρ, u, p and uy, with the HLLC flux."""

from phme.cells.packing import block_of
from phme.jit.marks import kernel
from phme.jit.memory import Rows, left_neighbours, right_neighbours, rows_at
from phme.jit.vector import lane_max, maximum, splat, sqrt, where
from phme.physics.conservation import Gas, after_fluxes
from phme.physics.hllc import hllc
from phme.physics.rotation import e_rot_at, gamma_of, in_equilibrium
from phme.solvers.ends.flux import end_lane, with_end_flux
from phme.solvers.euler.layout import BUFFER_ROWS
from phme.solvers.gravity import fluid_edges
from phme.solvers.records import Grid
from phme.solvers.stepping import (
    Span,
    account_boundary,
    begin_step,
    check_health,
    end_step,
    ends_in_block,
    flux_seen_from,
    half_kick,
    is_forced,
    owned_cells,
    prepare_ends,
    store_flux,
)


def march(grid: Grid) -> None:
    going = True
    while going:
        span = begin_step(grid)
        _accelerate(grid, span)
        prepare_ends(grid)
        speed = _sweep(grid, span)
        _accelerate(grid, span)
        going = end_step(grid, speed)


@kernel
def _gas(grid: Grid, rows: Rows) -> Gas:
    return Gas(rows[0], rows[1], rows[2], rows[3], e_rot_at(rows[2], grid.species))


@kernel
def _store(rows: Rows, gas: Gas) -> None:
    rows[0], rows[1], rows[2], rows[3] = gas.rho, gas.u, gas.theta, gas.uy


@kernel
def _buffer(grid: Grid, index: int) -> Rows:
    return rows_at(grid.scratch, index * BUFFER_ROWS, BUFFER_ROWS)


@kernel
def _sweep(grid: Grid, span: Span) -> float:
    nu, speed = grid.dt / grid.dx, splat(0.0)
    for block in range(span.first, span.last + 2):
        now, before = block & 1, 1 - (block & 1)
        plus, fluxes = _buffer(grid, now), _buffer(grid, 2 + now)
        if block <= span.last:
            minus, right_edge = _edges(grid, block)
            _store(plus, right_edge)
            flux = hllc(
                _gas(grid, left_neighbours(_buffer(grid, before), plus)),
                minus,
                gamma_of(grid.species),
            )
            for side in range(2):
                if ends_in_block(grid, block, side):
                    face = grid.right.face if side else grid.left.face
                    flux = with_end_flux(flux, face, end_lane(grid, block, side), 1.0)
                    account_boundary(grid, side, flux)
            store_flux(fluxes, flux)
        if block > span.first:
            cells, left = block_of(grid, block - 1), _buffer(grid, 2 + before)
            old, right = _gas(grid, cells), right_neighbours(left, fluxes)
            new = after_fluxes(old, flux_seen_from(left, old.u), flux_seen_from(right, old.u), nu)
            new = in_equilibrium(new, grid.species)
            _store(cells, new)
            check_health(grid, block - 1, new, splat(0.0))
            fastest = abs(new.u) + sqrt(gamma_of(grid.species) * new.theta)
            speed = maximum(where(owned_cells(grid, block - 1), fastest, 0.0), speed)
    return lane_max(speed)


@kernel
def _edges(grid: Grid, block: int) -> tuple[Gas, Gas]:
    cells = block_of(grid, block)
    left = _gas(grid, left_neighbours(block_of(grid, block - 1), cells))
    right = _gas(grid, right_neighbours(cells, block_of(grid, block + 1)))
    return fluid_edges(grid, block, left, _gas(grid, cells), right, grid.force_x == 0.0)


@kernel
def _accelerate(grid: Grid, span: Span) -> None:
    if is_forced(grid):
        for block in range(span.first, span.last + 1):
            cells = block_of(grid, block)
            du, duy = half_kick(grid, block, _gas(grid, cells))
            cells[1] += du
            cells[3] += duy
