"""The discrete part of a hybrid step: `dvm`'s scheme, in the blocks that have discrete cells.

The two cells on each side of them lend it their series, evaluated on the grid. In turn they find
the projections of their discrete neighbours in the moment rows, for their own slopes.
"""

from phme.cells.layout import CellState
from phme.cells.packing import block_of
from phme.cells.series import gas_of
from phme.jit.marks import kernel
from phme.jit.memory import rows_at
from phme.jit.target import LANES
from phme.jit.vector import any_lane, maximum, splat, sqrt, where
from phme.physics.system import system
from phme.ragged import HALO
from phme.solvers.dvm.buffers import cells_of, distributions, store_gas
from phme.solvers.dvm.force import shift_velocities
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.scheme import face_values, trace, update, watch_limits
from phme.solvers.ghosts import fill_boundaries
from phme.solvers.handover import NEW_E_ROT, SPARE, URGE, USED, handover_of, wide_cells
from phme.solvers.hybrid.discrete.conversion import evaluate, refresh_series
from phme.solvers.hybrid.discrete.layout import CALLS, MARGIN, TAIL_DEGREES, DiscreteModel
from phme.solvers.hybrid.discrete.switching import switch_kinds, urge_of
from phme.solvers.moments.layout import Model
from phme.solvers.records import Grid
from phme.solvers.stepping import Span, active_cells, is_forced, span_of, store_flux

_NEAR = SPARE  # 1 in a block that a discrete cell's stencil reaches


def march(grid: Grid, model: Model, velocities: VelocityModel, discrete: DiscreteModel) -> None:
    """It is called twice in a step: before the other parts, and after them."""
    span = span_of(grid)
    _accelerate(grid, velocities, span)
    if discrete.switching:
        switch_kinds(grid, model, velocities, discrete, span)
    else:
        for block in range(span.first, span.last + 1):
            _prepare(grid, model, velocities, discrete, block)
        _sweep(grid, velocities, span)
    discrete.switching = not discrete.switching


@kernel
def _accelerate(grid: Grid, velocities: VelocityModel, span: Span) -> None:
    """The moment rows have had their half step of the force. The distributions follow."""
    if not is_forced(grid):
        return
    du, duy = 0.5 * grid.dt * grid.force_x, 0.5 * grid.dt * grid.force_y
    for block in range(span.first, span.last + 1):
        if any_lane(wide_cells(grid, block)):
            f = distributions(cells_of(grid, velocities, block))
            shift_velocities(f, gas_of(block_of(grid, block)), velocities, du, duy)
    fill_boundaries(grid)


@kernel
def _discrete_within_reach(grid: Grid, block: int) -> tuple[bool, bool]:
    """Whether the block and the two cells on each side hold a discrete cell, and any other."""
    first = max(block * LANES - MARGIN, grid.first - HALO)
    stop = min((block + 1) * LANES + MARGIN, grid.first + grid.count + HALO)
    count = 0.0
    for slot in range(first, stop):
        count += grid.wide[slot]
    return count > 0, count < stop - first


@kernel
def _prepare(
    grid: Grid, model: Model, velocities: VelocityModel, discrete: DiscreteModel, block: int
) -> None:
    series, rows, wide = block_of(grid, block), handover_of(grid, block), wide_cells(grid, block)
    near, mixed = _discrete_within_reach(grid, block)
    rows[_NEAR, 0] = near
    if not near:
        has_tail = any_lane(rows_at(grid.orders, block, 1)[0] > model.order - TAIL_DEGREES)
        rows[URGE] = urge_of(series, model, discrete) if has_tail else splat(0.0)
        return
    cells, gas = cells_of(grid, velocities, block), gas_of(series)
    rows[USED, 0] = 1.0
    if mixed:
        evaluate(series, model.order, cells, velocities, ~wide)
    store_gas(cells, gas)
    departure = maximum(
        maximum(abs(CellState(cells).sigma), abs(CellState(cells).sigma_xy)),
        abs(CellState(cells).q) / sqrt(gas.theta),
    )
    surely = wide & (departure > discrete.surely_discrete * gas.rho * gas.theta)
    rows[URGE] = CALLS
    if not mixed and not any_lane(~surely):
        return
    if any_lane(wide):
        refresh_series(grid, model, velocities, block, wide)
    rows[URGE] = where(surely, CALLS, urge_of(series, model, discrete))


@kernel
def _is_near(grid: Grid, span: Span, block: int) -> bool:
    return span.first <= block <= span.last and handover_of(grid, block)[_NEAR, 0] > 0.0


@kernel
def _sweep(grid: Grid, velocities: VelocityModel, span: Span) -> None:
    for block in range(span.first - 1, span.last + 2):
        if _is_near(grid, span, block + 1):
            trace(grid, velocities, block + 1)
        if _is_near(grid, span, block):
            store_flux(handover_of(grid, block), face_values(grid, velocities, block))
        if block > span.first:
            ours = active_cells(grid, block - 1) & wide_cells(grid, block - 1)
            if any_lane(ours):
                update(grid, velocities, block - 1)
                cells = cells_of(grid, velocities, block - 1)
                watch_limits(grid, velocities, cells, ours)
                if system.rotation:
                    handover_of(grid, block - 1)[NEW_E_ROT] = CellState(cells).e_rot
