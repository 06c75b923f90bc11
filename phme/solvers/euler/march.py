"""The entry point of the Euler solver: MUSCL-Hancock in ρ, u, p and uy, with the HLLC flux."""

from phme.jit.marks import kernel
from phme.jit.memory import Rows, left_neighbours, right_neighbours, rows_at
from phme.jit.vector import Mask, lane_max, maximum, minimum, splat, sqrt, where
from phme.physics.conservation import Conserved, Gas, after_fluxes
from phme.physics.riemann import GAMMA
from phme.solvers.euler.solver import ROWS
from phme.solvers.ghosts import fill_boundaries
from phme.solvers.packing import block_of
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
    limited_slope,
    owned_cells,
)


def march(grid: Grid) -> None:
    going = True
    while going:
        span = begin_step(grid)
        _accelerate(grid, span)
        fill_boundaries(grid)
        speed = _sweep(grid, span)
        _accelerate(grid, span)
        going = end_step(grid, speed, 0.0)


@kernel
def _gas(rows: Rows) -> Gas:
    return Gas(rows[0], rows[1], rows[2], rows[3])


@kernel
def _buffer(grid: Grid, index: int) -> Rows:
    return rows_at(grid.scratch, index * ROWS, ROWS)


@kernel
def _sweep(grid: Grid, span: Span) -> float:
    nu, speed = grid.dt / grid.dx, splat(0.0)
    for block in range(span.first, span.last + 2):
        now, before = block & 1, 1 - (block & 1)
        plus, fluxes = _buffer(grid, now), _buffer(grid, 2 + now)
        if block <= span.last:
            minus, right_edge = _edges(grid, block, 0.5 * nu)
            plus[0], plus[1], plus[2], plus[3] = right_edge
            flux = _hllc(_gas(left_neighbours(_buffer(grid, before), plus)), minus)
            fluxes[0], fluxes[1], fluxes[2], fluxes[3] = flux
            for side in range(2):
                if ends_in_block(grid, block, side):
                    account_boundary(grid, side, flux)
        if block > span.first:
            cells, left = block_of(grid, block - 1), _buffer(grid, 2 + before)
            old, right = _gas(cells), right_neighbours(left, fluxes)
            new = after_fluxes(old, flux_seen_from(left, old.u), flux_seen_from(right, old.u), nu)
            cells[0], cells[1], cells[2], cells[3] = new
            check_health(grid, block - 1, new, splat(0.0))
            fastest = abs(new.u) + sqrt(GAMMA * new.theta)
            speed = maximum(where(owned_cells(grid, block - 1), fastest, 0.0), speed)
    return lane_max(speed)


@kernel
def _edges(grid: Grid, block: int, half_nu: float) -> tuple[Gas, Gas]:
    """The half-step states at both edges. A cell where either is not positive stays first order."""
    cells = block_of(grid, block)
    gas, left = _gas(cells), _gas(left_neighbours(block_of(grid, block - 1), cells))
    right = _gas(right_neighbours(cells, block_of(grid, block + 1)))
    p = gas.rho * gas.theta
    drho = limited_slope(left.rho, gas.rho, right.rho, 2.0)
    du = limited_slope(left.u, gas.u, right.u, 2.0)
    dp = limited_slope(left.rho * left.theta, p, right.rho * right.theta, 2.0)
    duy = limited_slope(left.uy, gas.uy, right.uy, 2.0)
    rho = gas.rho - half_nu * (gas.u * drho + gas.rho * du)
    u = gas.u - half_nu * (gas.u * du + dp / gas.rho)
    uy = gas.uy - half_nu * gas.u * duy
    p = p - half_nu * (gas.u * dp + GAMMA * p * du)
    positive = (rho > 0.5 * abs(drho)) & (p > 0.5 * abs(dp))
    minus = Gas(rho - 0.5 * drho, u - 0.5 * du, (p - 0.5 * dp) / (rho - 0.5 * drho), uy - 0.5 * duy)
    plus = Gas(rho + 0.5 * drho, u + 0.5 * du, (p + 0.5 * dp) / (rho + 0.5 * drho), uy + 0.5 * duy)
    return _either(positive, minus, gas), _either(positive, plus, gas)


@kernel
def _either(condition: Mask, a: Gas, b: Gas) -> Gas:
    return Gas(
        where(condition, a.rho, b.rho),
        where(condition, a.u, b.u),
        where(condition, a.theta, b.theta),
        where(condition, a.uy, b.uy),
    )


@kernel
def _hllc(left: Gas, right: Gas) -> Conserved:
    """The flux of the star state on the upwind side of the contact, or of the state beyond it."""
    left_sound, right_sound = sqrt(GAMMA * left.theta), sqrt(GAMMA * right.theta)
    slowest = minimum(left.u - left_sound, right.u - right_sound)
    fastest = maximum(left.u + left_sound, right.u + right_sound)
    left_mass, right_mass = left.rho * (slowest - left.u), right.rho * (fastest - right.u)
    push = right.rho * right.theta - left.rho * left.theta
    contact = (push + left_mass * left.u - right_mass * right.u) / (left_mass - right_mass)

    gas, wave = _either(contact >= 0.0, left, right), where(contact >= 0.0, slowest, fastest)
    u = where((slowest >= 0.0) | (fastest <= 0.0), gas.u, contact)
    p = gas.rho * (gas.theta + (wave - gas.u) * (u - gas.u))
    mass = u * gas.rho * (wave - gas.u) / (wave - u)
    energy = 1.5 * gas.theta + 0.5 * (gas.u * gas.u + gas.uy * gas.uy)
    energy += (u - gas.u) * (u + gas.theta / (wave - gas.u))
    return Conserved(mass, mass * u + p, mass * gas.uy, mass * energy + p * u)


@kernel
def _accelerate(grid: Grid, span: Span) -> None:
    if is_forced(grid):
        for block in range(span.first, span.last + 1):
            cells = block_of(grid, block)
            du, duy = half_kick(grid, block, _gas(cells))
            cells[1] += du
            cells[3] += duy
