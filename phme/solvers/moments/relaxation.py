"""The parts of the collision step that go beyond the plain decay of each coefficient."""

from typing import NamedTuple

from phme.cells.series import (
    Orders,
    add_coefficients,
    entry,
    gas_of,
    heat_flux,
    part,
    restore_constraints,
    tangential_heat_flux,
)
from phme.jit.marks import kernel
from phme.jit.memory import Rows
from phme.jit.vector import Vec, splat
from phme.physics.collisions.decay import Decay, relax, surplus
from phme.physics.collisions.series import (
    Stress,
    heat_flux_coefficient,
    square_coefficient,
    stress_coefficient,
)
from phme.physics.conservation import Gas
from phme.physics.rotation import excess_of
from phme.physics.shear import Reduced, boosted, maxwellian
from phme.physics.species import holds_heat_flux
from phme.physics.system import A, G, J, R, system
from phme.solvers.records import Grid

HIGHEST_TOUCHED = 6  # the degree that `complete_collisions` reaches: h₄ and r₃


class Decays(NamedTuple):
    common: Decay
    second: Decay  # of the heat flux or the stress, whichever the target holds
    exchange: Decay  # of θ - θ_eq
    rotor_flux: Decay


class Departures(NamedTuple):
    """The moments that relax at rates of their own, and how far a₀ and r₀ are from equilibrium."""

    q: Vec
    q_y: Vec
    q_rot: Vec
    stress: Stress
    r0: Vec


@kernel
def departures_of(block: Rows) -> Departures:
    zero, sigma = splat(0.0), 2.0 * entry(block, G, 2)
    q_rot = entry(block, system.e, 1) if system.rotation else zero
    if not system.shear:
        return Departures(heat_flux(block), zero, q_rot, Stress(sigma, zero, zero), zero)
    gas = gas_of(block)
    settled = maxwellian(gas.rho, gas.theta, gas.uy, gas.e_rot)
    stress = Stress(sigma, entry(block, J, 1), entry(block, A, 0) - settled.a)
    r0 = entry(block, R, 0) - settled.r
    return Departures(heat_flux(block), tangential_heat_flux(block), q_rot, stress, r0)


@kernel
def complete_collisions(
    grid: Grid, block: Rows, old: Departures, decays: Decays, warming: Vec, orders: Orders
) -> None:
    """Finish a block in which k ≥ 1 has decayed and k = 0 was only transported.

    Its θ and e₀ hold the exchange with the rotation already, which raised θ by `warming`.
    """
    decay = decays.common
    if system.rotation:
        _add_warming(block, warming, decay, orders)
    restore_constraints(block)
    if system.shear:
        moved = departures_of(block)
        a0 = moved.stress.anisotropy
        part(block, A)[0] += relax(old.stress.anisotropy, a0, decay) - a0
        part(block, R)[0] += relax(old.r0, moved.r0, decay) - moved.r0
    if holds_heat_flux(grid.species):
        new = departures_of(block)
        along = surplus(old.q, new.q, decay, decays.second)
        across = surplus(old.q_y, new.q_y, decay, decays.second)
        add_heat_flux(block, 0.2 * along, 0.2 * across, orders)
        if system.rotation:
            part(block, system.e)[1] += surplus(old.q_rot, new.q_rot, decay, decays.rotor_flux)
    if system.holds_stress:
        relaxed = departures_of(block).stress
        lacking = Stress(
            surplus(old.stress.xx, relaxed.xx, decay, decays.second),
            surplus(old.stress.xy, relaxed.xy, decay, decays.second),
            surplus(old.stress.anisotropy, relaxed.anisotropy, decay, decays.second),
        )
        add_stress(block, lacking, orders)
    if system.holds_stress or system.rotation:
        _add_squares(grid, block, 1.0 - decay.keep, orders)


@kernel
def _add_shape(block: Rows, k: int, shape: Reduced[Vec], gas: Gas, orders: Orders) -> None:
    add_coefficients(block, k, boosted(shape, gas.uy) if system.shear else shape, orders)


@kernel
def add_heat_flux(block: Rows, x: Vec, y: Vec, orders: Orders) -> None:
    """Add Shakhov's shape for q = 5x and q_y = 5y."""
    gas = gas_of(block)
    for k in range(4):
        _add_shape(block, k, heat_flux_coefficient(k, x, y, gas), gas, orders)


@kernel
def add_stress(block: Rows, stress: Stress, orders: Orders) -> None:
    gas = gas_of(block)
    for k in range(3):
        _add_shape(block, k, stress_coefficient(k, stress, gas), gas, orders)


@kernel
def _add_warming(block: Rows, warming: Vec, decay: Decay, orders: Orders) -> None:
    """The linear term of a target at θ* ≠ θ. Over the step, ∫(θ* - θ) dt/τ = warming."""
    gas = gas_of(block)
    heat = gas.rho * warming
    add_coefficients(
        block, 2, maxwellian(0.5 * decay.gain * heat, gas.theta, gas.uy, gas.e_rot), orders
    )
    if system.shear:
        part(block, R)[0] += 2.0 * gas.uy * heat


@kernel
def _add_squares(grid: Grid, block: Rows, share: Vec, orders: Orders) -> None:
    """The terms of the target that are quadratic in θ* - θ and in the stress."""
    gas, zero = gas_of(block), splat(0.0)
    warmer, skew = zero, Stress(zero, zero, zero)
    if system.rotation:
        warmer = -grid.species.relative.exchange * excess_of(gas, grid.species)
    if system.holds_stress:
        stress, held = departures_of(block).stress, (1.0 - grid.species.relative.stress) / gas.rho
        skew = Stress(held * stress.xx, held * stress.xy, held * stress.anisotropy)
    for k in range(1, 5):
        _add_shape(block, k, square_coefficient(k, share * gas.rho, warmer, skew, gas), gas, orders)
