"""The moments of distributions on the velocity grid."""

from phme.jit.marks import kernel
from phme.jit.memory import Rows
from phme.jit.vector import splat, where
from phme.physics.conservation import Gas
from phme.physics.moments import Moments
from phme.physics.shear import Reduced
from phme.physics.system import G, H, J, system
from phme.solvers.dvm.layout import VelocityModel

_LEAST_SPREAD = 1e-6  # of v², over its mean. Below it the gas is one beam, whose u cannot be moved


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
def give_moments(f: Rows, gas: Gas, model: VelocityModel) -> None:
    """Add (a + b v) g to g, and multiples of g to the others, so that f has this state exactly.

    A discrete Maxwellian's moments are slightly off.
    """
    m = moments_of(f, model)
    volume = 1.0 / m.zeroth.g
    mean, square, ratio = m.first.g * volume, m.second.g * volume, gas.rho * volume
    spread = square - mean * mean
    b = where(spread > _LEAST_SPREAD * square, ratio * (gas.u - mean) / spread, 0.0)
    a = (ratio - 1.0) - b * mean
    energy = ratio * (1.5 * gas.theta + 0.5 * (gas.u * gas.u + gas.uy * gas.uy))
    heat = energy - 0.5 * (square + a * square) - (0.5 * b * m.third_g + m.zeroth.h) * volume
    slide, spin = ratio * gas.uy - m.zeroth.j * volume, ratio * gas.e_rot - m.zeroth.e * volume
    for i in range(model.velocities):
        row = model.functions * i
        g = f[row + G]
        f[row + G] += (a + b * model.speeds[i]) * g
        f[row + H] += heat * g
        if system.shear:
            f[row + J] += slide * g
        if system.rotation:
            f[row + system.e] += spin * g
