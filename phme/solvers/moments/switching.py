"""Switch cells between order 4 and order M, and fill the coefficients that a cell gains."""

from math import sqrt

from phme.jit.marks import Mask, kernel
from phme.jit.memory import Record, Rows, rows_at, table_at
from phme.jit.target import LANES
from phme.jit.vector import any_lane, holds_in_lane, in_lane, no_lanes, splat, where
from phme.physics import maxent
from phme.physics.hermite import gaussian_series
from phme.physics.indicator import (
    ShearDeparture,
    departure,
    scaled_heat_flux,
    within,
    within_sheared,
)
from phme.physics.shear import Reduced, boosted, function_count
from phme.solvers.moments.expansion import (
    entry,
    gas_of,
    heat_flux,
    part,
    peculiar,
    tangential_heat_flux,
)
from phme.solvers.moments.layout import DEGREE, EVENT_SIZE, FLUID_ORDER, G, H, J
from phme.solvers.packing import block_of
from phme.solvers.stepping import emits, lanes_between, owned_cells, time_after_step


@kernel
def switch_orders(grid: Record, model: Record, block: int, shear: object) -> None:
    cells, orders = block_of(grid, block), rows_at(grid.orders, block)
    calm, kinetic = near_equilibrium(cells, model.eps1, shear), orders[0] > FLUID_ORDER
    owned = owned_cells(grid, block)
    if not any_lane(owned & ((calm & kinetic) | ~(calm | kinetic))):
        return
    # The flux at a wall comes from half-range integrals, which need the full order.
    first, stop = grid.first + emits(grid.left), grid.first + grid.count - emits(grid.right)
    falling = lanes_between(block, first, stop) & calm & kinetic
    if any_lane(falling):
        falling &= _tail_is_small(cells, model, shear)
    if any_lane(falling):
        for row in range(function_count(shear) * (FLUID_ORDER + 1), grid.rows):
            cells[row] = where(falling, 0.0, cells[row])
    rising = owned & ~(calm | kinetic)
    if any_lane(rising):
        _reconstruct(grid, model, cells, rising, shear)
    orders[0] = where(rising, model.order, where(falling, FLUID_ORDER, orders[0]))
    for lane in range(LANES):
        if holds_in_lane(rising | falling, lane):
            _log_switch(grid, model, block * LANES + lane)


@kernel
def near_equilibrium(cells: Rows, eps: float, shear: object) -> Mask:
    """The first criterion: max|λ - 1| ≤ ε₁."""
    gas, second = gas_of(cells, shear), peculiar(cells, 2, FLUID_ORDER, shear)
    g4, q = entry(cells, G, 4, shear), heat_flux(cells, shear)
    plain = departure(gas.rho, gas.theta, second.g, g4, second.h, q)
    if shear is None:
        return within(plain, eps)
    inverse_p = 1.0 / (gas.rho * gas.theta)
    sheared = ShearDeparture(
        entry(cells, J, 1, shear) * inverse_p,
        peculiar(cells, 0, FLUID_ORDER, shear).a * inverse_p,
        scaled_heat_flux(tangential_heat_flux(cells, shear), gas.rho, gas.theta),
    )
    return within_sheared(plain, sheared, eps)


@kernel
def _tail_is_small(cells: Rows, model: Record, shear: object) -> Mask:
    """The second: Σ |f_k| / (ρ θ^(n/2)) ≤ ε₂ over total degrees n > 4, for each distribution."""
    gas = gas_of(cells, shear)
    step = 1.0 / sqrt(gas.theta)
    limit = model.eps2 * gas.rho * gas.theta * gas.theta
    small = limit > 0.0
    for function in range(function_count(shear)):
        total = splat(0.0)
        for degree in range(model.order, FLUID_ORDER, -1):
            k = degree - DEGREE[function]
            if shear is None:
                value = entry(cells, function, k, shear)
            else:
                value = peculiar(cells, k, model.order, shear)[function]
            total = total * step + abs(value)
        small &= total * step <= limit
    return small


@kernel
def _reconstruct(grid: Record, model: Record, cells: Rows, rising: Mask, shear: object) -> None:
    """Fill the degrees above 4, in peculiar velocities: by maximum entropy, or with zeros.

    Three moments make h a Gaussian. A Gaussian with the stress σ_xy has j_k = (σ_xy/ρ) g_{k-1}.
    """
    gas, g, zero = gas_of(cells, shear), part(cells, G, shear), splat(0.0)
    gaussian = rows_at(grid.scratch, 0)
    h0 = peculiar(cells, 0, FLUID_ORDER, shear).h
    mean = peculiar(cells, 1, FLUID_ORDER, shear).h / h0
    spread = 2.0 * peculiar(cells, 2, FLUID_ORDER, shear).h / h0 - mean * mean
    gaussian_series(gaussian, model.order, mean, spread)
    solved = no_lanes()
    if model.maxent:
        for lane in range(LANES):
            if holds_in_lane(rising, lane):
                if _fill_g(model, g, lane, in_lane(gas.theta, lane)):
                    solved |= lanes_between(0, lane, lane + 1)
                else:
                    model.failed_closures += 1

    for k in range(2, model.order):
        h = where(solved, h0 * gaussian[k], 0.0)
        values = Reduced(g[k], h, zero, zero, zero)
        if shear is not None:
            known = peculiar(cells, k, FLUID_ORDER, shear)
            j = where(solved, entry(cells, J, 1, shear) / gas.rho * g[k - 1], 0.0)
            values = Reduced(
                g[k],
                known.h if k + DEGREE[H] <= FLUID_ORDER else h,
                known.j if k + DEGREE[J] <= FLUID_ORDER else j,
                known.a if k + DEGREE[H] <= FLUID_ORDER else zero,
                zero,
            )
            values = boosted(values, gas.uy)
        for function in range(1, function_count(shear)):
            if FLUID_ORDER < k + DEGREE[function] <= model.order:
                f = part(cells, function, shear)
                f[k] = where(rising, values[function], f[k])


@kernel
def _fill_g(model: Record, g: Rows, lane: int, theta: float) -> bool:
    work = maxent.workspace(model.quadrature, model.maxent_space)
    scales, thermal = table_at(model.inverse_root_factorials), sqrt(theta)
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


@kernel
def _log_switch(grid: Record, model: Record, slot: int) -> None:
    event = table_at(model.events + 8 * EVENT_SIZE * model.event_count)
    event[0] = grid.step + 1
    event[1] = time_after_step(grid)
    event[2] = grid.origin + slot
    event[3] = table_at(grid.orders)[slot]
    model.event_count += 1
    if model.event_count + grid.count > model.event_capacity:
        grid.crowded = 1
