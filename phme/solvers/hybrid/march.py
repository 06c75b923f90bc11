"""The entry point of `hybrid`: whole time steps, each as a list of stages.

The stages that are `run` are compiled apart, and only by the runs that have such cells. They talk
to the sweep through the records of `handover.py`.
"""

from phme.jit.call import Call, run
from phme.jit.memory import flush_denormals, restore_denormals
from phme.jit.record import Record
from phme.solvers.control import begin_step, end_step, prepare_ends
from phme.solvers.moments.layout import Model
from phme.solvers.moments.stillness import leave_out_advanced, mark_still
from phme.solvers.moments.sweep import accelerate, sweep
from phme.solvers.moments.watch import watch_series
from phme.solvers.records import Control, Grid


class Stages(Record):
    with_velocities: bool
    advance_discrete: Call
    advance_dense: Call
    switch_kinds: Call


def march(grid: Grid, control: Control, model: Model, stages: Stages) -> None:
    mode = flush_denormals()
    going = True
    while going:
        span = begin_step(grid, control)
        accelerate(grid, span)
        prepare_ends(grid, control)
        if stages.with_velocities:
            run(stages.advance_discrete)
        mark_still(grid, model, span)
        if model.handover.in_use:
            run(stages.advance_dense)
            leave_out_advanced(grid, model.handover, span)
        speed = sweep(grid, model, span)
        accelerate(grid, span)
        if stages.with_velocities:
            run(stages.switch_kinds)
        watch_series(grid, model, span)
        going = end_step(grid, control, max(speed, model.handover.fastest))
    restore_denormals(mode)
