"""From the raw moments of the distributions to the state and the fluxes. They take arrays too."""

from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.vector import Vec
from phme.physics.conservation import Conserved, Fluxes, Gas
from phme.physics.shear import Reduced, boosted


class Moments(NamedTuple):
    """∫ v^n f dv for n = 0, 1 and 2, and ∫ v³ g dv. Only those that are needed are summed."""

    zeroth: Reduced[Vec]
    first: Reduced[Vec]
    second: Reduced[Vec]
    third_g: Vec


@kernel
def gas_from(m: Moments) -> Gas:
    volume = 1.0 / m.zeroth.g
    u, uy = m.first.g * volume, m.zeroth.j * volume
    theta = ((m.second.g + 2.0 * m.zeroth.h) * volume - u * u - uy * uy) / 3.0
    return Gas(m.zeroth.g, u, theta, uy, m.zeroth.e * volume)


@kernel
def conserved_flux(m: Moments) -> Conserved:
    return Conserved(m.first.g, m.second.g, m.first.j, 0.5 * m.third_g + m.first.h, m.first.e)


@kernel
def fluxes_about(m: Moments, gas: Gas) -> Fluxes:
    """Central moments about the gas's velocity (u, uy)."""
    u, uy = gas.u, gas.uy
    g1 = m.first.g - u * m.zeroth.g
    g2 = m.second.g - u * (m.first.g + g1)
    g3 = m.third_g - u * (3.0 * g2 + u * (3.0 * g1 + u * m.zeroth.g))
    j1 = m.first.j - u * m.zeroth.j
    j2 = m.second.j - u * (m.first.j + j1)
    peculiar = boosted(m.zeroth, -uy)
    return Fluxes(
        (2 / 3) * (g2 - peculiar.h),
        j1 - uy * g1,
        peculiar.a,
        0.5 * g3 + m.first.h - u * m.zeroth.h - uy * (j1 - 0.5 * uy * g1),
        0.5 * (j2 - uy * g2) + peculiar.r,
        m.first.e - u * m.zeroth.e,
    )
