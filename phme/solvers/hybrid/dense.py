"""The dense stage of a hybrid step: Navier-Stokes fluxes where a cell is many free paths wide.

A moment flux damps every wave at the thermal speed, which smears contacts and shear layers, and a
series cannot bridge a strong jump. HLLC with central viscous fluxes has neither fault.
"""

import math

from phme.cells.blocks import (
    Blocks,
    block_of,
    discrete_cells,
    has_moving_face,
    in_block,
    is_asleep,
    left_of,
    marks_of,
    neighbours_of,
    orders_in,
    right_of,
)
from phme.cells.series import Orders, add_heat_flux, add_stress, gas_of, part, set_maxwellian
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Table
from phme.jit.named import NamedRows, on_left, on_right
from phme.jit.record import Record
from phme.jit.vector import Mask, Vec, any_lane, holds_in_lane, maximum, minimum, splat, sqrt, where
from phme.physics.collisions.series import Stress
from phme.physics.conservation import Conserved, Gas, after_fluxes, either, either_flux, seen_moving
from phme.physics.hllc import hllc
from phme.physics.positivity import keep_positive, side_of
from phme.physics.rotation import (
    bulk_share,
    e_rot_at,
    exchanged,
    gamma_of,
    in_equilibrium,
    largest_diffusivity,
    rotational_share,
)
from phme.physics.species import Species, collision_rate
from phme.physics.system import FLUID_ORDER, system
from phme.solvers.ends.flux import end_lane, with_end_flux
from phme.solvers.gravity import fluid_edges, kick_jump
from phme.solvers.handover import Handover, Indicators, Prescribed, advanced_cells
from phme.solvers.records import Grid
from phme.solvers.stepping import active_faces, away_from_walls, emitting_in, inner_faces, span_of

STEEP_JUMP = 0.3  # between two cells, relative or in thermal speeds; a series rings beyond it
_MOST_DIFFUSION = 0.45  # D Δt/Δx²; the step follows D, but one step late
_MOST_EXCESS = 0.3  # θ - θ_eq over either energy, so that a shock's cell keeps both positive
_MOST_FREE_PATH = 2.0  # in cells; the step is not cut for a longer one


class DenseModel(Record):
    least_rate: float  # the 1/τ above which a cell is dense
    fluid_rate: float  # and above which it stays a fluid, whatever the indicator says
    takes_jumps: bool  # steep faces too, in gas of any density
    faces: Table


class DenseFaces(NamedRows):
    edge: Gas  # at each cell's right edge
    stress: Vec  # this and the next three are at its left face
    drag: Vec
    heat: Vec
    viscosity: Vec
    u: Vec  # this and the next two are its forecast for the step's end
    uy: Vec
    theta: Vec


def march(grid: Grid, dense: DenseModel, handover: Handover) -> None:
    span = span_of(grid)
    for block in range(span.first, span.last + 1):
        if not is_asleep(grid, block):
            _measure(grid, dense, block, Indicators(handover.indicators, block))
    for block in range(span.first, span.last + 1):
        if not is_asleep(grid, block):
            _share_out(grid, dense, handover, block)
    for block in range(span.first, span.last + 2):
        if is_asleep(grid, block - 1) and is_asleep(grid, block):
            continue
        if block <= span.last and has_moving_face(grid, block):
            if grid.force_x != 0.0 or emitting_in(grid, block):
                _any_fluxes(grid, dense, handover, block)
            else:
                _fluxes(grid, dense, handover, block, True)
        if block > span.first:
            ours, marks = Prescribed(handover.prescribed, block - 1), marks_of(grid, block - 1)
            if any_lane(ours.advanced & marks.moving):
                _advance(grid, dense, handover, block - 1)
            if any_lane(ours.advanced & marks.still):
                ours.wave = where(marks.still, _still_wave(grid, handover, block - 1), ours.wave)


@kernel
def _measure(grid: Grid, dense: DenseModel, block: int, own: Indicators) -> None:
    gas = gas_of(block_of(grid, block))
    own.rate = collision_rate(gas.rho, gas.theta, in_block(grid.inverse_kn, block), grid.species)
    if dense.takes_jumps:
        left = gas_of(neighbours_of(grid, block)[0])
        du, duy, cold = gas.u - left.u, gas.uy - left.uy, minimum(gas.theta, left.theta)
        jump = maximum(abs(gas.theta - left.theta), sqrt((du * du + duy * duy) * cold)) / cold
        jump = maximum(abs(gas.rho - left.rho) / minimum(gas.rho, left.rho), jump)
        own.steep = jump > STEEP_JUMP
        own.local_kn = jump * minimum(1.0, sqrt(cold) / (grid.dx * own.rate))


