"""One step of the discrete-velocity scheme, for a block of cells.

Along a characteristic, with the equilibrium S linear in time over an interval of z = Δt/τ,
    f′ = e^-z f + (φ - e^-z) S + (1 - φ) S′,    φ = (1 - e^-z)/z.
The first two terms are φ f̄, with f̄ = S + (e^-z/φ)(f - S), and f̄ has the conserved moments of f′,
so S′ needs no iteration. Over Δt/2 this gives the distribution at a face, and with it the
Navier-Stokes fluxes when Δt ≫ τ. Over Δt it advances the cell.
"""

from math import inf

from phme.cells.blocks import in_block, left_of
from phme.cells.layout import CellState
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, left_neighbours, right_neighbours
from phme.jit.vector import Mask, Vec, lane_max, maximum, splat, sqrt, where
from phme.physics.collisions.decay import Decay, decay_over, relax
from phme.physics.conservation import Conserved, Gas, after_fluxes, either
from phme.physics.moments import conserved_flux, fluxes_about, gas_from
from phme.physics.positivity import Side, keep_positive, kinetic_side_of
from phme.physics.rotation import after_exchange, excess_of, exchanged
from phme.physics.species import Species, holds_heat_flux
from phme.physics.system import system
from phme.solvers.dvm.buffers import (
    cells_of,
    distributions,
    fluxes_of,
    gas_of,
    header_of,
    store_fluxes,
    store_gas,
    work_of,
)
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.quadrature import moments_of
from phme.solvers.dvm.relaxation import common_rate, held_by_target, own_factor, target_gas
from phme.solvers.dvm.target import equilibrium, scaled
from phme.solvers.dvm.upwind import carry_to_faces, undo_splitting
from phme.solvers.dvm.walls import emit_at_ends, with_continuum
from phme.solvers.records import Findings, Grid
from phme.solvers.stepping import flux_seen_from, inner_faces, store_flux

_LEAST_WEIGHT = 1e-6  # of the new target in f; round-off would set one that counts for less


@subroutine
def trace(grid: Grid, model: VelocityModel, block: int) -> None:
    cells, work = cells_of(grid, model, block), work_of(model, block)
    gas, f = gas_of(cells), distributions(cells)
    held, species = held_by_target(grid.species.relative, fluxes_of(cells)), grid.species
    target = target_gas(species, gas, splat(1.0))
    equilibrium(work.target, target, held, holds_heat_flux(species), model)
    rate = common_rate(grid.species, gas.rho, gas.theta, in_block(grid.inverse_kn, block))
    decay = decay_over(0.5 * grid.dt * rate)
    surviving = decay.keep / decay.gain
    for row in range(model.functions * model.velocities):
        work.traced[row] = work.target[row] + surviving * (f[row] - work.target[row])


@subroutine
def face_values(grid: Grid, model: VelocityModel, block: int) -> Conserved:
    """Fill the block's faces, and return their conserved fluxes."""
    work, count = work_of(model, block), model.functions
    carry_to_faces(grid, model, block)

    moments = moments_of(work.face, model)
    cells = cells_of(grid, model, block)
    left = left_neighbours(cells_of(grid, model, block - 1), cells)
    gas = gas_from(moments)
    sound = (gas.rho > 0.0) & (gas.theta > 0.0)  # steep slopes can leave no gas at a face
    if system.rotation:
        sound &= gas.e_rot > 0.0
    gas = either(
        sound, gas, either(CellState(left).rho < CellState(cells).rho, gas_of(left), gas_of(cells))
    )
    inverse_kn, beside = in_block(grid.inverse_kn, block), left_of(grid.inverse_kn, block)
    # The mean of Kn, so that particles from a thin cell do not collide before they leave it.
    mean = where(beside == inverse_kn, beside, 2.0 / (1.0 / beside + 1.0 / inverse_kn))
    gain = decay_over(0.5 * grid.dt * common_rate(grid.species, gas.rho, gas.theta, mean)).gain
    fluxes, relative = fluxes_about(moments, gas), grid.species.relative
    stress = _held_at_face(gain, relative.stress, sound)
    heat = _held_at_face(gain, relative.heat, sound)
    rotor = _held_at_face(gain, relative.rotational_heat, sound)
    left_over = gain * own_factor(gain, relative.exchange)
    held = scaled(fluxes, stress, heat, rotor)
    equilibrium(
        work.spare,
        target_gas(grid.species, gas, left_over),
        held,
        holds_heat_flux(grid.species),
        model,
    )
    for row in range(count * model.velocities):
        work.face[row] = gain * work.face[row] + (1.0 - gain) * work.spare[row]
    if system.walls:
        emit_at_ends(grid, model, block)

    flux, nu = conserved_flux(moments_of(work.face, model)), grid.dt / grid.dx
    if system.walls:
        flux = with_continuum(grid, model, block, flux)
    flux = keep_positive(flux, _side(left, nu), _side(cells, nu), nu, inner_faces(grid, block))
    store_flux(header_of(work.face), flux)
    return flux


