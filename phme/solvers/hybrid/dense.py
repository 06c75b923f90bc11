"""The dense part of a hybrid step: Navier-Stokes fluxes where a cell is many free paths wide.

A moment flux damps every wave at the thermal speed, which smears contacts and shear layers, and a
series cannot bridge a strong jump. HLLC with central viscous fluxes has neither fault.
"""

import math

from phme.cells.packing import block_of
from phme.cells.series import Orders, gas_of, part, set_maxwellian
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import every, left_neighbours, right_neighbours, rows_at
from phme.jit.vector import Mask, Vec, any_lane, holds_in_lane, maximum, minimum, splat, sqrt, where
from phme.physics.collisions.series import Stress
from phme.physics.conservation import Conserved, Gas, after_fluxes, either, either_flux
from phme.physics.hllc import hllc
from phme.physics.positivity import keep_positive, side_of
from phme.physics.rotation import bulk_share, e_rot_at, exchanged, gamma_of, in_equilibrium
from phme.physics.species import collision_rate
from phme.physics.system import FLUID_ORDER, system
from phme.solvers.dense.layout import ROUGH_JUMP, DenseModel
from phme.solvers.ends.flux import end_lane, with_end_flux
from phme.solvers.gravity import fluid_edges, kick_jump
from phme.solvers.handover import (
    FIXED,
    GIVEN,
    MAY_SWITCH,
    NEW,
    NEW_E_ROT,
    OPEN,
    RATE,
    ROUGH,
    SETTLED,
    SPARE,
    STIR,
    WAVE,
    handover_of,
    on_left,
    on_right,
    wide_cells,
)
from phme.solvers.moments.events import away_from_walls
from phme.solvers.moments.relaxation import add_heat_flux, add_stress
from phme.solvers.moments.stillness import around, is_asleep, motion_of
from phme.solvers.records import MOVING, STILL, Grid
from phme.solvers.stepping import (
    active_faces,
    emitting_in,
    flux_in,
    flux_seen_from,
    inner_faces,
    span_of,
    store_flux,
)

_EDGE = SPARE  # four rows: the state at each cell's right edge
_STRESS, _DRAG, _HEAT, _VISCOSITY = range(SPARE + 4, SPARE + 8)  # at its left face
_U, _UY, _THETA = range(SPARE + 8, SPARE + 11)  # each cell's forecast for the step's end
_MOST_DIFFUSION = 0.45  # D Δt/Δx²; the step follows D, but one step late
_MOST_FREE_PATH = 2.0  # in cells; the step is not cut for a longer one


def march(grid: Grid, dense: DenseModel) -> None:
    span = span_of(grid)
    for block in range(span.first, span.last + 1):
        if not is_asleep(grid, block):
            _measure(grid, dense, block)
    for block in range(span.first, span.last + 1):
        if not is_asleep(grid, block):
            _share_out(grid, dense, block)
    for block in range(span.first, span.last + 2):
        if is_asleep(grid, block - 1) and is_asleep(grid, block):
            continue
        if block <= span.last and any_lane(around(grid, block, MOVING) > 0.0):
            if grid.force_x != 0.0 or emitting_in(grid, block):
                _any_fluxes(grid, block)
            else:
                _fluxes(grid, block, True)
        if block > span.first:
            settled = handover_of(grid, block - 1)[SETTLED] > OPEN
            motion = motion_of(grid, block - 1)
            if any_lane(settled & (motion[MOVING] > 0.0)):
                _settle(grid, block - 1)
            if any_lane(settled & (motion[STILL] > 0.0)):
                _note_still_waves(grid, block - 1)


@kernel
def _left_gas(grid: Grid, block: int) -> Gas:
    return gas_of(left_neighbours(block_of(grid, block - 1), block_of(grid, block)))


@kernel
def _measure(grid: Grid, dense: DenseModel, block: int) -> None:
    rows, gas = handover_of(grid, block), gas_of(block_of(grid, block))
    inverse_kn = rows_at(grid.inverse_kn, block, 1)[0]
    rows[RATE] = collision_rate(gas.rho, gas.theta, inverse_kn, grid.species)
    if dense.takes_jumps:
        left = _left_gas(grid, block)
        du, duy, cold = gas.u - left.u, gas.uy - left.uy, minimum(gas.theta, left.theta)
        jump = maximum(abs(gas.theta - left.theta), sqrt((du * du + duy * duy) * cold)) / cold
        jump = maximum(abs(gas.rho - left.rho) / minimum(gas.rho, left.rho), jump)
        rows[ROUGH] = where(jump > ROUGH_JUMP, 1.0, 0.0)
        rows[STIR] = jump * minimum(1.0, sqrt(cold) / (grid.dx * rows[RATE]))


