"""The stages of a mixture's step that concern its discrete cells. The model's `job` says which."""

from phme.cells.blocks import block_of, discrete_cells, is_asleep, owned_cells
from phme.cells.layout import CellState
from phme.cells.mixture import DEPARTURE, species_of_cell
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import rows_at
from phme.jit.vector import Mask, any_lane, splat, where
from phme.physics.conservation import Gas
from phme.solvers.dvm.buffers import cells_of, distributions, gas_of
from phme.solvers.dvm.force import shift_velocities
from phme.solvers.mixture.discrete.collisions import collide
from phme.solvers.mixture.discrete.flight import fly
from phme.solvers.mixture.discrete.states import conserve, expand
from phme.solvers.mixture.records import (
    COLLIDE,
    FLY,
    KICK,
    START,
    SWITCH,
    Measures,
    MixtureModel,
    member_of,
)
from phme.solvers.records import Control, Grid
from phme.solvers.stepping import log_switches, span_of


def march(grid: Grid, control: Control, model: MixtureModel) -> None:
    span, job = span_of(grid), model.job
    if job == FLY:
        fly(grid, model, span)
    elif job == COLLIDE:
        collide(grid, control, model)
    else:
        for block in range(span.first, span.last + 1):
            _work_on(grid, model, block)


@kernel
def _work_on(grid: Grid, model: MixtureModel, block: int) -> None:
    job, owned, discrete = model.job, owned_cells(grid, block), discrete_cells(grid, block)
    if job == START:  # Python has marked the cells by their departure
        _set_kinds(grid, model, block, owned & (block_of(grid, block)[DEPARTURE] > 0.0))
    elif job != SWITCH and any_lane(discrete):
        _accelerate(grid, model, block, 0.5 * grid.dt if job == KICK else 0.0)
    elif job == SWITCH and not is_asleep(grid, block):
        wanted = Measures(model.measures, block).discrete
        changed = owned & ((wanted & ~discrete) | (discrete & ~wanted))
        _set_kinds(grid, model, block, changed)
        if model.logged:
            log_switches(grid, block, changed)


@kernel
def _set_kinds(grid: Grid, model: MixtureModel, block: int, changed: Mask) -> None:
    """A cell that turns fluid already has the state that it needs."""
    rising, flags = changed & ~discrete_cells(grid, block), rows_at(grid.discrete, block, 1)
    if any_lane(rising):
        expand(grid, model, block, rising, True)
    flags[0] = where(changed, 1.0 - flags[0], flags[0])


@subroutine
def _accelerate(grid: Grid, model: MixtureModel, block: int, time: float) -> None:
    """Each species then has exactly the state that it should, which interpolation would miss."""
    du, duy = time * grid.force_x, time * grid.force_y
    for a in range(model.count):
        velocities = member_of(model, a).velocities
        cells = cells_of(grid, velocities, block)
        CellState(cells).u += du
        CellState(cells).uy += duy
        shift_velocities(distributions(cells), gas_of(cells), velocities, du, duy)
        own = species_of_cell(block_of(grid, block), a)
        wanted = Gas(own.rho, own.u, own.temperature / model.masses[a], own.uy, splat(0.0))
        conserve(distributions(cells), wanted, gas_of(cells), velocities)
