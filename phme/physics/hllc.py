"""The flux of the Euler equations: MUSCL-Hancock in ρ, u, p and uy, with the HLLC solver."""

from phme.jit.marks import kernel
from phme.jit.vector import maximum, minimum, sqrt, where
from phme.physics.conservation import Conserved, Gas, either
from phme.physics.hydrostatics import Tilt, amount_slope, bulge_of, velocity_slope
from phme.physics.limiter import limited_slope
from phme.physics.rotation import e_rot_at, gamma_of
from phme.physics.species import Species


@kernel
def edge_states(
    left: Gas, gas: Gas, right: Gas, half_nu: float, species: Species, tilt: Tilt | None
) -> tuple[Gas, Gas]:
    """The half-step states at both edges. A cell where either is not positive stays first order."""
    before = gas.rho * gas.theta
    drho = amount_slope(left.rho, gas.rho, right.rho, 2.0, tilt)
    du = velocity_slope(left.u, gas, right.u, 2.0, tilt)
    dp = amount_slope(left.rho * left.theta, before, right.rho * right.theta, 2.0, tilt)
    duy = limited_slope(left.uy, gas.uy, right.uy, 2.0)
    rho = gas.rho - half_nu * (gas.u * drho + gas.rho * du)
    u = gas.u - half_nu * (gas.u * du + dp / gas.rho)
    uy = gas.uy - half_nu * gas.u * duy
    p = before - half_nu * (gas.u * dp + gamma_of(species) * before * du)
    if tilt is not None:
        rho, p = rho + bulge_of(tilt) * gas.rho, p + bulge_of(tilt) * before
    positive = (rho > 0.5 * abs(drho)) & (p > 0.5 * abs(dp))
    low, high = (p - 0.5 * dp) / (rho - 0.5 * drho), (p + 0.5 * dp) / (rho + 0.5 * drho)
    minus = Gas(rho - 0.5 * drho, u - 0.5 * du, low, uy - 0.5 * duy, e_rot_at(low, species))
    plus = Gas(rho + 0.5 * drho, u + 0.5 * du, high, uy + 0.5 * duy, e_rot_at(high, species))
    return either(positive, minus, gas), either(positive, plus, gas)


@kernel
def hllc(left: Gas, right: Gas, gamma: float) -> Conserved:
    """The flux of the star state on the upwind side of the contact, or of the state beyond it."""
    left_sound, right_sound = sqrt(gamma * left.theta), sqrt(gamma * right.theta)
    slowest = minimum(left.u - left_sound, right.u - right_sound)
    fastest = maximum(left.u + left_sound, right.u + right_sound)
    left_mass, right_mass = left.rho * (slowest - left.u), right.rho * (fastest - right.u)
    push = right.rho * right.theta - left.rho * left.theta
    contact = (push + left_mass * left.u - right_mass * right.u) / (left_mass - right_mass)

    gas, wave = either(contact >= 0.0, left, right), where(contact >= 0.0, slowest, fastest)
    u = where((slowest >= 0.0) | (fastest <= 0.0), gas.u, contact)
    p = gas.rho * (gas.theta + (wave - gas.u) * (u - gas.u))
    mass = u * gas.rho * (wave - gas.u) / (wave - u)
    energy = 1.5 * gas.theta + 0.5 * (gas.u * gas.u + gas.uy * gas.uy)
    energy += (u - gas.u) * (u + gas.theta / (wave - gas.u))
    return Conserved(mass, mass * u + p, mass * gas.uy, mass * energy + p * u, mass * gas.e_rot)
