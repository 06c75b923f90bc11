"""The rate and the target of the collisions, for each scheme on the velocity grid."""

from phme.jit.marks import kernel
from phme.jit.vector import Vec, splat
from phme.physics.conservation import Fluxes, Gas
from phme.physics.rotation import excess_of, exchanged
from phme.physics.species import Rates, Species, collision_rate
from phme.physics.system import system
from phme.solvers.dvm.target import scaled


@kernel
def common_rate(species: Species, rho: Vec, theta: Vec, inverse_kn: Vec) -> Vec:
    return species.rates.common * collision_rate(rho, theta, inverse_kn, species)


@kernel
def held_by_target(relative: Rates, fluxes: Fluxes) -> Fluxes:
    """What the target holds of each moment: 1 less its own rate over the common one."""
    stress, heat = splat(1.0 - relative.stress), splat(1.0 - relative.heat)
    return scaled(fluxes, stress, heat, splat(1.0 - relative.rotational_heat))


@kernel
def target_gas(species: Species, gas: Gas, left: Vec) -> Gas:
    """The target's temperatures, when the share `left` of the excess θ - θ_eq is left."""
    if not system.rotation:
        return gas
    kept = left * (1.0 - species.relative.exchange)
    return exchanged(gas, (kept - 1.0) * excess_of(gas, species))


@kernel
def own_factor(gain: Vec, ratio: float) -> Vec:
    """S′ holds 1 - ratio of a moment's new value, so that is this factor times the rest."""
    return 1.0 / (1.0 - (1.0 - gain) * (1.0 - ratio))
