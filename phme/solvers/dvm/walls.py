"""The distribution at an end that emits, on the velocity grid."""

from math import pi

from phme.jit.elementary import exp
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, every
from phme.jit.vector import Mask, Vec, splat, sqrt, where
from phme.physics.conservation import Conserved, Gas
from phme.physics.shear import Reduced, added, carried
from phme.physics.system import system
from phme.solvers.dvm.buffers import Work, work_of
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.target import fill_maxwellian
from phme.solvers.ends.flux import CHAPMAN_ENSKOG_TOP, chapman_enskog, end_lane, with_end_flux
from phme.solvers.records import WALL, End, Face, Grid
from phme.solvers.stepping import emits, ends_in_block


@subroutine
def emit_at_ends(grid: Grid, model: VelocityModel, block: int) -> None:
    for side in range(2):
        end = grid.right if side else grid.left
        if ends_in_block(grid, block, side) and emits(end) and end.face.share < 1.0:
            _emit(end, side, end_lane(grid, block, side), work_of(model, block), model)


@kernel
def with_continuum(grid: Grid, model: VelocityModel, block: int, flux: Conserved) -> Conserved:
    """Beside a wide cell, the continuum takes its share of the face and of its flux."""
    for side in range(2):
        face = grid.right.face if side else grid.left.face
        if ends_in_block(grid, block, side) and face.share > 0.0:
            here = end_lane(grid, block, side)
            _blend(work_of(model, block).face, face, here, model)
            flux = with_end_flux(flux, face, here, face.share)
    return flux


@subroutine
def _blend(f: Rows, face: Face, here: Mask, model: VelocityModel) -> None:
    """Σ f_k H_k, with θ H_{k+1} = (v - u) H_k - k H_{k-1}."""
    cold, zero = splat(1.0 / face.theta), splat(0.0)
    for i in range(model.velocities):
        c = model.speeds[i] - face.u
        below, mode = zero, sqrt(cold * (0.5 / pi)) * exp(-0.5 * c * c * cold)
        values = Reduced(zero, zero, zero, zero, zero, zero)
        for k in range(CHAPMAN_ENSKOG_TOP + 1):
            values = added(values, mode, chapman_enskog(face, k))
            below, mode = mode, cold * (c * mode - k * below)
        for function in range(model.functions):
            row = model.functions * i + function
            wanted = carried(values, function) if function < system.count else zero
            f[row] = where(here, f[row] + face.share * (wanted - f[row]), f[row])


@kernel
def _emit(end: End, side: int, here: Mask, work: Work, model: VelocityModel) -> None:
    """Particles leave with α ρ_w M_w + (1 - α) f(2u_w - v).

    At a wall, ρ_w returns all that arrives, as seen from the wall. Its grid is symmetric.
    """
    speeds, count, zero = model.speeds, model.functions, splat(0.0)
    wall = Gas(splat(1.0), splat(end.u), splat(end.theta), splat(end.uy), splat(end.e_rot))
    fill_maxwellian(work.spare, wall, model)
    half, last = model.first_rightward, model.velocities - 1
    entering = range(half) if side else range(half, model.velocities)
    diffuse = splat(end.accommodation * end.rho)
    specular, shift = splat(1.0 - end.accommodation), 0.0
    if end.kind == WALL:
        shift = 2.0 * end.u / model.spacing
        incident = emitted = reflected = zero
        for i in entering:
            incident += (speeds[i] + end.u) * work.face[count * (last - i)]
            emitted += (speeds[i] - end.u) * work.spare[count * i]
            reflected += (speeds[i] - end.u) * _arriving(
                every(work.face, 0, count), last - i, shift, half
            )
        diffuse *= incident / emitted
        if shift != 0.0:
            specular *= incident / reflected
    for i in entering:
        for function in range(count):
            row = count * i + function
            mirrored = _arriving(every(work.face, function, count), last - i, shift, half)
            leaving = diffuse * work.spare[row] + specular * mirrored
            work.face[row] = where(here, leaving, work.face[row])


@kernel
def _arriving(f: Rows, i: int, shift: float, half: int) -> Vec:
    """f at so many intervals above velocity i, by its slope within that half of the grid."""
    if shift == 0.0:
        return f[i]
    first = i // half * half
    low, high = max(i - 1, first), min(i + 1, first + half - 1)
    return f[i] + (shift / (high - low)) * (f[high] - f[low])
