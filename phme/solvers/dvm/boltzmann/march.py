"""Turn Shakhov's collisions into Boltzmann's:   f ← f + T (Q_Boltzmann - Q_Shakhov).

Each step relaxes f by Shakhov's model, at the operator's own viscosity and Prandtl number. The
difference is small and slow, so it is added only in the middle of each interval T of several steps.
It conserves, and so changes no cell's ρ, u or θ.
"""

from phme.cells.blocks import discrete_cells, in_block, owned_cells
from phme.jit.call import run
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import rows_at
from phme.jit.target import LANES
from phme.jit.vector import (
    Mask,
    Vec,
    any_lane,
    lane_max,
    lane_sum,
    maximum,
    minimum,
    splat,
    sqrt,
    where,
)
from phme.physics.collisions.boltzmann.records import Collision, Party, cells_in
from phme.physics.conservation import Fluxes, Gas
from phme.physics.moments import fluxes_about
from phme.physics.species import collision_rate
from phme.physics.system import G, system
from phme.solvers.dvm.boltzmann.calls import change_basis, due, load, watch_gas, within
from phme.solvers.dvm.boltzmann.records import BATCH, Correction
from phme.solvers.dvm.buffers import (
    cells_of,
    distributions,
    fluxes_of,
    gas_of,
    store_fluxes,
    work_of,
)
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.quadrature import moments_of
from phme.solvers.dvm.relaxation import held_by_target
from phme.solvers.dvm.target import equilibrium
from phme.solvers.records import OFTEN, SELDOM, Control, Grid

_MOST_TIME = 1.6  # over that which a cell's need for stability allows. More would overshoot


def march(
    grid: Grid, control: Control, model: VelocityModel, stage: Correction, w: Collision
) -> None:
    often, stage.paid_often = due(grid, control, stage.period, stage.paid_often)
    seldom, stage.paid_seldom = due(grid, control, stage.period * stage.stride, stage.paid_seldom)
    stage.need = grid.findings.census[OFTEN] = grid.findings.census[SELDOM] = 0.0
    count = 0
    for block in range(grid.own_first // LANES, (grid.own_first + grid.own_count - 1) // LANES + 1):
        ours = owned_cells(grid, block)
        if model.first_row > 0:
            ours &= discrete_cells(grid, block)
        if not any_lane(ours):
            continue
        weight = _weight(
            grid, stage, block, gas_of(cells_of(grid, model, block)), ours, often, seldom
        )
        if any_lane(weight > 0.0):
            stage.members[count], rows_at(stage.weights, count, 1)[0] = block, weight
            count += 1
        if count == BATCH:
            _correct(grid, model, stage, w.own, count)
            count = 0
    if count > 0:
        _correct(grid, model, stage, w.own, count)


@kernel
def _weight(
    grid: Grid, stage: Correction, block: int, gas: Gas, ours: Mask, often: float, seldom: float
) -> Vec:
    """T over Kn. It fades out towards the dense cells, where only μ and Pr matter."""
    inverse_kn, census = in_block(grid.inverse_kn, block), grid.findings.census
    rate = collision_rate(gas.rho, gas.theta, inverse_kn, grid.species)
    denseness = rate / (sqrt(gas.theta) * stage.most_paths)
    calling = ours & (rate > stage.least_rate) & (denseness < 1.0)
    if not any_lane(calling):
        return splat(0.0)
    stiffness = stage.need_per_density * gas.rho * inverse_kn
    need = maximum(stage.need_per_rate * rate, stiffness)
    counted = calling & (gas.rho > stage.least_density)
    stage.need = max(stage.need, lane_max(where(counted, need, 0.0)))
    if stage.need > stage.most_need:
        grid.findings.alarmed = True
    watch_gas(grid, stage, gas, counted)

    held, rare = calling & within(gas, stage.tabled), need <= stage.seldom_need
    census[OFTEN] += lane_sum(where(held & ~rare, 1.0, 0.0))
    census[SELDOM] += lane_sum(where(held & rare, 1.0, 0.0))
    stage.called_mass += grid.dt * lane_sum(where(counted, gas.rho, 0.0))
    stage.missed_mass += grid.dt * lane_sum(where(counted & ~held, gas.rho, 0.0))
    share = 1.0 - (denseness * denseness) * (denseness * denseness)
    time = minimum(where(rare, seldom, often) * share, _MOST_TIME / stiffness)
    return where(held, time * inverse_kn, 0.0)


@kernel
def _correct(grid: Grid, model: VelocityModel, stage: Correction, w: Party, count: int) -> None:
    w.blocks[0] = count
    for place in range(count):
        _load(grid, model, stage, w, place)
    run(stage.collide)
    for place in range(count):
        _add(grid, model, stage, w, place)


@subroutine
def _load(grid: Grid, model: VelocityModel, stage: Correction, w: Party, place: int) -> None:
    """f, its Maxwellian and -Q_Shakhov, for Kn = 1. Only the elastic collisions differ."""
    cells, spare = cells_of(grid, model, int(stage.members[place])), work_of(model, 0).spare
    gas, f, given, count = gas_of(cells), distributions(cells), cells_in(w, place), model.functions
    load(f, gas, model, stage.to_basis, w, place)
    equilibrium(spare, gas, held_by_target(grid.species.relative, fluxes_of(cells)), True, model)
    rate = collision_rate(gas.rho, gas.theta, splat(1.0), grid.species)
    for row in range(count * model.velocities):
        spare[row] = rate * (f[row] - spare[row])
    change_basis(given.result, w.functions, stage.to_basis, spare, count, model.velocities)


@subroutine
def _add(grid: Grid, model: VelocityModel, stage: Correction, w: Party, place: int) -> None:
    """The rotational energy follows the particles."""
    cells, change = cells_of(grid, model, int(stage.members[place])), work_of(model, 0).spare
    gas, f, count = gas_of(cells), distributions(cells), model.functions
    weight, result = rows_at(stage.weights, place, 1)[0], cells_in(w, place).result
    change_basis(change, count, stage.from_basis, result, w.functions, model.velocities)
    for i in range(model.velocities if system.rotation else 0):
        change[count * i + system.e] = gas.e_rot * change[count * i + G]
    for row in range(count * model.velocities):
        change[row] = where(weight > 0.0, weight * change[row], 0.0)
        f[row] += change[row]
    old, more = fluxes_of(cells), fluxes_about(moments_of(change, model), gas)
    stresses = old.sigma + more.sigma, old.sigma_xy + more.sigma_xy, old.anisotropy
    store_fluxes(
        cells, Fluxes(*stresses, old.q + more.q, old.q_y + more.q_y, old.q_rot + more.q_rot)
    )
    stage.operator_calls += lane_sum(where(weight > 0.0, 1.0, 0.0))
