"""The two halves of a long step's collisions and force, by the trapezoidal rule along each path.

With z = Δt/2τ,   f̄ = f + z (S - f)   before the flight, and   f′ = (f̄ + z S′)/(1 + z)   after it.
f̄ has the conserved moments of f′, so S′ needs no iteration. Unlike an exact decay between two
flights, this rule gives the right viscosity for any z.
"""

from phme.cells.blocks import in_block
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows
from phme.jit.vector import Vec, splat
from phme.physics.conservation import Fluxes, Gas
from phme.physics.moments import fluxes_about, gas_from
from phme.physics.rotation import excess_of, exchanged
from phme.physics.species import holds_heat_flux
from phme.physics.system import system
from phme.solvers.dvm.buffers import (
    cells_of,
    distributions,
    fluxes_of,
    gas_of,
    store_fluxes,
    store_gas,
    work_of,
)
from phme.solvers.dvm.force import shift_velocities
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.quadrature import give_moments, moments_of
from phme.solvers.dvm.relaxation import common_rate, held_by_target, own_factor, target_gas
from phme.solvers.dvm.target import equilibrium, scaled
from phme.solvers.records import Grid
from phme.solvers.stepping import half_kick, is_forced


@subroutine
def before_flight(grid: Grid, model: VelocityModel, block: int) -> None:
    cells, species = cells_of(grid, model, block), grid.species
    gas, f = gas_of(cells), distributions(cells)
    z = _half_step(grid, block, gas)
    _relax(grid, model, f, z, target_gas(species, gas, splat(1.0)), fluxes_of(cells))
    gas = _with_excess(grid, gas, 1.0 - z * species.relative.exchange)
    if is_forced(grid):
        gas = _kicked(grid, model, block, gas)
    give_moments(f, gas, model)


@subroutine
def after_flight(grid: Grid, model: VelocityModel, block: int) -> None:
    cells, relative = cells_of(grid, model, block), grid.species.relative
    f = distributions(cells)
    moments = moments_of(f, model)
    gas = gas_from(moments)
    if is_forced(grid):
        gas = _kicked(grid, model, block, gas)
        moments = moments_of(f, model)
    gain = 1.0 / (1.0 + _half_step(grid, block, gas))
    if system.rotation:  # τ is that of the new θ
        new = _with_excess(grid, gas, gain * own_factor(gain, relative.exchange))
        gain = 1.0 / (1.0 + _half_step(grid, block, new))
    left = gain * own_factor(gain, relative.exchange)
    sigma, sigma_xy, anisotropy, q, q_y, q_rot = fluxes_about(moments, gas)
    fluxes = scaled(
        Fluxes(
            gain * sigma, gain * sigma_xy, gain * anisotropy, gain * q, gain * q_y, gain * q_rot
        ),
        own_factor(gain, relative.stress),
        own_factor(gain, relative.heat),
        own_factor(gain, relative.rotational_heat),
    )
    _relax(grid, model, f, 1.0 - gain, target_gas(grid.species, gas, left), fluxes)
    store_gas(cells, _with_excess(grid, gas, left))
    store_fluxes(cells, fluxes)


@kernel
def _half_step(grid: Grid, block: int, gas: Gas) -> Vec:
    """z"""
    return (
        0.5
        * grid.dt
        * common_rate(grid.species, gas.rho, gas.theta, in_block(grid.inverse_kn, block))
    )


@kernel
def _with_excess(grid: Grid, gas: Gas, left: Vec) -> Gas:
    """With this share of θ - θ_eq."""
    return exchanged(gas, (left - 1.0) * excess_of(gas, grid.species)) if system.rotation else gas


@kernel
def _relax(
    grid: Grid, model: VelocityModel, f: Rows, share: Vec, target: Gas, fluxes: Fluxes
) -> None:
    spare, held = work_of(model, 0).spare, held_by_target(grid.species.relative, fluxes)
    equilibrium(spare, target, held, holds_heat_flux(grid.species), model)
    for row in range(model.functions * model.velocities):
        f[row] += share * (spare[row] - f[row])


@kernel
def _kicked(grid: Grid, model: VelocityModel, block: int, gas: Gas) -> Gas:
    du, duy = half_kick(grid, block, gas)
    gas = Gas(gas.rho, gas.u + du, gas.theta, gas.uy + duy, gas.e_rot)
    shift_velocities(distributions(cells_of(grid, model, block)), gas, model, du, duy)
    return gas
