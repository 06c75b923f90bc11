"""What a body force does to a distribution on the velocity grid."""

from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, every
from phme.jit.vector import splat
from phme.physics.conservation import Gas
from phme.physics.shear import Reduced, boosted, carried
from phme.physics.system import H, R, system
from phme.solvers.dvm.buffers import work_of
from phme.solvers.dvm.further import boost_further, has_further
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.target import fill_maxwellian


@subroutine
def shift_velocities(f: Rows, gas: Gas, model: VelocityModel, du: float, duy: float) -> None:
    """`gas` has had the kick. Its Maxwellian moves exactly, or an atmosphere would not rest."""
    count, maxwell = model.functions, work_of(model, 0).spare
    if du != 0.0:
        fill_maxwellian(
            maxwell, Gas(gas.rho, gas.u - du, gas.theta, gas.uy - duy, gas.e_rot), model
        )
        for row in range(count * model.velocities):
            f[row] -= maxwell[row]
        for function in range(count):
            _slide(every(f, function, count), model.velocities, du / model.spacing)
        fill_maxwellian(maxwell, Gas(gas.rho, gas.u, gas.theta, gas.uy - duy, gas.e_rot), model)
        for row in range(count * model.velocities):
            f[row] += maxwell[row]
    if system.shear:
        for row in range(0, count * model.velocities, count):
            old = Reduced(f[row], f[row + 1], f[row + 2], f[row + 3], f[row + 4], splat(0.0))
            new = boosted(old, splat(duy))
            for function in range(H, R + 1):
                f[row + function] = carried(new, function)
        if has_further(model):
            boost_further(f, duy, model)


@kernel
def _slide(f: Rows, count: int, s: float) -> None:
    """f(v) ← f(v - s Δv), by five-point interpolation, which keeps moments up to the fourth."""
    w_far_below, w_below = s * (s * s - 1) * (s + 2) / 24, -s * (s + 1) * (s * s - 4) / 6
    w_far_above, w_above = s * (s * s - 1) * (s - 2) / 24, -s * (s - 1) * (s * s - 4) / 6
    far_below = below = splat(0.0)
    for i in range(count):
        centre = f[i]
        above = f[i + 1] if i + 1 < count else splat(0.0)
        far_above = f[i + 2] if i + 2 < count else splat(0.0)
        near = w_below * (below - centre) + w_above * (above - centre)
        f[i] = centre + (
            near + w_far_below * (far_below - centre) + w_far_above * (far_above - centre)
        )
        far_below, below = below, centre
