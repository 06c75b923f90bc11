"""The entry point of the moment solver: whole time steps, each one sweep over the blocks.

The sweep is a pipeline that works in place and stays in cache. It predicts a block, takes the
fluxes through its left faces, and then updates the block before it.
"""

from math import sqrt

from phme.jit.marks import kernel
from phme.jit.memory import (
    Record,
    flush_denormals,
    left_neighbours,
    restore_denormals,
    rows_at,
)
from phme.jit.vector import any_lane, lane_max, lane_sum, splat, where
from phme.physics.shear import boosted, function_count
from phme.solvers.ghosts import fill_boundaries
from phme.solvers.moments.expansion import (
    Orders,
    clear_degrees,
    coefficients,
    gas_of,
    heat_flux,
    orders_of,
    part,
    work_of,
)
from phme.solvers.moments.faces import conserved_flux, face_fluxes, wave_factor
from phme.solvers.moments.layout import DEGREE, FLUID_ORDER, H
from phme.solvers.moments.predictor import predict
from phme.solvers.moments.switching import switch_orders
from phme.solvers.moments.update import set_filter_strength, update
from phme.solvers.moments.walls import wall_flux
from phme.solvers.packing import block_of
from phme.solvers.stepping import (
    Span,
    account_boundary,
    begin_step,
    check_health,
    emits,
    end_step,
    ends_in_block,
    half_kick,
    is_forced,
    owned_cells,
)


def march(grid: Record, model: Record, hybrid: object, shear: object, walls: object) -> None:
    mode = flush_denormals()
    going = True
    while going:
        span = begin_step(grid)
        _accelerate(grid, span, shear)
        fill_boundaries(grid)
        set_filter_strength(grid, model)
        speed, kinetic_cells = _sweep(grid, model, span, hybrid, shear, walls)
        _accelerate(grid, span, shear)
        going = end_step(grid, speed, kinetic_cells)
    restore_denormals(mode)


@kernel
def _sweep(
    grid: Record, model: Record, span: Span, hybrid: object, shear: object, walls: object
) -> tuple[float, float]:
    """Returns the fastest wave speed and the number of kinetic cells after the step."""
    orders = rows_at(grid.orders, 0)
    speed = kinetic_cells = splat(0.0)
    for block in range(span.first, span.last + 2):
        inside = span.first < block <= span.last
        if hybrid is not None and inside and _all_fluid(grid, block):
            # The same kernels with a constant order: LLVM unrolls them and drops the masks.
            fluid = Orders(splat(FLUID_ORDER), FLUID_ORDER, FLUID_ORDER)
            _fluxes(grid, model, block, fluid, fluid, FLUID_ORDER, shear, None)
            _update(grid, model, block - 1, fluid, shear)
        else:
            before, own = orders_of(orders[block - 1]), orders_of(orders[block])
            left = left_neighbours(rows_at(grid.orders, block - 1), rows_at(grid.orders, block))
            if block <= span.last:
                faces = orders_of(max(left[0], own.each))
                _fluxes(grid, model, block, own, faces, before.highest, shear, walls)
            if block == span.first:
                continue
            _update(grid, model, block - 1, before, shear)

        if hybrid is not None:
            switch_orders(grid, model, block - 1, shear)
        cells, owned = block_of(grid, block - 1), owned_cells(grid, block - 1)
        gas, order = gas_of(cells, shear), orders[block - 1]
        check_health(grid, block - 1, gas, heat_flux(cells, shear) + part(cells, H, shear)[0])
        fastest = abs(gas.u) + wave_factor(model, order) * sqrt(gas.theta)
        speed = max(where(owned, fastest, 0.0), speed)
        kinetic_cells += where(owned & (order > FLUID_ORDER), 1.0, 0.0)
    return lane_max(speed), lane_sum(kinetic_cells)


@kernel
def _all_fluid(grid: Record, block: int) -> bool:
    orders = rows_at(grid.orders, 0)
    return not any_lane(max(orders[block - 1], orders[block]) > FLUID_ORDER)


@kernel
def _fluxes(
    grid: Record,
    model: Record,
    block: int,
    cells: Orders,
    faces: Orders,
    order_before: int,
    shear: object,
    walls: object,
) -> None:
    before, work = work_of(grid, model, block - 1), work_of(grid, model, block)
    predict(grid, model, block, cells, work, shear)
    clear_degrees(work.minus, cells.highest + 1, faces.highest + 1, shear)
    clear_degrees(work.plus, cells.highest + 1, faces.highest + 1, shear)
    clear_degrees(before.plus, order_before + 1, faces.highest + 1, shear)
    face_fluxes(grid, model, block, faces, before, work, shear)
    for side in range(2):
        if ends_in_block(grid, block, side):
            if walls is not None and emits(grid.right if side else grid.left):
                wall_flux(grid, model, block, side, before, work, shear)
            account_boundary(grid, side, conserved_flux(work.flux, splat(0.0), shear))


@kernel
def _update(grid: Record, model: Record, block: int, orders: Orders, shear: object) -> None:
    work, after = work_of(grid, model, block), work_of(grid, model, block + 1)
    update(grid, model, block, orders, work, after, shear)


@kernel
def _accelerate(grid: Record, span: Span, shear: object) -> None:
    """Half a step of the body force, which only shifts the velocity of every particle."""
    if not is_forced(grid):
        return
    for block in range(span.first, span.last + 1):
        cells = block_of(grid, block)
        du, duy = half_kick(grid, block, gas_of(cells, shear))
        part(cells, H, shear)[-2] += du
        if shear is not None:
            orders = orders_of(rows_at(grid.orders, block)[0])
            for k in range(orders.highest):
                values = boosted(coefficients(cells, k, orders.highest, shear), splat(duy))
                for function in range(1, function_count(shear)):
                    degree = k + DEGREE[function]
                    if degree <= orders.highest:
                        held = orders.each >= degree
                        part(cells, function, shear)[k] = where(held, values[function], 0.0)
