"""The distribution at a wall or a reservoir, on the velocity grid."""

from phme.jit.marks import kernel, subroutine
from phme.jit.memory import left_neighbours, right_neighbours
from phme.jit.target import LANES
from phme.jit.vector import Mask, Vec, splat, where
from phme.physics.conservation import Gas
from phme.physics.limiter import limited_slope
from phme.physics.system import system
from phme.solvers.dvm.buffers import Work, work_of
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.target import fill_maxwellian
from phme.solvers.records import WALL, End, Grid
from phme.solvers.stepping import emits, end_face, ends_in_block, lanes_between


@subroutine
def continue_to_ends(grid: Grid, model: VelocityModel, block: int) -> None:
    """At a wall, f̄ of the leaving velocities too comes from the inner cell's slope.

    The state at the face is then that of the gas. With the wall's own Maxwellian in their place it
    would be off by v Δt/2 times the gradient, which in a dense gas far outweighs the true slip.
    """
    before, work, after = (
        work_of(model, block - 1),
        work_of(model, block),
        work_of(model, block + 1),
    )
    left = left_neighbours(before.traced, work.traced)
    right = right_neighbours(work.traced, after.traced)
    from_left = left_neighbours(before.leaving, work.leaving)
    speeds, count, half_nu = model.speeds, system.count, 0.5 * grid.dt / grid.dx
    for side in range(2):
        face, first = end_face(grid, side), 0 if side else model.velocities // 2
        beside = (face - side) // LANES <= block <= face // LANES
        if beside and emits(grid.right if side else grid.left):
            here = lanes_between(block, face, face + 1)
            for i in range(first, first + model.velocities // 2):
                offset = side - 0.5 - half_nu * speeds[i]
                for row in range(count * i, count * (i + 1)):
                    centre = work.traced[row]
                    value = centre + offset * limited_slope(left[row], centre, right[row], 2.0)
                    if side:
                        work.leaving[row] = value
                        value = from_left[row]
                    work.face[row] = where(here, value, work.face[row])


@subroutine
def emit_at_ends(grid: Grid, model: VelocityModel, block: int) -> None:
    for side in range(2):
        end = grid.right if side else grid.left
        if ends_in_block(grid, block, side) and emits(end):
            here = lanes_between(block, end_face(grid, side), end_face(grid, side) + 1)
            _emit(end, side, here, work_of(model, block), model)


@kernel
def _emit(end: End, side: int, here: Mask, work: Work, model: VelocityModel) -> None:
    """Particles leave with α ρ_w M_w + (1 - α) f(2u_w - v).

    At a wall, ρ_w returns all that arrives, as seen from the wall.
    """
    speeds, count, zero = model.speeds, system.count, splat(0.0)
    wall = Gas(splat(1.0), splat(end.u), splat(end.theta), splat(end.uy), splat(end.spin))
    fill_maxwellian(work.spare, wall, model)
    half, last = model.velocities // 2, model.velocities - 1
    first = 0 if side else half
    diffuse = splat(end.accommodation * end.rho)
    specular, shift = splat(1.0 - end.accommodation), 0.0
    if end.kind == WALL:
        shift = 2.0 * end.u / model.spacing
        incident = emitted = reflected = zero
        for i in range(first, first + half):
            incident += (speeds[i] + end.u) * work.face[count * (last - i)]
            emitted += (speeds[i] - end.u) * work.spare[count * i]
            reflected += (speeds[i] - end.u) * _arriving(work, last - i, 0, shift, half)
        diffuse *= incident / emitted
        if shift != 0.0:
            specular *= incident / reflected
    for i in range(first, first + half):
        for function in range(count):
            row, mirrored = count * i + function, _arriving(work, last - i, function, shift, half)
            leaving = diffuse * work.spare[row] + specular * mirrored
            work.face[row] = where(here, leaving, work.face[row])


@kernel
def _arriving(work: Work, i: int, function: int, shift: float, half: int) -> Vec:
    """f at so many intervals above velocity i, by its slope within that half of the grid."""
    value = work.face[system.count * i + function]
    if shift == 0.0:
        return value
    first = i // half * half
    low, high = max(i - 1, first), min(i + 1, first + half - 1)
    rise = work.face[system.count * high + function] - work.face[system.count * low + function]
    return value + (shift / (high - low)) * rise
