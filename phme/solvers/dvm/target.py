"""The collision target on the velocity grid."""

from math import pi

from phme.jit.elementary import exp
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows
from phme.jit.vector import Vec, maximum, no_lanes, splat, sqrt, where
from phme.physics.collisions.series import MOST_STRAIN
from phme.physics.conservation import Fluxes, Gas
from phme.physics.shear import Reduced, boosted, carried
from phme.physics.system import system
from phme.solvers.dvm.further import complete, has_further
from phme.solvers.dvm.layout import VelocityModel

# A Gaussian on an even grid obeys a product recurrence. It restarts from exp() this often, so
# that neither round-off nor an underflow in a far tail carries along.
_RUN = 24
_UNDERFLOW = -700.0  # exp() goes no lower, and the recurrence would blow its floor up


@kernel
def fill_maxwellian(out: Rows, gas: Gas, model: VelocityModel) -> None:
    zero = splat(0.0)
    equilibrium(out, gas, Fluxes(zero, zero, zero, zero, zero, zero), False, model)


@kernel
def scaled(fluxes: Fluxes, stress: Vec, heat: Vec, rotor: Vec) -> Fluxes:
    sigma, sigma_xy, anisotropy, q, q_y, q_rot = fluxes
    if system.holds_stress:
        return Fluxes(stress * sigma, stress * sigma_xy, stress * anisotropy, q, q_y, q_rot)
    return Fluxes(sigma, sigma_xy, anisotropy, heat * q, heat * q_y, rotor * q_rot)


@subroutine
def equilibrium(out: Rows, gas: Gas, held: Fluxes, skewed: bool, model: VelocityModel) -> None:
    """The target that holds this stress or, if it is skewed, these heat fluxes."""
    speeds, count, spacing = model.speeds, model.functions, model.spacing
    along, zero = gas.theta, splat(0.0)
    if system.holds_stress:
        along += maximum(-MOST_STRAIN * gas.theta, held.sigma / gas.rho)
    cold = 1.0 / along
    height = gas.rho * sqrt(cold * (0.5 / pi))
    curvature = exp(-spacing * spacing * cold)
    for start in range(0, model.velocities, _RUN):
        c = speeds[start] - gas.u
        exponent = -0.5 * c * c * cold
        gaussian = where(exponent > _UNDERFLOW, height * exp(exponent), 0.0)
        ratio = exp(-spacing * cold * (c + 0.5 * spacing))
        for i in range(start, min(start + _RUN, model.velocities)):
            if system.holds_stress or skewed:
                values = system.collisions.at_velocity(
                    speeds[i] - gas.u, gaussian, along, gas, held
                )
            else:
                values = Reduced(
                    gaussian, gas.theta * gaussian, zero, zero, zero, gas.e_rot * gaussian
                )
            if system.shear:
                values = boosted(values, gas.uy)
            for function in range(system.count):
                out[count * i + function] = carried(values, function)
            gaussian *= ratio
            ratio *= curvature
    if has_further(model):
        complete(out, gas.theta, gas.uy, ~no_lanes(), model)
