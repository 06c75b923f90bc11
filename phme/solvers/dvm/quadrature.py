"""Kernels between distributions on the velocity grid and their moments."""

from math import pi
from typing import NamedTuple

from phme.jit.elementary import exp
from phme.jit.marks import kernel
from phme.jit.memory import Rows
from phme.jit.vector import Vec, splat, sqrt, where
from phme.physics.conservation import Conserved, Gas
from phme.physics.shear import Reduced, boosted, carried
from phme.physics.system import system
from phme.solvers.dvm.layout import VelocityModel

# A Gaussian on an even grid obeys a product recurrence. It restarts from exp() this often, so
# that neither round-off nor an underflow in a far tail carries along.
_RUN = 24
_UNDERFLOW = -700.0  # exp() goes no lower, and the recurrence would blow its floor up


class Moments(NamedTuple):
    """∫ v^n f dv for n = 0, 1 and 2, and ∫ v³ g dv. Only those that are needed are summed."""

    zeroth: Reduced[Vec]
    first: Reduced[Vec]
    second: Reduced[Vec]
    third_g: Vec


class Fluxes(NamedTuple):
    """Stress and heat flux."""

    sigma: Vec
    sigma_xy: Vec
    q: Vec
    q_y: Vec


@kernel
def moments_of(f: Rows, model: VelocityModel) -> Moments:
    speeds, count = model.speeds, system.count
    zero = g0 = g1 = g2 = g3 = h0 = h1 = j0 = j1 = j2 = a0 = r0 = splat(0.0)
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
    w = model.spacing
    return Moments(
        Reduced(w * g0, w * h0, w * j0, w * a0, w * r0),
        Reduced(w * g1, w * h1, w * j1, zero, zero),
        Reduced(w * g2, zero, w * j2, zero, zero),
        w * g3,
    )


@kernel
def gas_from(m: Moments) -> Gas:
    volume = 1.0 / m.zeroth.g
    u, uy = m.first.g * volume, m.zeroth.j * volume
    return Gas(
        m.zeroth.g, u, ((m.second.g + 2.0 * m.zeroth.h) * volume - u * u - uy * uy) / 3.0, uy
    )


@kernel
def conserved_flux(m: Moments) -> Conserved:
    return Conserved(m.first.g, m.second.g, m.first.j, 0.5 * m.third_g + m.first.h)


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
        0.5 * g3 + m.first.h - u * m.zeroth.h - uy * (j1 - 0.5 * uy * g1),
        0.5 * (j2 - uy * g2) + peculiar.r,
    )


@kernel
def equilibrium(out: Rows, gas: Gas, q: Vec, q_y: Vec, model: VelocityModel) -> None:
    """Shakhov's distribution with the heat flux (q, q_y); for zero it is the Maxwellian.

    With c = v - u, s = c²/θ, N the Maxwellian in v, x = q/(5ρθ²) and y = q_y/(5ρθ):
    g = N (1 + x c (s - 3)),  h = θ N (1 + x c (s - 1)),  j = y N (s - 1),  r = 2θ y N (s + 1).
    """
    speeds, count, spacing = model.speeds, system.count, model.spacing
    cold, zero = 1.0 / gas.theta, splat(0.0)
    height = gas.rho * sqrt(cold * (0.5 / pi))
    weight = 0.2 * cold / gas.rho
    x, y = q * weight * cold, q_y * weight
    curvature = exp(-spacing * spacing * cold)
    for start in range(0, model.velocities, _RUN):
        c = speeds[start] - gas.u
        exponent = -0.5 * c * c * cold
        gaussian = where(exponent > _UNDERFLOW, height * exp(exponent), 0.0)
        ratio = exp(-spacing * cold * (c + 0.5 * spacing))
        for i in range(start, min(start + _RUN, model.velocities)):
            c = speeds[i] - gas.u
            s, skew = c * c * cold, x * c * gaussian
            g = gaussian + skew * (s - 3.0)
            h = gas.theta * (g + 2.0 * skew)
            values = Reduced(g, h, zero, zero, zero)
            if system.shear:
                j, r = y * gaussian * (s - 1.0), 2.0 * gas.theta * y * gaussian * (s + 1.0)
                values = boosted(Reduced(g, h, j, zero, r), gas.uy)
            for function in range(count):
                out[count * i + function] = carried(values, function)
            gaussian *= ratio
            ratio *= curvature