@kernel
def _share_out(grid: Grid, dense: DenseModel, handover: Handover, block: int) -> None:
    """Discrete cells have their faces already. A steep face is taken here until it is theirs."""
    own, given = Indicators(handover.indicators, block), Prescribed(handover.prescribed, block)
    left, right = on_left(own), on_right(own)
    dense_face, steep = minimum(left.rate, own.rate) > dense.least_rate, own.steep | right.steep
    ours = inner_faces(grid, block) & (steep | left.steep)
    given.has_flux = _discrete_faces(grid, block) | ours | (active_faces(grid, block) & dense_face)
    # The cell at an end keeps its order, for the day when it is no longer dense.
    at_end, discrete = ~away_from_walls(grid, block), discrete_cells(grid, block)
    fluid = at_end | (orders_in(grid, block) == FLUID_ORDER)
    fluid = (fluid & dense_face & (right.rate > dense.least_rate)) | (steep & ~at_end)
    given.advanced = discrete | fluid
    given.keeps_order = discrete | (fluid & (steep | at_end | (own.rate > dense.fluid_rate)))


@kernel
def _discrete_faces(blocks: Blocks, block: int) -> Mask:
    return discrete_cells(blocks, block) | (left_of(blocks.discrete, block) > 0.0)


@kernel
def _own_faces(blocks: Blocks, handover: Handover, block: int) -> Mask:
    return Prescribed(handover.prescribed, block).has_flux & ~_discrete_faces(blocks, block)


@subroutine
def _any_fluxes(grid: Grid, dense: DenseModel, handover: Handover, block: int) -> None:
    """Apart, so that a force and the ends cost the plain blocks nothing."""
    _fluxes(grid, dense, handover, block, False)


@kernel
def _fluxes(grid: Grid, dense: DenseModel, handover: Handover, block: int, plain: bool) -> None:
    """σ = -(4/3) μ ∂u,  σ_xy = -μ ∂uy,  q = -(5/2)(μ/Pr) ∂θ,  with μ = pτ.

    A molecular gas adds the bulk viscosity and the conduction of rotational energy.
    """
    ours, species, nu = _own_faces(grid, handover, block), grid.species, grid.dt / grid.dx
    if not any_lane(ours) and not holds_in_lane(_own_faces(grid, handover, block + 1), 0):
        return
    faces, own = DenseFaces(dense.faces, block), Indicators(handover.indicators, block)
    before, after = neighbours_of(grid, block)
    left, right = in_equilibrium(gas_of(before), species), in_equilibrium(gas_of(after), species)
    gas = in_equilibrium(gas_of(block_of(grid, block)), species)
    minus, plus = fluid_edges(grid, block, left, gas, right, plain or grid.force_x == 0.0)
    faces.edge = plus
    rho, u, theta, uy, _ = on_left(faces).edge
    ideal = hllc(Gas(rho, u, theta, uy, e_rot_at(theta, species)), minus, gamma_of(species))

    mu = left.rho * left.theta / on_left(own).rate + gas.rho * gas.theta / own.rate
    faces.viscosity = mu = mu * (0.5 / grid.dx)
    stable = _MOST_DIFFUSION / (largest_diffusivity(species) * nu)
    mu = minimum(mu, minimum(left.rho, gas.rho) * stable)
    stress, drag = (4 / 3) * mu * (left.u - gas.u), mu * (left.uy - gas.uy)
    heat = (2.5 / species.rates.heat) * mu * (left.theta - gas.theta)
    _note_gradients(faces, gas, minus, plus, mu, species)
    if not plain:  # the kicks before and after the step are no strain
        stress += (4 / 3) * mu * kick_jump(grid, block)
        faces.stress -= (4 / 3) * mu * kick_jump(grid, block)
    if system.rotation:
        stress *= 1.0 + bulk_share(species)
    work = 0.5 * (stress * (left.u + gas.u) + drag * (left.uy + gas.uy))
    flux = Conserved(
        ideal.mass,
        ideal.momentum + stress,
        ideal.momentum_y + drag,
        ideal.energy + heat + work,
        ideal.rotation + rotational_share(species) * heat if system.rotation else ideal.rotation,
    )
    flux = keep_positive(flux, side_of(left), side_of(gas), nu, ours)
    if not plain:
        flux = _at_end(grid, faces, block, 1, _at_end(grid, faces, block, 0, flux))
    given = Prescribed(handover.prescribed, block)
    given.flux = either_flux(ours, flux, given.flux)


