"""The rotational energy of a molecular gas, and its exchange with the translational one.

With d rotational degrees of freedom, e_rot = (d/2) θ_r. Collisions keep
θ_eq = (3θ + d θ_r)/(3 + d), and relax the excess θ - θ_eq at the rate 1/(Zτ).
"""

from phme.jit.marks import kernel
from phme.jit.record import Record
from phme.jit.vector import Vec, maximum, minimum, splat
from phme.physics.collisions.decay import Decay, relax
from phme.physics.conservation import Gas
from phme.physics.riemann import GAMMA
from phme.physics.system import system

_MOST_TAKEN = 0.99  # of either energy, in one exchange


class Rotor(Record):
    capacity: float  # d/2
    inverse_z: float
    schmidt: float  # τ times the rate at which the flux of rotational energy relaxes


@kernel
def gamma_of(rotor: Rotor) -> float:
    return (2.5 + rotor.capacity) / (1.5 + rotor.capacity) if system.rotation else GAMMA


@kernel
def e_rot_at(theta: Vec, rotor: Rotor) -> Vec:
    return rotor.capacity * theta if system.rotation else splat(0.0)


@kernel
def excess_of(gas: Gas, rotor: Rotor) -> Vec:
    """θ - θ_eq"""
    return (rotor.capacity * gas.theta - gas.e_rot) * (1.0 / (1.5 + rotor.capacity))


@kernel
def in_equilibrium(gas: Gas, rotor: Rotor) -> Gas:
    if not system.rotation:
        return gas
    change = -excess_of(gas, rotor)
    return Gas(gas.rho, gas.u, gas.theta + change, gas.uy, gas.e_rot - 1.5 * change)


@kernel
def exchanged(gas: Gas, change: Vec) -> Gas:
    """θ changes by this much at the cost of e_rot, as far as both stay positive."""
    change = maximum(-_MOST_TAKEN * gas.theta, minimum((_MOST_TAKEN / 1.5) * gas.e_rot, change))
    return Gas(gas.rho, gas.u, gas.theta + change, gas.uy, gas.e_rot - 1.5 * change)


@kernel
def exchange_share(prandtl: float, rotor: Rotor) -> float:
    """The target's θ* is θ less this share of the excess."""
    return rotor.inverse_z / prandtl if system.gaussian else rotor.inverse_z


@kernel
def after_exchange(old: Gas, transported: Gas, decay: Decay, rotor: Rotor) -> Gas:
    """The excess relaxes like any departure, which gives the bulk viscosity when Δt ≫ Zτ."""
    moved = excess_of(transported, rotor)
    return exchanged(transported, relax(excess_of(old, rotor), moved, decay) - moved)


@kernel
def bulk_share(rotor: Rotor) -> float:
    """The bulk viscosity, 2d Zμ/(3(3 + d)), over (4/3)μ."""
    return rotor.capacity / (rotor.inverse_z * (3.0 + 2.0 * rotor.capacity))
