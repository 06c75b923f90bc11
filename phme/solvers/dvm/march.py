"""The entry point of the discrete-velocity solver: whole time steps, each one sweep in place."""

from phme.cells.blocks import owned_cells
from phme.cells.layout import CellState
from phme.jit.call import run
from phme.jit.marks import kernel
from phme.jit.memory import flush_denormals, restore_denormals
from phme.solvers.control import begin_step, end_step, prepare_ends
from phme.solvers.dvm.buffers import cells_of, distributions, gas_of
from phme.solvers.dvm.force import shift_velocities
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.scheme import face_values, trace, update, watch_limits
from phme.solvers.records import Control, Grid
from phme.solvers.stepping import (
    Span,
    account_boundary,
    check_health,
    ends_in_block,
    half_kick,
    is_forced,
)


def march(grid: Grid, control: Control, model: VelocityModel) -> None:
    mode = flush_denormals()
    going = True
    while going:
        span = begin_step(grid, control)
        _accelerate(grid, model, span)
        prepare_ends(grid, control)
        _sweep(grid, model, span)
        if model.with_operator:
            run(model.correct_collisions)
        _accelerate(grid, model, span)
        going = end_step(grid, control, control.least_speed)
    restore_denormals(mode)


@kernel
def _sweep(grid: Grid, model: VelocityModel, span: Span) -> None:
    for block in range(span.first - 1, span.last + 2):
        if block < span.last:
            trace(grid, model, block + 1)
        if span.first <= block <= span.last:
            flux = face_values(grid, model, block)
            for side in range(2):
                if ends_in_block(grid, block, side):
                    account_boundary(grid, side, flux)
        if block > span.first:
            update(grid, model, block - 1)
            cells = cells_of(grid, model, block - 1)
            check_health(
                grid, block - 1, gas_of(cells), CellState(cells).q + CellState(cells).sigma
            )
            watch_limits(grid.findings, model, cells, owned_cells(grid, block - 1))


@kernel
def _accelerate(grid: Grid, model: VelocityModel, span: Span) -> None:
    """Half a step of the body force."""
    if not is_forced(grid):
        return
    for block in range(span.first, span.last + 1):
        cells = cells_of(grid, model, block)
        du, duy = half_kick(grid, block, gas_of(cells))
        CellState(cells).u += du
        CellState(cells).uy += duy
        shift_velocities(distributions(cells), gas_of(cells), model, du, duy)
