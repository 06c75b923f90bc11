"""Let each cell pick its order, in steps of two, from the size of its last coefficients.

a_d is the largest |f_k| √k!/(ρ θ^(d/2)) of total degree d. A cell of order m rises when
(4/m) max(a_m, a_{m-1}) exceeds the tolerance. It falls when order m - 2 would meet half of it,
also with the coefficients that it drops. Degrees below 4 never count.
"""

from phme.cells.blocks import block_of
from phme.cells.series import coefficient_size, gas_of, orders_of
from phme.jit.marks import kernel
from phme.jit.memory import rows_at
from phme.jit.vector import Mask, any_lane, maximum, splat, sqrt, where
from phme.physics.system import FLUID_ORDER, system
from phme.solvers.moments.layout import Model
from phme.solvers.records import Grid
from phme.solvers.stepping import away_from_walls, log_switches


@kernel
def grade_orders(grid: Grid, model: Model, block: int, free: Mask) -> None:
    cells, orders = block_of(grid, block), rows_at(grid.orders, block, 1)
    gas, own = gas_of(cells), orders_of(orders[0])
    step = 1.0 / sqrt(gas.theta)
    scale = 4.0 / (model.tolerance * gas.rho * gas.theta * gas.theta)
    last_two = last_four = splat(0.0)
    for degree in range(FLUID_ORDER, own.highest + 1):
        if degree >= own.lowest - 3:
            size = coefficient_size(cells, model, degree) * scale
            last_two = where(own.each <= degree + 1, maximum(size, last_two), last_two)
            last_four = where(own.each <= degree + 3, maximum(size, last_four), last_four)
        scale = where(own.each > degree, scale * step, 0.0)
    rising = free & (last_two > own.each) & (own.each < model.order)
    falling = free & away_from_walls(grid, block) & (own.each > FLUID_ORDER)
    falling &= last_four < 0.5 * (own.each - 2.0)
    if any_lane(rising | falling):
        orders[0] = own.each + where(rising, 2.0, where(falling, -2.0, 0.0))
        for degree in range(max(own.lowest - 1, FLUID_ORDER + 1), own.highest + 1):
            for row in range(system.count * degree, system.count * (degree + 1)):
                cells[row] = where(orders[0] < degree, 0.0, cells[row])
        log_switches(grid, block, rising | falling)