@kernel
def _share_out(grid: Grid, dense: DenseModel, block: int) -> None:
    """Discrete cells have their faces already. A rough face is taken here until it is theirs."""
    rows, left, right = handover_of(grid, block), on_left(grid, block), on_right(grid, block)
    dense_face = minimum(left[RATE], rows[RATE]) > dense.least_rate
    rough_cell = rows[ROUGH] + right[ROUGH] > 0.0
    ours = inner_faces(grid, block) & (rough_cell | (left[ROUGH] > 0.0))
    ours |= active_faces(grid, block) & dense_face
    rows[GIVEN] = where(_discrete_faces(grid, block) | ours, 1.0, 0.0)
    # The cell at an end keeps its order, for the day when it is no longer dense.
    at_end = ~away_from_walls(grid, block)
    fluid = at_end | (rows_at(grid.orders, block, 1)[0] == FLUID_ORDER)
    fluid = (fluid & dense_face & (right[RATE] > dense.least_rate)) | (rough_cell & ~at_end)
    verdict = where(rough_cell | at_end | (rows[RATE] > dense.fluid_rate), FIXED, MAY_SWITCH)
    rows[SETTLED] = where(wide_cells(grid, block), FIXED, where(fluid, verdict, OPEN))


@kernel
def _discrete_faces(grid: Grid, block: int) -> Mask:
    on_its_left = left_neighbours(rows_at(grid.wide, block - 1, 1), rows_at(grid.wide, block, 1))[0]
    return wide_cells(grid, block) | (on_its_left > 0.0)


@kernel
def _own_faces(grid: Grid, block: int) -> Mask:
    return (handover_of(grid, block)[GIVEN] > 0.0) & ~_discrete_faces(grid, block)


@subroutine
def _any_fluxes(grid: Grid, block: int) -> None:
    """Apart, so that a force and the ends cost the plain blocks nothing."""
    _fluxes(grid, block, False)


@kernel
def _fluxes(grid: Grid, block: int, plain: bool) -> None:
    """σ = -(4/3) μ ∂u,  σ_xy = -μ ∂uy,  q = -(5/2)(μ/Pr) ∂θ,  with μ = pτ.

    A molecular gas adds the bulk viscosity and the conduction of rotational energy.
    """
    rows, beside, nu = handover_of(grid, block), on_left(grid, block), grid.dt / grid.dx
    ours = _own_faces(grid, block)
    if not any_lane(ours) and not holds_in_lane(_own_faces(grid, block + 1), 0):
        return
    cells = block_of(grid, block)
    species = grid.species
    left, gas = (
        in_equilibrium(_left_gas(grid, block), species),
        in_equilibrium(gas_of(cells), species),
    )
    right = in_equilibrium(gas_of(right_neighbours(cells, block_of(grid, block + 1))), species)
    minus, plus = fluid_edges(grid, block, left, gas, right, plain or grid.force_x == 0.0)
    rows[_EDGE], rows[_EDGE + 1], rows[_EDGE + 2], rows[_EDGE + 3], _ = plus
    theta = beside[_EDGE + 2]
    arriving = Gas(
        beside[_EDGE], beside[_EDGE + 1], theta, beside[_EDGE + 3], e_rot_at(theta, species)
    )
    ideal = hllc(arriving, minus, gamma_of(species))

    mu = (left.rho * left.theta / beside[RATE] + gas.rho * gas.theta / rows[RATE]) * (0.5 / grid.dx)
    rows[_VISCOSITY] = mu
    mu = minimum(mu, minimum(left.rho, gas.rho) * (_MOST_DIFFUSION / (_diffusion(grid) * nu)))
    stress, drag = (4 / 3) * mu * (left.u - gas.u), mu * (left.uy - gas.uy)
    heat = (2.5 / grid.species.rates.heat) * mu * (left.theta - gas.theta)
    _note_gradients(grid, block, gas, minus, plus, mu)
    if not plain:  # the kicks before and after the step are no strain
        stress += (4 / 3) * mu * kick_jump(grid, block)
        rows[_STRESS] -= (4 / 3) * mu * kick_jump(grid, block)
    if system.rotation:
        stress *= 1.0 + bulk_share(species)
    work = 0.5 * (stress * (left.u + gas.u) + drag * (left.uy + gas.uy))
    flux = Conserved(
        ideal.mass,
        ideal.momentum + stress,
        ideal.momentum_y + drag,
        ideal.energy + heat + work,
        ideal.rotation + _rotational_share(grid) * heat,
    )
    flux = keep_positive(flux, side_of(left), side_of(gas), nu, ours)
    if not plain:
        flux = _at_end(grid, block, 1, _at_end(grid, block, 0, flux))
    store_flux(rows, either_flux(ours, flux, flux_in(rows)))


@kernel
def _at_end(grid: Grid, block: int, side: int, flux: Conserved) -> Conserved:
    rows, here = handover_of(grid, block), end_lane(grid, block, side)
    face = grid.right.face if side else grid.left.face
    rows[_DRAG] = where(here, face.drag, rows[_DRAG])
    rows[_HEAT] = where(here, face.heat, rows[_HEAT])
    return with_end_flux(flux, face, here, 1.0)


