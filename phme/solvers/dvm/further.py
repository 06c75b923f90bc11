"""The further functions of the Boltzmann operator (`physics/transverse.py`), in a block."""

from phme.jit.elementary import cos_and_sin, exp
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows
from phme.jit.vector import Mask, Vec, splat, where
from phme.physics.shear import Reduced
from phme.physics.system import system
from phme.physics.transverse import round_part, smoothest, turned
from phme.solvers.dvm.layout import VelocityModel


@kernel
def has_further(model: VelocityModel) -> bool:
    return model.functions > system.count


@subroutine
def complete(f: Rows, theta: Vec, uy: Vec, lanes: Mask, model: VelocityModel) -> None:
    """Give these lanes the further functions of the smoothest shape that has their others."""
    count, parts = model.functions, 2 if system.shear else 1
    for wave in range((count - system.count) // parts):
        square, along_y = model.waves[2 * wave], model.waves[2 * wave + 1]
        size, own = exp(-0.5 * square * theta), system.count + parts * wave
        cosine, sine = cos_and_sin(along_y * uy) if system.shear else (size, size)
        for row in range(0, count * model.velocities, count):
            if system.shear:
                known = Reduced(f[row], f[row + 1], f[row + 2], f[row + 3], f[row + 4], splat(0.0))
                even, odd = smoothest(known, theta, uy, square, along_y)
                even, odd = turned(even, odd, size * cosine, size * sine)
                f[row + own + 1] = where(lanes, odd, f[row + own + 1])
            else:
                even = size * round_part(f[row], f[row + 1], theta, square)
            f[row + own] = where(lanes, even, f[row + own])


@subroutine
def boost_further(f: Rows, duy: float, model: VelocityModel) -> None:
    count = model.functions
    for wave in range((count - system.count) // 2):
        cosine, sine = cos_and_sin(splat(model.waves[2 * wave + 1] * duy))
        for row in range(system.count + 2 * wave, count * model.velocities, count):
            f[row], f[row + 1] = turned(f[row], f[row + 1], cosine, sine)
