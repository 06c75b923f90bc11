"""The rotational energy of a molecular gas, and its exchange with the translational one.

With d rotational degrees of freedom, e_rot = (d/2) θ_r. Collisions keep
θ_eq = (3θ + d θ_r)/(3 + d), and relax the excess θ - θ_eq at the rate 1/(Zτ).
"""

from phme.jit.marks import kernel
from phme.jit.vector import Vec, maximum, minimum, splat
from phme.physics.collisions.decay import Decay, relax
from phme.physics.conservation import Gas
from phme.physics.riemann import GAMMA
from phme.physics.species import Species
from phme.physics.system import system

_MOST_TAKEN = 0.99  # of either energy, in one exchange


@kernel
def gamma_of(species: Species) -> float:
    return (2.5 + species.capacity) / (1.5 + species.capacity) if system.rotation else GAMMA


@kernel
def e_rot_at(theta: Vec, species: Species) -> Vec:
    return species.capacity * theta if system.rotation else splat(0.0)


@kernel
def excess_of(gas: Gas, species: Species) -> Vec:
    """θ - θ_eq"""
    return (species.capacity * gas.theta - gas.e_rot) * (1.0 / (1.5 + species.capacity))


@kernel
def in_equilibrium(gas: Gas, species: Species) -> Gas:
    if not system.rotation:
        return gas
    change = -excess_of(gas, species)
    return Gas(gas.rho, gas.u, gas.theta + change, gas.uy, gas.e_rot - 1.5 * change)


@kernel
def exchanged(gas: Gas, change: Vec) -> Gas:
    """θ changes by this much at the cost of e_rot, as far as both stay positive."""
    change = maximum(-_MOST_TAKEN * gas.theta, minimum((_MOST_TAKEN / 1.5) * gas.e_rot, change))
    return Gas(gas.rho, gas.u, gas.theta + change, gas.uy, gas.e_rot - 1.5 * change)


@kernel
def after_exchange(old: Gas, transported: Gas, decay: Decay, species: Species) -> Gas:
    """The excess relaxes like any departure, which gives the bulk viscosity when Δt ≫ Zτ."""
    moved = excess_of(transported, species)
    return exchanged(transported, relax(excess_of(old, species), moved, decay) - moved)


@kernel
def bulk_share(species: Species) -> float:
    """The bulk viscosity, 2d Zμ/(3(3 + d)), over (4/3)μ."""
    return species.capacity / (species.rates.exchange * (3.0 + 2.0 * species.capacity))


@kernel
def largest_diffusivity(species: Species) -> float:
    """The larger diffusivity, of momentum or of heat, over μ/ρ."""
    if not system.rotation:
        return max(4 / 3, gamma_of(species) / species.rates.heat)
    conduction = (2.5 / species.rates.heat) * (1.0 + rotational_share(species))
    return max(4 / 3 * (1.0 + bulk_share(species)), conduction / (1.5 + species.capacity))


@kernel
def rotational_share(species: Species) -> float:
    """The rotational heat flux over the translational one."""
    return 0.4 * species.rates.heat * species.capacity / species.rates.rotational_heat
