"""The entry point of a long step, which runs one of its three stages."""

from phme.cells.blocks import owned_cells
from phme.cells.layout import CellState
from phme.jit.call import run
from phme.jit.marks import kernel
from phme.jit.memory import flush_denormals, restore_denormals
from phme.jit.target import LANES
from phme.solvers.control import end_step
from phme.solvers.dvm.buffers import cells_of, gas_of
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.long_steps.borders import border_at, cross_border, note_last_cells
from phme.solvers.dvm.long_steps.collisions import after_flight, before_flight
from phme.solvers.dvm.long_steps.flight import fly
from phme.solvers.dvm.long_steps.records import DEPART, SURVEY, LongStep
from phme.solvers.dvm.long_steps.survey import survey_block
from phme.solvers.dvm.scheme import watch_limits
from phme.solvers.ghosts import unpack_halos
from phme.solvers.records import Control, Grid
from phme.solvers.stepping import check_health


def march(grid: Grid, control: Control, model: VelocityModel, step: LongStep) -> None:
    mode = flush_denormals()
    blocks = range(grid.own_first // LANES, (grid.own_first + grid.own_count - 1) // LANES + 1)
    if step.stage == SURVEY:
        unpack_halos(grid, control.halos)
        step.survey.bend = step.survey.fastest_rate = 0.0
        for block in blocks:
            survey_block(grid, model, step, block)
    elif step.stage == DEPART:
        note_last_cells(grid, model, step, False)
        for block in blocks:
            before_flight(grid, model, block)
        note_last_cells(grid, model, step, True)
    else:
        _arrive(grid, model, step, blocks)
        if model.with_operator:
            run(model.correct_collisions)
        step.long_steps += 1
        control.stretch_start = grid.clock.step
        end_step(grid, control, control.least_speed)
    restore_denormals(mode)


@kernel
def _arrive(grid: Grid, model: VelocityModel, step: LongStep, blocks: range) -> None:
    for side in range(2):
        if border_at(step, side).in_reach:
            cross_border(grid, model, step, side)
    fly(grid, model, step)
    for block in blocks:
        after_flight(grid, model, block)
        cells = cells_of(grid, model, block)
        check_health(grid, block, gas_of(cells), CellState(cells).q + CellState(cells).sigma)
        watch_limits(grid.findings, model, cells, owned_cells(grid, block))
