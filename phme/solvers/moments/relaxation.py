"""The parts of the collision step that go beyond the plain decay of each coefficient."""

from typing import NamedTuple

from phme.cells.series import (
    Departures,
    Orders,
    add_coefficients,
    add_heat_flux,
    add_shape,
    add_stress,
    departures_of,
    gas_of,
    part,
    restore_constraints,
)
from phme.jit.marks import kernel
from phme.jit.memory import Rows
from phme.jit.vector import Vec, splat
from phme.physics.collisions.decay import Decay, relax, surplus
from phme.physics.collisions.series import Stress, square_coefficient
from phme.physics.rotation import excess_of
from phme.physics.shear import maxwellian
from phme.physics.species import Species, holds_heat_flux
from phme.physics.system import A, R, system

HIGHEST_TOUCHED = 6  # the degree that `complete_collisions` reaches: h₄ and r₃


class Decays(NamedTuple):
    common: Decay
    second: Decay  # of the heat flux or the stress, whichever the target holds
    exchange: Decay  # of θ - θ_eq
    rotor_flux: Decay


@kernel
def complete_collisions(
    species: Species, block: Rows, old: Departures, decays: Decays, warming: Vec, orders: Orders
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
    if holds_heat_flux(species):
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
        _add_squares(species, block, 1.0 - decay.keep, orders)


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
def _add_squares(species: Species, block: Rows, share: Vec, orders: Orders) -> None:
    """The terms of the target that are quadratic in θ* - θ and in the stress."""
    gas, zero = gas_of(block), splat(0.0)
    warmer, skew = zero, Stress(zero, zero, zero)
    if system.rotation:
        warmer = -species.relative.exchange * excess_of(gas, species)
    if system.holds_stress:
        stress, held = departures_of(block).stress, (1.0 - species.relative.stress) / gas.rho
        skew = Stress(held * stress.xx, held * stress.xy, held * stress.anisotropy)
    for k in range(1, 5):
        add_shape(block, k, square_coefficient(k, share * gas.rho, warmer, skew, gas), gas, orders)
