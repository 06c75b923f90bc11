"""The discrete stages of a hybrid step: `dvm`'s scheme, in the blocks that have discrete cells.

The two cells on each side of them have their series evaluated on the grid for it. In turn they
find the projections of their discrete neighbours in the moment rows, for their own slopes.
"""

from phme.cells.blocks import block_of, discrete_cells, orders_in
from phme.cells.layout import CellState
from phme.cells.series import gas_of
from phme.jit.call import run
from phme.jit.marks import kernel
from phme.jit.vector import any_lane, maximum, splat, sqrt, where
from phme.physics.system import system
from phme.solvers.dvm.buffers import cells_of, distributions, store_gas
from phme.solvers.dvm.force import shift_velocities
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.scheme import face_values, trace, update, watch_limits
from phme.solvers.ghosts import fill_boundaries
from phme.solvers.handover import Handover, Prescribed
from phme.solvers.hybrid.discrete.conversion import evaluate, refresh_series
from phme.solvers.hybrid.discrete.layout import CALLS, TAIL_DEGREES, DiscreteModel, Needs, Stage
from phme.solvers.hybrid.discrete.switching import need_of, switch_kinds
from phme.solvers.records import Grid
from phme.solvers.stepping import Span, active_cells, discrete_within_reach, is_forced, span_of


def march(
    grid: Grid, model: DiscreteModel, velocities: VelocityModel, handover: Handover, stage: Stage
) -> None:
    span = span_of(grid)
    _accelerate(grid, velocities, span)
    if stage.switching:
        switch_kinds(grid, model, velocities, handover, span)
    else:
        for block in range(span.first, span.last + 1):
            _prepare(grid, model, velocities, block)
        _sweep(grid, model, velocities, handover, span)
        if velocities.with_operator:
            run(velocities.correct_collisions)


@kernel
def _accelerate(grid: Grid, velocities: VelocityModel, span: Span) -> None:
    """The moment rows have had their half step of the force. The distributions follow."""
    if not is_forced(grid):
        return
    du, duy = 0.5 * grid.dt * grid.force_x, 0.5 * grid.dt * grid.force_y
    for block in range(span.first, span.last + 1):
        if any_lane(discrete_cells(grid, block)):
            f = distributions(cells_of(grid, velocities, block))
            shift_velocities(f, gas_of(block_of(grid, block)), velocities, du, duy)
    fill_boundaries(grid)


@kernel
def _prepare(grid: Grid, model: DiscreteModel, velocities: VelocityModel, block: int) -> None:
    series, needs = block_of(grid, block), Needs(model.needs, block)
    near, mixed = discrete_within_reach(grid, block)
    model.near[block] = near
    if not near:
        has_tail = any_lane(orders_in(grid, block) > model.order - TAIL_DEGREES)
        needs.tail = need_of(series, model) if has_tail else splat(0.0)
        return
    cells, gas = cells_of(grid, velocities, block), gas_of(series)
    grid.activity.touched[block], discrete = 1.0, discrete_cells(grid, block)
    if mixed:
        evaluate(series, model.order, cells, velocities, ~discrete)
    store_gas(cells, gas)
    own = CellState(cells)
    departure = maximum(maximum(abs(own.sigma), abs(own.sigma_xy)), abs(own.q) / sqrt(gas.theta))
    surely = discrete & (departure > model.surely_discrete * gas.rho * gas.theta)
    needs.tail = splat(CALLS)
    if not mixed and not any_lane(~surely):
        return
    if any_lane(discrete):
        refresh_series(grid, model, velocities, block, discrete)
    needs.tail = where(surely, CALLS, need_of(series, model))


@kernel
def _sweep(
    grid: Grid, model: DiscreteModel, velocities: VelocityModel, handover: Handover, span: Span
) -> None:
    for block in range(span.first - 1, span.last + 2):
        if block < span.last and model.near[block + 1]:
            trace(grid, velocities, block + 1)
        if span.first <= block <= span.last and model.near[block]:
            Prescribed(handover.prescribed, block).flux = face_values(grid, velocities, block)
        if block > span.first:
            ours = active_cells(grid, block - 1) & discrete_cells(grid, block - 1)
            if any_lane(ours):
                update(grid, velocities, block - 1)
                cells = cells_of(grid, velocities, block - 1)
                watch_limits(grid.findings, velocities, cells, ours)
                if system.rotation:
                    Prescribed(handover.prescribed, block - 1).e_rot = CellState(cells).e_rot
