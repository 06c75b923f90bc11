"""The flux at a Maxwell wall or a reservoir, from half-range integrals.

Particles arrive with the inner edge value f and leave with w. In the frame (0, θ) of the edge,
    F = ½ v (f + w) - ½ n |v| (f - w),    w = α ρ_w M_w + (1 - α) f(-v),
where n = ±1 points into the gas. At a wall, ρ_w makes the mass flux zero. A wall that vibrates
has all this in its own frame (u_w, θ), and the face, which stays put, gets u_w f besides.
"""

import math

from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, Table, every, left_neighbours
from phme.jit.vector import Mask, Vec, splat, sqrt, where
from phme.physics.hermite import Frame, change_frame, gaussian_series, shift_between
from phme.physics.shear import carried, maxwellian
from phme.physics.system import G, system
from phme.solvers.moments.expansion import Work, frame_of, part, set_frame
from phme.solvers.moments.layout import TO_LEFT, TO_RIGHT, Model
from phme.solvers.records import WALL, Grid
from phme.solvers.stepping import end_face, lanes_between


@subroutine
def wall_flux(grid: Grid, model: Model, block: int, side: int, before: Work, work: Work) -> None:
    """Replace the flux in the wall's lane. The cell at a wall always has order M."""
    end, inward = grid.right if side else grid.left, 1.0 - 2.0 * side
    face = end_face(grid, side)
    here = lanes_between(block, face, face + 1)
    # The flux is done with `minus`, so the edge value is gathered there for either side.
    edge, order = work.minus, model.order
    if side:
        inner = left_neighbours(before.plus, work.plus)
        for row in range(system.count * (order + 1)):
            edge[row] = where(here, inner[row], edge[row])
    edge_frame = frame_of(edge)
    theta = edge_frame.theta
    moving = end.u if end.kind == WALL else 0.0
    shift = shift_between(edge_frame, Frame(splat(moving), theta), order / theta, here)
    thermal = sqrt(theta)

    arriving, emitted = every(work.spare, 0, 4), every(work.spare, 1, 4)
    total, jump = every(work.spare, 2, 4), every(work.spare, 3, 4)
    scales = model.inverse_root_factorials
    gaussian_series(emitted, order, splat(end.u - moving), end.theta - theta)
    _normalise(emitted, order, thermal, scales)
    transverse = maxwellian(splat(1.0), splat(end.theta), splat(end.uy), splat(end.spin))
    density = splat(end.rho)
    for function in range(system.count):
        top = order - system.degrees[function]
        change_frame(arriving, part(edge, function), top, shift)
        _normalise(arriving, top, thermal, scales)
        if function == G and end.kind == WALL:
            incident = _absolute_speed(model, arriving, 0, top) - inward * arriving[1]
            density = incident / (_absolute_speed(model, emitted, 0, top) + inward * emitted[1])
        diffuse, specular = (
            end.accommodation * density * carried(transverse, function),
            1.0 - end.accommodation,
        )
        for k in range(top + 1):
            leaving = diffuse * emitted[k] + specular * arriving[k]
            total[k] = arriving[k] + leaving
            jump[k] = inward * (arriving[k] - leaving)
            specular = -specular
        total[top + 1] = 0.0
        flux = part(work.flux, function)
        _store_flux(model, flux, total, jump, top, thermal, here)
        if function == G and end.kind == WALL:
            flux[0] = where(here, 0.0, flux[0])
        if moving != 0.0:
            power = splat(moving)
            for k in range(top + 1):
                flux[k] = where(here, flux[k] + arriving[k] * power * scales[k], flux[k])
                power *= thermal
        for row in (TO_LEFT + function, TO_RIGHT + function):
            work.notes[row] = where(here, 0.0, work.notes[row])

    frame = frame_of(work.flux)
    set_frame(work.flux, Frame(where(here, moving, frame.u), where(here, theta, frame.theta)))


@kernel
def _normalise(f: Rows, top: int, thermal: Vec, scales: Table) -> None:
    """f_k ← f_k √k! / θ^(k/2), the coefficients in the orthonormal basis."""
    power, step = splat(1.0), 1.0 / thermal
    for k in range(top + 1):
        f[k] = f[k] * power * (1.0 / scales[k])
        power *= step


@kernel
def _absolute_speed(model: Model, f: Rows, k: int, top: int) -> Vec:
    """(|ξ| f)_k. Only coefficients of k's parity contribute."""
    matrix, start = model.absolute_speed, k * (model.order + 1)
    total = splat(0.0)
    for index in range(k & 1, top + 1, 2):
        total += matrix[start + index] * f[index]
    return total


@kernel
def _store_flux(
    model: Model, out: Rows, total: Rows, jump: Rows, top: int, thermal: Vec, here: Mask
) -> None:
    """F = ½ √θ (ξ total - |ξ| jump), taken back from the orthonormal basis."""
    scales = model.inverse_root_factorials
    power, below = 0.5 * thermal, splat(0.0)
    for k in range(top + 1):
        root = math.sqrt(k + 1.0)
        flux = below + root * total[k + 1] - _absolute_speed(model, jump, k, top)
        out[k] = where(here, flux * power * scales[k], out[k])
        below, power = root * total[k], power * thermal
