"""The moments of distributions on the velocity grid."""

from phme.jit.marks import kernel
from phme.jit.memory import Rows
from phme.jit.vector import splat
from phme.physics.moments import Moments
from phme.physics.shear import Reduced
from phme.physics.system import system
from phme.solvers.dvm.layout import VelocityModel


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
