"""The collisions of a mixture's discrete cells, in the middle of each interval T of several steps.

They go by the midpoint rule,   f ← f + T Q(f + ½T Q(f)),   in as many parts as a cell needs.
"""

from phme.cells.blocks import block_of, discrete_cells, owned_cells
from phme.cells.mixture import species_of_cell
from phme.jit.call import run
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import rows_at
from phme.jit.target import LANES
from phme.jit.vector import Vec, any_lane, lane_sum, maximum, where
from phme.physics.collisions.boltzmann.records import cells_in
from phme.physics.conservation import Gas
from phme.solvers.dvm.boltzmann.calls import change_basis, due, load, watch_gas, within
from phme.solvers.dvm.boltzmann.records import BATCH
from phme.solvers.dvm.buffers import cells_of, distributions, gas_of, work_of
from phme.solvers.mixture.discrete.states import (
    in_equilibrium,
    is_notable,
    summarise,
    temperature_of,
)
from phme.solvers.mixture.records import Measures, MixtureModel, member_of
from phme.solvers.records import Control, Grid

_MOST_FRICTIONS, _MOST_COLLISIONS = 0.5, 1.7  # in a part: for accuracy, and of the fastest particle
_MOST_PARTS = 16  # a cell that needs more is about to turn dense


@kernel
def collide(grid: Grid, control: Control, model: MixtureModel) -> None:
    calls = model.calls
    time, calls.paid_often = due(grid, control, calls.period, calls.paid_often)
    count, first = 0, grid.own_first // LANES
    for block in range(first, (grid.own_first + grid.own_count - 1) // LANES + 1):
        if not any_lane(owned_cells(grid, block) & discrete_cells(grid, block)):
            continue
        parts = _parts(grid, model, block, time)
        if any_lane(parts > 0.0):
            calls.members[count], rows_at(calls.weights, count, 1)[0] = block, parts
            count += 1
        if count == BATCH:
            _collide_batch(grid, model, count, time)
            count = 0
    if count > 0:
        _collide_batch(grid, model, count, time)


@subroutine
def _parts(grid: Grid, model: MixtureModel, block: int, time: float) -> Vec:
    """Their number; 0 for a cell that the tables do not hold."""
    cells = block_of(grid, block)
    calls = model.calls
    ours = owned_cells(grid, block) & discrete_cells(grid, block)
    rho, u, _, uy, zero = gas_of(cells)
    temperature = temperature_of(model, cells)
    gas = Gas(rho, u, temperature, uy, zero)
    counted = ours & (rho > calls.least_density)
    stiffness = zero
    watch_gas(grid, calls, gas, counted)
    for a in range(model.count):
        own, rate = species_of_cell(cells, a), zero
        notable = is_notable(model, cells, temperature, a)
        watch_gas(
            grid,
            calls,
            Gas(rho, u, maximum(own.temperature, temperature), uy, zero),
            counted & notable,
        )
        for b in range(model.count):
            rate += model.fastest_rates[a * model.count + b] * species_of_cell(cells, b).rho
        stiffness = maximum(stiffness, rate)
    held, friction = ours & within(gas, calls.tabled), Measures(model.measures, block).friction
    calls.called_mass += grid.dt * lane_sum(where(counted, rho * friction, 0.0))
    calls.missed_mass += grid.dt * lane_sum(where(counted & ~held, rho * friction, 0.0))
    wanted = time * maximum(friction * (1 / _MOST_FRICTIONS), stiffness * (1 / _MOST_COLLISIONS))
    parts = zero
    for part in range(_MOST_PARTS):
        parts += where(held & (wanted > part), 1.0, 0.0)
    return where(wanted > _MOST_PARTS, parts * (wanted / _MOST_PARTS), parts)


@subroutine
def _collide_batch(grid: Grid, model: MixtureModel, count: int, time: float) -> None:
    """After each part, only the blocks that need a further one stay."""
    calls, waiting = model.calls, count
    for part in range(_MOST_PARTS):
        model.first.party.blocks[0] = waiting
        for stage in range(3):
            for place in range(waiting):
                parts = rows_at(calls.weights, place, 1)[0]
                _take_stage(grid, model, place, stage, where(parts > part, time / parts, 0.0))
            if stage < 2:
                run(calls.collide)
        waiting, done = 0, waiting
        for place in range(done):
            block, parts = calls.members[place], rows_at(calls.weights, place, 1)[0]
            calls.operator_calls += lane_sum(where(parts > part, 2.0, 0.0))
            if part + 1 < _MOST_PARTS and any_lane(parts > part + 1):
                calls.members[waiting], rows_at(calls.weights, waiting, 1)[0] = block, parts
                waiting += 1
            else:
                summarise(grid, model, int(block), parts > 0.0)
        if waiting == 0:
            break


@subroutine
def _take_stage(grid: Grid, model: MixtureModel, place: int, stage: int, time: Vec) -> None:
    """Load f, or go to the midpoint, or go to the end."""
    block = int(model.calls.members[place])
    cells = block_of(grid, block)
    for a in range(model.count):
        member = member_of(model, a)
        w, velocities = member.party, member.velocities
        f, given = distributions(cells_of(grid, velocities, block)), cells_in(w, place)
        if stage == 0:
            gas = in_equilibrium(model, cells, temperature_of(model, cells), a)
            load(f, gas, velocities, member.to_basis, w, place)
        elif stage == 1:
            for row in range(w.functions * w.velocities):
                given.f[row] += (0.5 * time) * given.result[row]
        else:
            change, count = work_of(velocities, 0).spare, velocities.functions
            change_basis(change, count, member.from_basis, given.result, w.functions, w.velocities)
            for row in range(count * w.velocities):
                f[row] = where(time > 0.0, f[row] + time * change[row], f[row])
