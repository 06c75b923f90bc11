"""Switch cells between order 4 and order M, and fill the coefficients that a cell gains."""

import math

from phme.cells.blocks import block_of, lanes_between, owned_cells
from phme.cells.series import entry, gas_of, heat_flux, part, peculiar, tangential_heat_flux
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, rows_at
from phme.jit.target import LANES
from phme.jit.vector import (
    Mask,
    any_lane,
    holds_in_lane,
    in_lane,
    maximum,
    no_lanes,
    splat,
    sqrt,
    where,
)
from phme.physics import maxent
from phme.physics.hermite import gaussian_series
from phme.physics.indicator import (
    ShearDeparture,
    departure,
    scaled_heat_flux,
    within,
    within_sheared,
)
from phme.physics.rotation import excess_of
from phme.physics.shear import Reduced, boosted, carried
from phme.physics.species import Species
from phme.physics.system import FLUID_ORDER, G, H, J, system
from phme.solvers.moments.layout import Model
from phme.solvers.records import Grid
from phme.solvers.stepping import away_from_walls, log_switches


@kernel
def switch_orders(grid: Grid, model: Model, block: int, free: Mask) -> None:
    cells, orders = block_of(grid, block), rows_at(grid.orders, block, 1)
    calm, kinetic = near_equilibrium(cells, model.eps1), orders[0] > FLUID_ORDER
    if system.rotation:
        calm &= _rotation_is_calm(cells, grid.species, model.eps1)
    if not any_lane(free & ((calm & kinetic) | ~(calm | kinetic))):
        return
    falling = free & away_from_walls(grid, block) & calm & kinetic
    if any_lane(falling):
        falling &= _tail_is_small(cells, model)
    if any_lane(falling):
        for row in range(system.count * (FLUID_ORDER + 1), grid.layout.rows):
            cells[row] = where(falling, 0.0, cells[row])
    rising = free & ~(calm | kinetic)
    if any_lane(rising):
        _reconstruct(model, cells, rising, owned_cells(grid, block))
    orders[0] = where(rising, model.order, where(falling, FLUID_ORDER, orders[0]))
    log_switches(grid, block, rising | falling)


@kernel
def near_equilibrium(cells: Rows, eps: float) -> Mask:
    """The first criterion: max|λ - 1| ≤ ε₁."""
    gas, second = gas_of(cells), peculiar(cells, 2, FLUID_ORDER)
    g4, q = entry(cells, G, 4), heat_flux(cells)
    plain = departure(gas.rho, gas.theta, second.g, g4, second.h, q)
    if not system.shear:
        return within(plain, eps)
    inverse_p = 1.0 / (gas.rho * gas.theta)
    sheared = ShearDeparture(
        entry(cells, J, 1) * inverse_p,
        peculiar(cells, 0, FLUID_ORDER).a * inverse_p,
        scaled_heat_flux(tangential_heat_flux(cells), gas.rho, gas.theta),
    )
    return within_sheared(plain, sheared, eps)


@kernel
def _rotation_is_calm(cells: Rows, species: Species, eps: float) -> Mask:
    """θ - θ_eq, e₁ and e₂, each in its own unit, are at most ε₁."""
    gas = gas_of(cells)
    thermal = sqrt(gas.theta)
    flux = maximum(abs(entry(cells, system.e, 1)) * thermal, abs(entry(cells, system.e, 2)))
    return (
        maximum(flux, abs(excess_of(gas, species)) * gas.rho * gas.theta)
        <= eps * gas.rho * gas.theta * gas.theta
    )


@kernel
def _tail_is_small(cells: Rows, model: Model) -> Mask:
    """The second: Σ |f_k| / (ρ θ^(n/2)) ≤ ε₂ over total degrees n > 4, for each distribution."""
    gas = gas_of(cells)
    step = 1.0 / sqrt(gas.theta)
    limit = model.eps2 * gas.rho * gas.theta * gas.theta
    small = limit > 0.0
    for function in range(system.count):
        total = splat(0.0)
        for degree in range(model.order, FLUID_ORDER, -1):
            k = degree - system.degrees[function]
            if not system.shear:
                value = entry(cells, function, k)
            else:
                value = carried(peculiar(cells, k, model.order), function)
            total = total * step + abs(value)
        small &= total * step <= limit
    return small


@subroutine
def _reconstruct(model: Model, cells: Rows, rising: Mask, counted: Mask) -> None:
    """Fill the degrees above 4, in peculiar velocities: by maximum entropy, or with zeros.

    Three moments make h a Gaussian. A Gaussian with the stress σ_xy has j_k = (σ_xy/ρ) g_{k-1}.
    The rotational energy is spread evenly over the particles.
    """
    gas, g, zero = gas_of(cells), part(cells, G), splat(0.0)
    gaussian = rows_at(model.scratch, 0, model.buffer_rows)
    h0 = peculiar(cells, 0, FLUID_ORDER).h
    mean = peculiar(cells, 1, FLUID_ORDER).h / h0
    spread = 2.0 * peculiar(cells, 2, FLUID_ORDER).h / h0 - mean * mean
    gaussian_series(gaussian, model.order, mean, spread)
    solved = no_lanes()
    if model.maxent:
        for lane in range(LANES):
            if holds_in_lane(rising, lane):
                if _fill_g(model, g, lane, in_lane(gas.theta, lane)):
                    solved |= lanes_between(0, lane, lane + 1)
                elif holds_in_lane(counted, lane):
                    model.failed_closures += 1

    for k in range(2, model.order):
        h = where(solved, h0 * gaussian[k], 0.0)
        values = Reduced(g[k], h, zero, zero, zero, gas.e_rot * g[k])
        if system.shear:
            known = peculiar(cells, k, FLUID_ORDER)
            j = where(solved, entry(cells, J, 1) / gas.rho * g[k - 1], 0.0)
            values = Reduced(
                g[k],
                known.h if k + system.degrees[H] <= FLUID_ORDER else h,
                known.j if k + system.degrees[J] <= FLUID_ORDER else j,
                known.a if k + system.degrees[H] <= FLUID_ORDER else zero,
                zero,
                values.e,
            )
            values = boosted(values, gas.uy)
        for function in range(1, system.count):
            if FLUID_ORDER < k + system.degrees[function] <= model.order:
                f = part(cells, function)
                f[k] = where(rising, carried(values, function), f[k])


@kernel
def _fill_g(model: Model, g: Rows, lane: int, theta: float) -> bool:
    work = maxent.workspace(model.quadrature, model.order, model.maxent_space)
    scales, thermal = model.inverse_root_factorials, math.sqrt(theta)
    size = g[0, lane]
    work.target[0] = 0.0
    for k in range(1, maxent.MOMENTS):
        size *= thermal
        work.target[k] = g[k, lane] / (size * scales[k])
    if not maxent.solve(work):
        return False
    for k in range(maxent.MOMENTS, model.order + 1):
        size *= thermal
        g[k, lane] = maxent.coefficient(work, k) * size * scales[k]
    return True
