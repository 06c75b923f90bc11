"""The collision target on the velocity grid."""

from math import pi

from phme.jit.elementary import exp
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows
from phme.jit.vector import Vec, maximum, splat, sqrt, where
from phme.physics.collisions.decay import has_shakhov_term
from phme.physics.collisions.series import MOST_STRAIN
from phme.physics.conservation import Gas
from phme.physics.shear import Reduced, boosted, carried
from phme.physics.system import system
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.quadrature import Fluxes

# A Gaussian on an even grid obeys a product recurrence. It restarts from exp() this often, so
# that neither round-off nor an underflow in a far tail carries along.
_RUN = 24
_UNDERFLOW = -700.0  # exp() goes no lower, and the recurrence would blow its floor up


@kernel
def fill_maxwellian(out: Rows, gas: Gas, model: VelocityModel) -> None:
    zero = splat(0.0)
    equilibrium(out, gas, Fluxes(zero, zero, zero, zero, zero, zero), 1.0, model)


@kernel
def scaled(fluxes: Fluxes, stress: Vec, heat: Vec, rotor: Vec) -> Fluxes:
    sigma, sigma_xy, anisotropy, q, q_y, q_rot = fluxes
    if system.gaussian:
        return Fluxes(stress * sigma, stress * sigma_xy, stress * anisotropy, q, q_y, q_rot)
    return Fluxes(sigma, sigma_xy, anisotropy, heat * q, heat * q_y, rotor * q_rot)


@subroutine
def equilibrium(out: Rows, gas: Gas, held: Fluxes, prandtl: float, model: VelocityModel) -> None:
    """The target that holds these heat fluxes (Shakhov) or this stress (ES-BGK)."""
    speeds, count, spacing = model.speeds, system.count, model.spacing
    along, zero = gas.theta, splat(0.0)
    if system.gaussian:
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
            if system.gaussian:
                values = _ellipsoidal(speeds[i] - gas.u, gaussian, along, gas, held)
            elif has_shakhov_term(prandtl):
                values = _shakhov(speeds[i] - gas.u, gaussian, cold, gas, held)
            else:
                values = Reduced(
                    gaussian, gas.theta * gaussian, zero, zero, zero, gas.e_rot * gaussian
                )
            if system.shear:
                values = boosted(values, gas.uy)
            for function in range(count):
                out[count * i + function] = carried(values, function)
            gaussian *= ratio
            ratio *= curvature


@kernel
def _shakhov(c: Vec, gaussian: Vec, cold: Vec, gas: Gas, held: Fluxes) -> Reduced[Vec]:
    """With s = c²/θ, N the Maxwellian in v, x = q/(5ρθ²) and y = q_y/(5ρθ):

    g = N (1 + x c (s - 3)),  h = θ N (1 + x c (s - 1)),  j = y N (s - 1),  r = 2θ y N (s + 1),
    e = e_rot g + q_rot c N/(ρθ).
    """
    weight = 0.2 * cold / gas.rho
    x, y = held.q * weight * cold, held.q_y * weight
    s, skew = c * c * cold, x * c * gaussian
    g = gaussian + skew * (s - 3.0)
    h = gas.theta * (g + 2.0 * skew)
    j, r = y * gaussian * (s - 1.0), 2.0 * gas.theta * y * gaussian * (s + 1.0)
    return Reduced(g, h, j, splat(0.0), r, gas.e_rot * g + 5.0 * weight * held.q_rot * c * gaussian)


@kernel
def _ellipsoidal(c: Vec, g: Vec, along: Vec, gas: Gas, held: Fluxes) -> Reduced[Vec]:
    """At a given c, v₂ is Gaussian, with the mean c T_xy/T_xx and variance T_yy - T_xy²/T_xx."""
    across, zero = 1.5 * gas.theta - 0.5 * along, splat(0.0)  # ½(T_yy + T_zz)
    if not system.shear:
        return Reduced(g, across * g, zero, zero, zero, gas.e_rot * g)
    tilt, anisotropy = held.sigma_xy / (gas.rho * along), held.anisotropy / gas.rho
    mean, explained = tilt * c, tilt * tilt * along
    gained = 0.5 * (mean * mean - explained)
    r = mean * (2.0 * across + anisotropy + gained - explained)
    return Reduced(
        g, (across + gained) * g, mean * g, (anisotropy + gained) * g, r * g, gas.e_rot * g
    )
