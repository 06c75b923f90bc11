"""The entry point for mixtures: whole time steps, each as a list of stages.

Those of the discrete cells are compiled apart, and only by the runs that have such cells.
"""

from phme.cells.blocks import (
    block_of,
    cell_numbers,
    discrete_cells,
    is_asleep,
    neighbours_of,
    owned_cells,
)
from phme.cells.layout import CellState
from phme.cells.mixture import species_of_cell
from phme.jit.call import run
from phme.jit.marks import kernel
from phme.jit.memory import flush_denormals, restore_denormals
from phme.jit.named import on_left, on_right
from phme.jit.target import LANES
from phme.jit.vector import any_lane, lane_max, lane_sum, maximum, where
from phme.solvers.control import begin_step, end_step, prepare_ends
from phme.solvers.dvm.buffers import gas_of
from phme.solvers.mixture.ends import account_end, describe_end, set_end_flux
from phme.solvers.mixture.fluid import advance, measure, set_fluxes, wave_speed
from phme.solvers.mixture.records import (
    COLLIDE,
    FLY,
    KICK,
    SWITCH,
    Measures,
    MixtureModel,
    member_of,
)
from phme.solvers.records import DISCRETE, NEIGHBOUR, Control, Grid
from phme.solvers.stepping import (
    Span,
    active_cells,
    check_health,
    emits,
    emitting_in,
    ends_in_block,
    half_kick,
    is_forced,
)

_REACH = -(-3 // LANES)  # the blocks on each side whose cells a block's step depends on
_HYSTERESIS = 0.25  # of the threshold, so that no cell turns back and forth at every step


def march(grid: Grid, control: Control, model: MixtureModel) -> None:
    mode = flush_denormals()
    going = True
    while going:
        span = begin_step(grid, control)
        _accelerate(grid, model, span)
        for side in range(2):
            if emits(grid.right if side else grid.left):
                describe_end(grid, model, side)
        prepare_ends(grid, control)
        _wake(grid, model, span)
        _set_faces(grid, model, span)
        _discrete_stage(model, FLY)
        _account(grid, model)
        for block in range(span.first, span.last + 1):
            fluid = active_cells(grid, block) & ~discrete_cells(grid, block)
            if not is_asleep(grid, block) and any_lane(fluid):
                advance(grid, model, block, fluid)
        _discrete_stage(model, COLLIDE)
        _accelerate(grid, model, span)
        _choose_kinds(grid, model, span)
        _discrete_stage(model, SWITCH)
        going = end_step(grid, control, _conclude(grid, model, span))
    restore_denormals(mode)


@kernel
def _discrete_stage(model: MixtureModel, job: int) -> None:
    if model.fastest > 0.0:
        model.job = job
        run(model.discrete_stage)


@kernel
def _accelerate(grid: Grid, model: MixtureModel, span: Span) -> None:
    """Half a step of the body force."""
    if not is_forced(grid):
        return
    for block in range(span.first, span.last + 1):
        cells = block_of(grid, block)
        du, duy = half_kick(grid, block, gas_of(cells))
        CellState(cells).u += du
        CellState(cells).uy += duy
        for a in range(model.count):
            species_of_cell(cells, a).u += du
            species_of_cell(cells, a).uy += duy
    _discrete_stage(model, KICK)


@kernel
def _wake(grid: Grid, model: MixtureModel, span: Span) -> None:
    """A block amid uniform fluid sleeps after one step, as the next would find just the same."""
    for block in range(span.first, span.last + 1):
        cells = block_of(grid, block)
        before = neighbours_of(grid, block)[0]
        differs = discrete_cells(grid, block)
        for row in range(grid.layout.common_rows):
            differs |= ~(cells[row] == before[row])
        model.calm[block] = not (any_lane(differs) or is_forced(grid) or emitting_in(grid, block))
    for block in range(span.first, span.last + 1):
        calm = span.first + _REACH <= block <= span.last - _REACH
        for near in range(block - _REACH, block + _REACH + 1):
            calm = calm and model.calm[near] > 0.0
        grid.activity.asleep[block] = calm and grid.activity.all_still[block] > 0.0
        grid.activity.all_still[block] = calm


@kernel
def _set_faces(grid: Grid, model: MixtureModel, span: Span) -> None:
    for block in range(span.first, span.last + 1):
        if not is_asleep(grid, block):
            measure(grid, model, block)
    for block in range(span.first, span.last + 1):
        if not is_asleep(grid, block):
            set_fluxes(grid, model, block)
        for side in range(2):
            end = grid.right if side else grid.left
            if emits(end) and ends_in_block(grid, block, side) and end.blend.share > 0.0:
                set_end_flux(grid, model, block, side)


@kernel
def _account(grid: Grid, model: MixtureModel) -> None:
    for a in range(model.count):
        member_of(model, a).left_flux = member_of(model, a).right_flux = 0.0
    for side in range(2):
        if (grid.right.kind if side else grid.left.kind) != NEIGHBOUR:
            account_end(grid, model, side)


@kernel
def _choose_kinds(grid: Grid, model: MixtureModel, span: Span) -> None:
    """Thin gas is discrete within one cell of a departure, by the gas of the step's start."""
    for block in range(span.first, span.last + 1):
        if not is_asleep(grid, block):
            own = Measures(model.measures, block)
            own.departure = maximum(own.departure, maximum(own.local_kn, on_right(own).local_kn))
    calls, need = model.calls, 0.0
    for block in range(span.first, span.last + 1):
        if is_asleep(grid, block):
            continue
        own = Measures(model.measures, block)
        discrete = discrete_cells(grid, block)
        numbers = cell_numbers(grid, block)
        nearby = maximum(own.departure, maximum(on_left(own).departure, on_right(own).departure))
        calling = nearby >= model.threshold * where(discrete, _HYSTERESIS, 1.0)
        calling |= (numbers < model.first_free) | (numbers >= model.stop_free)
        own.discrete = calling & (own.path > where(discrete, model.dense_path, model.thin_path))
        counted = (
            own.discrete
            & owned_cells(grid, block)
            & (block_of(grid, block)[0] > calls.least_density)
        )
        need = max(need, lane_max(where(counted, own.friction, 0.0)))
    calls.need = need * calls.need_per_rate
    if calls.need > calls.most_need:
        grid.findings.alarmed = True


@kernel
def _conclude(grid: Grid, model: MixtureModel, span: Span) -> float:
    """Check the cells and count the discrete ones. Returns the fastest wave."""
    speed, count = 0.0, 0.0
    for block in range(span.first, span.last + 1):
        if not is_asleep(grid, block):
            cells, owned = block_of(grid, block), owned_cells(grid, block)
            others = CellState(cells).q + species_of_cell(cells, 0).temperature
            check_health(grid, block, gas_of(cells), others)
            grid.activity.fastest[block] = lane_max(
                where(owned, wave_speed(grid, model, block), 0.0)
            )
            count += lane_sum(where(owned & discrete_cells(grid, block), 1.0, 0.0))
        speed = max(speed, grid.activity.fastest[block])
    grid.findings.census[DISCRETE] = count
    return speed
