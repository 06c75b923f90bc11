"""The entry point of `hme`: whole time steps, with every cell at order M."""

from phme.jit.memory import flush_denormals, restore_denormals
from phme.solvers.control import begin_step, end_step, prepare_ends
from phme.solvers.moments.layout import Model
from phme.solvers.moments.stillness import mark_still
from phme.solvers.moments.sweep import accelerate, sweep
from phme.solvers.moments.watch import watch_series
from phme.solvers.records import Control, Grid


def march(grid: Grid, control: Control, model: Model) -> None:
    mode = flush_denormals()
    going = True
    while going:
        span = begin_step(grid, control)
        accelerate(grid, span)
        prepare_ends(grid, control)
        mark_still(grid, model, span)
        speed = sweep(grid, model, span)
        accelerate(grid, span)
        watch_series(grid, model, span)
        going = end_step(grid, control, speed)
    restore_denormals(mode)
