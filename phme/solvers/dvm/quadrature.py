"""Kernels between distributions on the velocity grid and their moments."""

from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.memory import Rows
from phme.jit.vector import Vec, splat
from phme.physics.conservation import Conserved, Fluxes, Gas
from phme.physics.shear import Reduced, boosted
from phme.physics.system import system
from phme.solvers.dvm.layout import VelocityModel


class Moments(NamedTuple):
    """∫ v^n f dv for n = 0, 1 and 2, and ∫ v³ g dv. Only those that are needed are summed."""

    zeroth: Reduced[Vec]
    first: Reduced[Vec]
    second: Reduced[Vec]
    third_g: Vec


@kernel
def moments_of(f: Rows, model: VelocityModel) -> Moments:
    speeds, count = model.speeds, model.functions
    zero = g0 = g1 = g2 = g3 = h0 = h1 = j0 = j1 = j2 = a0 = r0 = e0 = e1 = splat(0.0)
    for i in range(model.velocities):
        v, g, h = splat(speeds[i]), f[count * i], f[count * i + 1]
        square = v * v
        g0 += g
        g1 += v * g
        g2 += square * g
        g3 += square * (v * g)
        h0 += h
        h1 += v * h
        if system.shear:
            j = f[count * i + 2]
            j0 += j
            j1 += v * j
            j2 += square * j
            a0 += f[count * i + 3]
            r0 += f[count * i + 4]
        if system.rotation:
            e0 += f[count * i + system.e]
            e1 += v * f[count * i + system.e]
    w = model.spacing
    return Moments(
        Reduced(w * g0, w * h0, w * j0, w * a0, w * r0, w * e0),
        Reduced(w * g1, w * h1, w * j1, zero, zero, w * e1),
        Reduced(w * g2, zero, w * j2, zero, zero, zero),
        w * g3,
    )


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
