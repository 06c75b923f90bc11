"""The entry point of the Euler solver: MUSCL-Hancock in ρ, u, p and uy, with the HLLC flux."""

from phme.cells.blocks import owned_cells
from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, left_neighbours, right_neighbours, rows_at
from phme.jit.named import NamedRows, on_left, on_right
from phme.jit.record import Record
from phme.jit.vector import Vec, lane_max, maximum, splat, sqrt, where
from phme.physics.conservation import Gas, after_fluxes
from phme.physics.hllc import hllc
from phme.physics.rotation import e_rot_at, gamma_of, in_equilibrium
from phme.physics.species import Species
from phme.solvers.control import begin_step, end_step, prepare_ends
from phme.solvers.ends.flux import end_lane, with_end_flux
from phme.solvers.gravity import fluid_edges
from phme.solvers.records import Control, Grid
from phme.solvers.stepping import (
    FLUX_ROWS,
    Span,
    account_boundary,
    check_health,
    ends_in_block,
    flux_seen_from,
    half_kick,
    is_forced,
    store_flux,
)


class EulerCell(NamedRows):
    rho: Vec
    u: Vec
    theta: Vec
    uy: Vec


class EulerModel(Record):
    edges: Table  # the state at the right edges of two blocks,
    fluxes: Table  # and the flux through their left faces


def march(grid: Grid, control: Control, model: EulerModel) -> None:
    going = True
    while going:
        span = begin_step(grid, control)
        _accelerate(grid, span)
        prepare_ends(grid, control)
        speed = _sweep(grid, model, span)
        _accelerate(grid, span)
        going = end_step(grid, control, speed)


@kernel
def _gas(species: Species, cell: EulerCell) -> Gas:
    return Gas(cell.rho, cell.u, cell.theta, cell.uy, e_rot_at(cell.theta, species))


@kernel
def _store(cell: EulerCell, gas: Gas) -> None:
    cell.rho, cell.u, cell.theta, cell.uy = gas.rho, gas.u, gas.theta, gas.uy


@kernel
def _buffer(table: Table, block: int) -> Rows:
    return rows_at(table, (block & 1) * FLUX_ROWS, FLUX_ROWS)


@kernel
def _sweep(grid: Grid, model: EulerModel, span: Span) -> float:
    nu, speed = grid.dt / grid.dx, splat(0.0)
    for block in range(span.first, span.last + 2):
        plus, fluxes = _buffer(model.edges, block), _buffer(model.fluxes, block)
        if block <= span.last:
            minus, right_edge = _edges(grid, block)
            _store(EulerCell(plus), right_edge)
            arriving = EulerCell(left_neighbours(_buffer(model.edges, block - 1), plus))
            flux = hllc(_gas(grid.species, arriving), minus, gamma_of(grid.species))
            for side in range(2):
                if ends_in_block(grid, block, side):
                    face = grid.right.face if side else grid.left.face
                    flux = with_end_flux(flux, face, end_lane(grid, block, side), 1.0)
                    account_boundary(grid, side, flux)
            store_flux(fluxes, flux)
        if block > span.first:
            cells, left = EulerCell(grid.cells, block - 1), _buffer(model.fluxes, block - 1)
            old, right = _gas(grid.species, cells), right_neighbours(left, fluxes)
            new = after_fluxes(old, flux_seen_from(left, old.u), flux_seen_from(right, old.u), nu)
            new = in_equilibrium(new, grid.species)
            _store(cells, new)
            check_health(grid, block - 1, new, splat(0.0))
            fastest = abs(new.u) + sqrt(gamma_of(grid.species) * new.theta)
            speed = maximum(where(owned_cells(grid, block - 1), fastest, 0.0), speed)
    return lane_max(speed)


@kernel
def _edges(grid: Grid, block: int) -> tuple[Gas, Gas]:
    cells = EulerCell(grid.cells, block)
    left, right = _gas(grid.species, on_left(cells)), _gas(grid.species, on_right(cells))
    return fluid_edges(grid, block, left, _gas(grid.species, cells), right, grid.force_x == 0.0)


@kernel
def _accelerate(grid: Grid, span: Span) -> None:
    if is_forced(grid):
        for block in range(span.first, span.last + 1):
            cells = EulerCell(grid.cells, block)
            du, duy = half_kick(grid, block, _gas(grid.species, cells))
            cells.u += du
            cells.uy += duy
