"""Turn cells to discrete velocities, and back.

A cell calls for velocities when its series at the top order is too long, or when it differs enough
from a neighbour for that to follow. All within two cells of a caller turn discrete, so a region
grows through gas that is still near equilibrium, where the change is exact. They turn back once
none of them has a quarter of that need. Each need is that of the step's start, which the
ghosts show too.
"""

from phme.cells.blocks import Blocks, block_of, cell_numbers, discrete_cells, owned_cells
from phme.cells.series import coefficient_size, gas_of
from phme.jit.marks import kernel
from phme.jit.memory import Rows, rows_at
from phme.jit.named import on_left, on_right
from phme.jit.vector import Mask, Vec, any_lane, lane_sum, maximum, no_lanes, splat, sqrt, where
from phme.solvers.dvm.buffers import cells_of
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.handover import Handover, Indicators
from phme.solvers.hybrid.discrete.conversion import evaluate, refresh_series
from phme.solvers.hybrid.discrete.layout import CALLS, HOLDS, TAIL_DEGREES, DiscreteModel, Needs
from phme.solvers.records import DISCRETE, Grid
from phme.solvers.stepping import Span, active_cells, log_switches

_HYSTERESIS = 0.25  # of the threshold, so that no cell turns back and forth at every step


@kernel
def need_of(series: Rows, model: DiscreteModel) -> Vec:
    """From the largest a_d of the tail."""
    gas, size = gas_of(series), splat(0.0)
    thermal, limit = sqrt(gas.theta), model.threshold * gas.rho
    for degree in range(1, model.order + 1):
        size, limit = size * thermal, limit * thermal
        if degree > model.order - TAIL_DEGREES:
            size = maximum(coefficient_size(series, model, degree), size)
    return where(size > limit, CALLS, where(size > _HYSTERESIS * limit, HOLDS, 0.0))


@kernel
def _face_calls(face: Indicators, model: DiscreteModel) -> Mask:
    return face.steep | (face.local_kn > model.most_local_kn)


@kernel
def _need_nearby(blocks: Blocks, model: DiscreteModel, own: Indicators, block: int) -> Vec:
    left, right, needs = on_left(own), on_right(own), Needs(model.needs, block)
    thin, numbers = own.rate <= model.least_rate, cell_numbers(blocks, block)
    thin_left, thin_right = left.rate <= model.least_rate, right.rate <= model.least_rate
    calling = _face_calls(own, model) & (thin | thin_left)
    calling |= _face_calls(right, model) & (thin | thin_right)
    at_end = (numbers < model.first_free) | (numbers >= model.stop_free)
    calling |= at_end & (thin_left | thin | thin_right)
    before, after = on_left(needs).tail, on_right(needs).tail
    beside = maximum(where(thin_left, before, 0.0), where(thin_right, after, 0.0))
    return where(calling, CALLS, maximum(where(thin, needs.tail, 0.0), beside))


@kernel
def switch_kinds(
    grid: Grid, model: DiscreteModel, velocities: VelocityModel, handover: Handover, span: Span
) -> None:
    for block in range(span.first, span.last + 1):
        own = Indicators(handover.indicators, block)
        Needs(model.needs, block).nearby = _need_nearby(grid, model, own, block)

    count, touched = splat(0.0), no_lanes()
    for block in range(span.first, span.last + 1):
        needs = Needs(model.needs, block)
        need = maximum(needs.nearby, maximum(on_left(needs).nearby, on_right(needs).nearby))
        active, discrete = active_cells(grid, block), discrete_cells(grid, block)
        rising, falling = active & ~discrete & (need >= CALLS), active & discrete & (need < HOLDS)
        if any_lane(rising | falling):
            _convert(grid, model, velocities, block, rising, falling)
        touched |= (active & discrete) | rising
        count += where(owned_cells(grid, block) & discrete_cells(grid, block), 1.0, 0.0)
    grid.findings.census[DISCRETE] = lane_sum(count)
    handover.fastest = model.fastest if any_lane(touched) else 0.0


@kernel
def _convert(
    grid: Grid,
    model: DiscreteModel,
    velocities: VelocityModel,
    block: int,
    rising: Mask,
    falling: Mask,
) -> None:
    series, cells = block_of(grid, block), cells_of(grid, velocities, block)
    if any_lane(falling):
        refresh_series(grid, model, velocities, block, falling)
    if any_lane(rising):
        evaluate(series, model.order, cells, velocities, rising)
    orders, discrete = rows_at(grid.orders, block, 1), rows_at(grid.discrete, block, 1)
    orders[0] = where(rising, model.order, orders[0])
    discrete[0] = where(rising, 1.0, where(falling, 0.0, discrete[0]))
    log_switches(grid, block, rising | falling)
