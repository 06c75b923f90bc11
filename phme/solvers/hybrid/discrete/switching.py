"""Turn cells to discrete velocities, and back.

A cell calls for velocities when its series at the top order is too long, or when it differs enough
from a neighbour for that to follow. All within two cells of a caller turn discrete, so a region
grows through gas that is still near equilibrium, where the change is exact. They turn back once
none of them has a quarter of that need. Each need is that of the step's start, which the
ghosts show too.
"""

from phme.cells.packing import block_of
from phme.cells.series import gas_of
from phme.jit.marks import kernel
from phme.jit.memory import Rows, rows_at
from phme.jit.vector import Mask, Vec, any_lane, lane_sum, maximum, no_lanes, splat, sqrt, where
from phme.solvers.dvm.buffers import cells_of
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.handover import (
    RATE,
    ROUGH,
    SPARE,
    STIR,
    URGE,
    handover_of,
    on_left,
    on_right,
    wide_cells,
)
from phme.solvers.hybrid.discrete.conversion import evaluate, refresh_series
from phme.solvers.hybrid.discrete.layout import CALLS, HOLDS, TAIL_DEGREES, DiscreteModel
from phme.solvers.moments.events import log_switches
from phme.solvers.moments.grading import coefficient_size
from phme.solvers.moments.layout import Model
from phme.solvers.records import DISCRETE, Grid
from phme.solvers.stepping import Span, active_cells, cell_numbers, census_of, owned_cells

_NEED = SPARE  # the largest within one cell


@kernel
def urge_of(series: Rows, model: Model, discrete: DiscreteModel) -> Vec:
    """From the largest a_d of the tail."""
    gas, size = gas_of(series), splat(0.0)
    thermal, limit = sqrt(gas.theta), discrete.threshold * gas.rho
    for degree in range(1, model.order + 1):
        size, limit = size * thermal, limit * thermal
        if degree > model.order - TAIL_DEGREES:
            size = maximum(coefficient_size(series, model, degree), size)
    return where(size > limit, CALLS, where(size > 0.25 * limit, HOLDS, 0.0))


@kernel
def _face_calls(rows: Rows, discrete: DiscreteModel) -> Mask:
    return (rows[ROUGH] > 0.0) | (rows[STIR] > discrete.most_stir)


@kernel
def switch_kinds(
    grid: Grid, model: Model, velocities: VelocityModel, discrete: DiscreteModel, span: Span
) -> None:
    for block in range(span.first, span.last + 1):
        rows, left, right = handover_of(grid, block), on_left(grid, block), on_right(grid, block)
        sparse = rows[RATE] <= discrete.least_rate
        sparse_left, sparse_right = (
            left[RATE] <= discrete.least_rate,
            right[RATE] <= discrete.least_rate,
        )
        rough = _face_calls(rows, discrete) & (sparse | sparse_left)
        rough |= _face_calls(right, discrete) & (sparse | sparse_right)
        numbers = cell_numbers(grid, block)
        at_end = (numbers < discrete.first_free) | (numbers >= discrete.stop_free)
        rough |= at_end & (sparse_left | sparse | sparse_right)
        beside = maximum(where(sparse_left, left[URGE], 0.0), where(sparse_right, right[URGE], 0.0))
        rows[_NEED] = where(rough, CALLS, maximum(where(sparse, rows[URGE], 0.0), beside))

    count, touched = splat(0.0), no_lanes()
    for block in range(span.first, span.last + 1):
        need = maximum(on_left(grid, block)[_NEED], on_right(grid, block)[_NEED])
        need = maximum(handover_of(grid, block)[_NEED], need)
        active, wide = active_cells(grid, block), wide_cells(grid, block)
        rising, falling = active & ~wide & (need >= CALLS), active & wide & (need < HOLDS)
        if any_lane(rising | falling):
            _convert(grid, model, velocities, block, rising, falling)
        touched |= (active & wide) | rising
        count += where(owned_cells(grid, block) & wide_cells(grid, block), 1.0, 0.0)
    census_of(grid)[DISCRETE] = lane_sum(count)
    model.discrete_speed = discrete.fastest if any_lane(touched) else 0.0


@kernel
def _convert(
    grid: Grid, model: Model, velocities: VelocityModel, block: int, rising: Mask, falling: Mask
) -> None:
    series, cells = block_of(grid, block), cells_of(grid, velocities, block)
    if any_lane(falling):
        refresh_series(grid, model, velocities, block, falling)
    if any_lane(rising):
        evaluate(series, model.order, cells, velocities, rising)
    orders, wide = rows_at(grid.orders, block, 1), rows_at(grid.wide, block, 1)
    orders[0] = where(rising, model.order, orders[0])
    wide[0] = where(rising, 1.0, where(falling, 0.0, wide[0]))
    log_switches(grid, model, block, rising | falling)
