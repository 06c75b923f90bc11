"""The flux through each cell's left face, in the mean frame of the two edge values."""

from typing import NamedTuple

from phme.cells.blocks import left_of, orders_in
from phme.cells.series import Orders, entry, frame_of, part, regularising_term, set_frame
from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, every, left_neighbours, looked_up
from phme.jit.vector import Vec, any_lane, maximum, minimum, splat, sqrt, where
from phme.physics.conservation import Conserved, seen_moving
from phme.physics.hermite import (
    Frame,
    Shift,
    change_frame,
    empty_window,
    needs_higher_terms,
    shift_between,
    shifted,
)
from phme.physics.system import FLUID_ORDER, G, H, J, system
from phme.solvers.moments.layout import Model, Work
from phme.solvers.records import Grid
from phme.solvers.stepping import active_faces


class Upwinding(NamedTuple):
    """F = v (L + share (R - L)) - c_k (R - L),  c_k = base + graded · min(√k + √(k+1), wave)."""

    frame: Frame
    damping: Table  # √k + √(k+1)
    share: Vec
    base: Vec
    graded: Vec
    wave: Vec


@kernel
def wave_factor(model: Model, order: Vec) -> Vec:
    """C in the fastest waves u ± C√θ."""
    if system.graded:
        return looked_up(model.waves, order)
    return where(order > FLUID_ORDER, model.kinetic_wave, model.fluid_wave)


@kernel
def face_fluxes(
    grid: Grid, model: Model, block: int, orders: Orders, before: Work, work: Work
) -> None:
    """`orders` is the larger order at each face. Edge values must be zero one degree past it."""
    left_frame = frame_of(left_neighbours(before.plus, work.plus))
    right_frame = frame_of(work.minus)
    frame = Frame(
        0.5 * (left_frame.u + right_frame.u), 0.5 * (left_frame.theta + right_frame.theta)
    )
    jump = Frame(right_frame.u - left_frame.u, right_frame.theta - left_frame.theta)
    stiffness, active = orders.each / frame.theta, active_faces(grid, block)
    left_shift = shift_between(left_frame, frame, stiffness, active)
    right_shift = shift_between(right_frame, frame, stiffness, active)
    upwinding = _upwinding(model, frame, left_frame, right_frame, wave_factor(model, orders.each))

    left_matches = left_of(grid.orders, block) == orders.each
    right_matches = orders_in(grid, block) == orders.each
    far_apart = any_lane(needs_higher_terms(left_shift) | needs_higher_terms(right_shift))
    for function in range(system.count):
        left = left_neighbours(part(before.plus, function), part(work.plus, function))
        right = part(work.minus, function)
        degree = system.degrees[function]
        top = orders.highest - degree
        out = part(work.flux, function)
        if far_apart:
            moved_left, moved_right = every(work.spare, 0, 2), every(work.spare, 1, 2)
            change_frame(moved_left, left, top + 1, left_shift)
            change_frame(moved_right, right, top + 1, right_shift)
            _flux(out, moved_left, None, moved_right, None, top, upwinding)
        else:
            _flux(out, left, left_shift, right, right_shift, top, upwinding)

        term = regularising_term(left, right, degree, orders, jump)
        work.to_left[function] = where(left_matches, upwinding.share * term, 0.0)
        work.to_right[function] = where(right_matches, (1.0 - upwinding.share) * term, 0.0)
    set_frame(work.flux, frame)


@kernel
def _upwinding(model: Model, frame: Frame, left: Frame, right: Frame, wave: Vec) -> Upwinding:
    """HLL for the paper's scheme. Otherwise each coefficient is damped at about its own speed."""
    damping = model.damping
    if model.paper:
        left_reach, right_reach = wave * sqrt(left.theta), wave * sqrt(right.theta)
        slowest = minimum(minimum(left.u - left_reach, right.u - right_reach), 0.0)
        fastest = maximum(maximum(left.u + left_reach, right.u + right_reach), 0.0)
        share = slowest / (slowest - fastest)
        return Upwinding(frame, damping, share, share * fastest, splat(0.0), wave)
    drift, thermal = maximum(abs(left.u), abs(right.u)), sqrt(maximum(left.theta, right.theta))
    return Upwinding(frame, damping, splat(0.5), 0.5 * drift, 0.5 * thermal, wave)


@kernel
def _flux(
    out: Rows,
    left: Rows,
    left_shift: Shift | None,
    right: Rows,
    right_shift: Shift | None,
    top: int,
    upwinding: Upwinding,
) -> None:
    """F_k = θ s_{k-1} + u s_k + (k+1) s_{k+1} - c_k (R_k - L_k), with s the weighted mean."""
    u, theta = upwinding.frame
    left_value, left_window = shifted(left[0], empty_window(), left_shift)
    right_value, right_window = shifted(right[0], empty_window(), right_shift)
    jump = right_value - left_value
    below, mean, index = splat(0.0), left_value + upwinding.share * jump, splat(1.0)
    for k in range(top + 1):
        left_value, left_window = shifted(left[k + 1], left_window, left_shift)
        right_value, right_window = shifted(right[k + 1], right_window, right_shift)
        jump_above = right_value - left_value
        above = left_value + upwinding.share * jump_above
        speed = upwinding.base + upwinding.graded * minimum(upwinding.damping[k], upwinding.wave)
        out[k] = theta * below + u * mean + index * above - speed * jump
        below, mean, jump, index = mean, above, jump_above, index + 1.0


@kernel
def conserved_flux(flux: Rows, u: Vec) -> Conserved:
    """The fluxes of mass, momentum and energy, for an observer who moves at u."""
    frame, mass = frame_of(flux), entry(flux, G, 0)
    energy = entry(flux, G, 2) + entry(flux, H, 0) + 0.5 * frame.theta * mass
    drag = splat(0.0) if not system.shear else entry(flux, J, 0)
    rotation = entry(flux, system.e, 0) if system.rotation else splat(0.0)
    return seen_moving(Conserved(mass, entry(flux, G, 1), drag, energy, rotation), frame.u - u)