@kernel
def _note_gradients(grid: Grid, block: int, gas: Gas, minus: Gas, plus: Gas, mu: Vec) -> None:
    """The stresses and the heat flux at the step's end. Those of the flux would be a step late."""
    rows, beside = handover_of(grid, block), on_left(grid, block)
    rows[_U], rows[_UY] = minus.u + plus.u - gas.u, minus.uy + plus.uy - gas.uy
    rows[_THETA] = minus.theta + plus.theta - gas.theta
    rows[_STRESS] = (4 / 3) * mu * (beside[_U] - rows[_U])
    rows[_DRAG] = mu * (beside[_UY] - rows[_UY])
    rows[_HEAT] = (2.5 / grid.species.rates.heat) * mu * (beside[_THETA] - rows[_THETA])


@kernel
def _diffusion(grid: Grid) -> float:
    """The larger diffusivity, of momentum or of heat, over μ/ρ."""
    if not system.rotation:
        return max(4 / 3, gamma_of(grid.species) / grid.species.rates.heat)
    conduction = (2.5 / grid.species.rates.heat) * (1.0 + _rotational_share(grid))
    return max(4 / 3 * (1.0 + bulk_share(grid.species)), conduction / (1.5 + grid.species.capacity))


@kernel
def _rotational_share(grid: Grid) -> float:
    """The rotational heat flux over the translational one."""
    return (
        0.4 * grid.species.rates.heat * grid.species.capacity / grid.species.rates.rotational_heat
    )


@kernel
def _settle(grid: Grid, block: int) -> None:
    """The new state, with Chapman and Enskog's terms for the mean stress and heat flux of
    its faces that are not discrete.

    They are held to what a distribution can have. A discrete cell keeps its own elsewhere.
    """
    rows, right, old = (
        handover_of(grid, block),
        on_right(grid, block),
        gas_of(block_of(grid, block)),
    )
    gas = after_fluxes(
        old, flux_seen_from(rows, old.u), flux_seen_from(right, old.u), grid.dt / grid.dx
    )
    new, wide = every(rows, NEW, 1), wide_cells(grid, block)
    if system.rotation:  # a discrete cell has made its own exchange
        own = exchanged(gas, (gas.e_rot - rows[NEW_E_ROT]) * (2 / 3))
        gas = either(wide, own, in_equilibrium(gas, grid.species))
    thermal = sqrt(gas.theta)
    set_maxwellian(new, gas, FLUID_ORDER)
    rows[WAVE] = _sound(grid, gas, thermal)
    if not any_lane(~wide):
        return
    from_left = ~_discrete_faces(grid, block)
    from_right = ~wide & (_wide_on_right(grid, block) == 0.0)
    half = 0.5 * gas.rho * gas.theta
    stress = _within(_mean(rows[_STRESS], from_left, right[_STRESS], from_right), half)
    drag = _within(_mean(rows[_DRAG], from_left, right[_DRAG], from_right), half)
    heat = _within(_mean(rows[_HEAT], from_left, right[_HEAT], from_right), half * thermal)
    fluid, zero = Orders(splat(FLUID_ORDER), FLUID_ORDER, FLUID_ORDER), splat(0.0)
    if system.rotation:
        excess = _within(
            bulk_share(grid.species) * stress / gas.rho, 0.3 * minimum(gas.theta, gas.e_rot)
        )
        set_maxwellian(new, either(wide, gas, exchanged(gas, excess)), FLUID_ORDER)
        part(new, system.e)[1] = _rotational_share(grid) * heat
    add_stress(new, Stress(stress, drag, zero), fluid)
    add_heat_flux(new, 0.2 * heat, zero, fluid)
    mu = maximum(where(from_left, rows[_VISCOSITY], 0.0), where(from_right, right[_VISCOSITY], 0.0))
    rows[WAVE] += _spreading(grid, mu / gas.rho, thermal)


@kernel
def _note_still_waves(grid: Grid, block: int) -> None:
    rows, gas = handover_of(grid, block), gas_of(block_of(grid, block))
    thermal = sqrt(gas.theta)
    wave = _sound(grid, gas, thermal) + _spreading(
        grid, gas.theta / (grid.dx * rows[RATE]), thermal
    )
    rows[WAVE] = where(motion_of(grid, block)[STILL] > 0.0, wave, rows[WAVE])


@kernel
def _sound(grid: Grid, gas: Gas, thermal: Vec) -> Vec:
    return abs(gas.u) + math.sqrt(gamma_of(grid.species)) * thermal


@kernel
def _spreading(grid: Grid, viscosity: Vec, thermal: Vec) -> Vec:
    """What diffusion adds to the wave speed, from μ/(ρ Δx)."""
    return 2.0 * _diffusion(grid) * minimum(viscosity, _MOST_FREE_PATH * thermal)


@kernel
def _wide_on_right(grid: Grid, block: int) -> Vec:
    return right_neighbours(rows_at(grid.wide, block, 1), rows_at(grid.wide, block + 1, 1))[0]


@kernel
def _mean(left: Vec, from_left: Mask, right: Vec, from_right: Mask) -> Vec:
    """Of the faces that count."""
    total = where(from_left, left, 0.0) + where(from_right, right, 0.0)
    return where(from_left & from_right, 0.5 * total, total)


@kernel
def _within(value: Vec, limit: Vec) -> Vec:
    return maximum(minimum(value, limit), -limit)