@kernel
def _at_end(grid: Grid, faces: DenseFaces, block: int, side: int, flux: Conserved) -> Conserved:
    here, face = end_lane(grid, block, side), grid.right.face if side else grid.left.face
    faces.drag, faces.heat = where(here, face.drag, faces.drag), where(here, face.heat, faces.heat)
    return with_end_flux(flux, face, here, 1.0)


@kernel
def _note_gradients(
    faces: DenseFaces, gas: Gas, minus: Gas, plus: Gas, mu: Vec, species: Species
) -> None:
    """The stresses and the heat flux at the step's end. Those of the flux would be a step late."""
    faces.u, faces.uy = minus.u + plus.u - gas.u, minus.uy + plus.uy - gas.uy
    faces.theta, left = minus.theta + plus.theta - gas.theta, on_left(faces)
    faces.stress, faces.drag = (4 / 3) * mu * (left.u - faces.u), mu * (left.uy - faces.uy)
    faces.heat = (2.5 / species.rates.heat) * mu * (left.theta - faces.theta)


@kernel
def _advance(grid: Grid, dense: DenseModel, handover: Handover, block: int) -> None:
    """The new state, with Chapman and Enskog's terms for the mean stress and heat flux of
    its faces that are not discrete.

    They are held to what a distribution can have. A discrete cell keeps its own elsewhere.
    """
    given, old = Prescribed(handover.prescribed, block), gas_of(block_of(grid, block))
    near, far = seen_moving(given.flux, -old.u), seen_moving(on_right(given).flux, -old.u)
    gas, species = after_fluxes(old, near, far, grid.dt / grid.dx), grid.species
    new, discrete = advanced_cells(handover, block), discrete_cells(grid, block)
    if system.rotation:  # a discrete cell has made its own exchange
        own = exchanged(gas, (gas.e_rot - given.e_rot) * (2 / 3))
        gas = either(discrete, own, in_equilibrium(gas, species))
    thermal = sqrt(gas.theta)
    set_maxwellian(new, gas, FLUID_ORDER)
    given.wave = _sound(species, gas, thermal)
    if not any_lane(~discrete):
        return
    from_left = ~_discrete_faces(grid, block)
    from_right = ~discrete & (right_of(grid.discrete, block) == 0.0)
    left, half = DenseFaces(dense.faces, block), 0.5 * gas.rho * gas.theta
    right = on_right(left)
    stress = _within(_mean(left.stress, from_left, right.stress, from_right), half)
    drag = _within(_mean(left.drag, from_left, right.drag, from_right), half)
    heat = _within(_mean(left.heat, from_left, right.heat, from_right), half * thermal)
    fluid, zero = Orders(splat(FLUID_ORDER), FLUID_ORDER, FLUID_ORDER), splat(0.0)
    if system.rotation:
        most = _MOST_EXCESS * minimum(gas.theta, gas.e_rot)
        excess = _within(bulk_share(species) * stress / gas.rho, most)
        set_maxwellian(new, either(discrete, gas, exchanged(gas, excess)), FLUID_ORDER)
        part(new, system.e)[1] = rotational_share(species) * heat
    add_stress(new, Stress(stress, drag, zero), fluid)
    add_heat_flux(new, 0.2 * heat, zero, fluid)
    mu = maximum(where(from_left, left.viscosity, 0.0), where(from_right, right.viscosity, 0.0))
    given.wave += _spreading(species, mu / gas.rho, thermal)


@kernel
def _still_wave(grid: Grid, handover: Handover, block: int) -> Vec:
    gas, rate = gas_of(block_of(grid, block)), Indicators(handover.indicators, block).rate
    thermal, viscosity = sqrt(gas.theta), gas.theta / (grid.dx * rate)
    return _sound(grid.species, gas, thermal) + _spreading(grid.species, viscosity, thermal)


@kernel
def _sound(species: Species, gas: Gas, thermal: Vec) -> Vec:
    return abs(gas.u) + math.sqrt(gamma_of(species)) * thermal


@kernel
def _spreading(species: Species, viscosity: Vec, thermal: Vec) -> Vec:
    """What diffusion adds to the wave speed, from μ/(ρ Δx)."""
    return 2.0 * largest_diffusivity(species) * minimum(viscosity, _MOST_FREE_PATH * thermal)


@kernel
def _mean(left: Vec, from_left: Mask, right: Vec, from_right: Mask) -> Vec:
    """Of the faces that count."""
    total = where(from_left, left, 0.0) + where(from_right, right, 0.0)
    return where(from_left & from_right, 0.5 * total, total)


@kernel
def _within(value: Vec, limit: Vec) -> Vec:
    return maximum(minimum(value, limit), -limit)