@kernel
def _side(cells: Rows, nu: float) -> Side:
    own = fluxes_of(cells)
    return kinetic_side_of(gas_of(cells), own.sigma, own.sigma_xy, own.q, own.q_rot, nu)


@kernel
def _held_at_face(gain: Vec, ratio: float, sound: Mask) -> Vec:
    return where(sound, (1.0 - ratio) * gain * own_factor(gain, ratio), 0.0)


@subroutine
def update(grid: Grid, model: VelocityModel, block: int) -> None:
    cells = cells_of(grid, model, block)
    work, after = work_of(model, block), work_of(model, block + 1)
    old, f, nu = gas_of(cells), distributions(cells), grid.dt / grid.dx
    near, far = header_of(work.face), right_neighbours(header_of(work.face), header_of(after.face))
    new = after_fluxes(old, flux_seen_from(near, old.u), flux_seen_from(far, old.u), nu)
    inverse_kn = in_block(grid.inverse_kn, block)
    middle_rho, middle_theta = 0.5 * (old.rho + new.rho), 0.5 * (old.theta + new.theta)
    z = grid.dt * common_rate(grid.species, middle_rho, middle_theta, inverse_kn)
    keep, gain = decay_over(z)
    target = new
    if system.rotation:
        new, target = _exchange(grid.species, old, new, z, Decay(keep, gain))

    speeds, count = model.speeds, model.functions
    right = right_neighbours(work.face, after.face)
    for i in range(model.velocities):
        carried = gain * (nu * speeds[i])
        for row in range(count * i, count * (i + 1)):
            relaxed = keep * f[row] + (gain - keep) * work.target[row]
            f[row] = relaxed + carried * (work.face[row] - right[row])
    if grid.force_x != 0.0:
        undo_splitting(grid, model, block, old, gain)

    relative = grid.species.relative
    stress, heat = own_factor(gain, relative.stress), own_factor(gain, relative.heat)
    fluxes = fluxes_about(moments_of(f, model), new)
    fluxes = scaled(fluxes, stress, heat, own_factor(gain, relative.rotational_heat))
    equilibrium(
        work.spare, target, held_by_target(relative, fluxes), holds_heat_flux(grid.species), model
    )
    for row in range(count * model.velocities):
        f[row] += (1.0 - gain) * work.spare[row]
    store_gas(cells, new)
    store_fluxes(cells, fluxes)


@kernel
def _exchange(species: Species, old: Gas, moved: Gas, z: Vec, decay: Decay) -> tuple[Gas, Gas]:
    """The new state, by the exact decay of θ - θ_eq, and the target S′ that gives f that state."""
    share = species.relative.exchange
    new = after_exchange(old, moved, decay_over(share * z), species)
    before, excess = excess_of(old, species), excess_of(new, species)
    known = (
        relax(before, excess_of(moved, species), decay)
        + (decay.gain - decay.keep) * (1.0 - share) * before
    )
    weight = 1.0 - decay.gain
    wanted = where(weight > _LEAST_WEIGHT, (excess - known) / weight, (1.0 - share) * excess)
    return new, exchanged(new, wanted - excess)


@kernel
def watch_limits(findings: Findings, model: VelocityModel, cells: Rows, counted: Mask) -> None:
    """Note how near these cells come to the limits of the velocity grid."""
    gas, f = gas_of(cells), distributions(cells)
    counted &= gas.rho > model.least_density
    edge = maximum(abs(f[0]), abs(f[model.functions * (model.velocities - 1)]))
    weight = where(counted, edge * sqrt(gas.theta) / gas.rho, 0.0)
    model.edge_weight = max(model.edge_weight, lane_max(weight))
    model.coldest = min(model.coldest, -lane_max(where(counted, -gas.theta, -inf)))
    if model.edge_weight > model.most_edge_weight or model.coldest < model.least_theta:
        findings.alarmed = True
