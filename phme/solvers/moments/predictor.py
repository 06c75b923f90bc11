"""Slopes, the half step, and the values at each cell's edges (MUSCL-Hancock)."""

from typing import NamedTuple

from phme.jit.marks import Vec, kernel
from phme.jit.memory import Record, Rows, left_neighbours, right_neighbours, rows_at
from phme.jit.vector import splat, where
from phme.physics.collisions import Decay, collision_rate, decay_over, doubled, split
from phme.physics.conservation import Gas
from phme.physics.hermite import Frame
from phme.physics.shear import function_count
from phme.solvers.moments.expansion import (
    Orders,
    Work,
    entry,
    frame_of,
    gas_of,
    part,
    regularising_term,
    restore_constraints,
    set_frame,
)
from phme.solvers.moments.layout import (
    DEGREE,
    GAIN,
    HALF_THETA,
    HALF_U,
    INSIDE,
    KEEP,
    SLOW_GAIN,
    SLOW_KEEP,
    G,
    H,
    J,
)
from phme.solvers.moments.relaxation import complete_collisions, departures_of
from phme.solvers.packing import block_of
from phme.solvers.stepping import limited_slope


class Motion(NamedTuple):
    """A cell's frame, the frame's slope, and what the frame loses in the half step."""

    frame: Frame
    slope: Frame
    loss: Frame
    half_nu: float


@kernel
def predict(
    grid: Record, model: Record, block: int, orders: Orders, work: Work, shear: object
) -> None:
    cells, slopes, half = block_of(grid, block), work.spare, work.plus
    gas = gas_of(cells, shear)
    _limit_slopes(grid, model, block, orders, slopes, shear)
    motion, rho = _frame_motion(cells, slopes, gas, 0.5 * grid.dt / grid.dx, shear)
    frame = Frame(gas.u - motion.loss.u, gas.theta - motion.loss.theta)
    work.notes[HALF_U] = frame.u
    work.notes[HALF_THETA] = frame.theta

    rate = collision_rate(rho, frame.theta, rows_at(grid.inverse_kn, 0)[block], grid.omega)
    decay = slow = _note_decay(0.5 * grid.dt * rate, model, work.notes, KEEP, GAIN)
    shakhov = grid.prandtl != 1.0
    if shakhov:
        z = 0.5 * grid.dt * grid.prandtl * rate
        slow = _note_decay(z, model, work.notes, SLOW_KEEP, SLOW_GAIN)

    for function in range(function_count(shear)):
        f, slope = part(cells, function, shear), part(slopes, function, shear)
        top = orders.each - DEGREE[function]
        highest = orders.highest - DEGREE[function]
        _half_step(part(half, function, shear), f, slope, top, highest, motion, decay)
    set_frame(half, frame, shear)
    complete_collisions(half, departures_of(cells, shear), decay, slow, shakhov, orders, shear)

    for function in range(function_count(shear)):
        work.notes[INSIDE + function] = regularising_term(
            part(half, function, shear), DEGREE[function], orders, motion.slope
        )
    for row in range(function_count(shear) * (orders.highest + 1)):
        centre, slope = half[row], slopes[row]
        work.minus[row] = centre - 0.5 * slope
        work.plus[row] = centre + 0.5 * slope
    restore_constraints(work.minus, shear)
    restore_constraints(work.plus, shear)


@kernel
def _limit_slopes(
    grid: Record, model: Record, block: int, orders: Orders, slopes: Rows, shear: object
) -> None:
    """Limit δu, δθ and every δf_k. δh₀ follows from the constraint."""
    cells = block_of(grid, block)
    left = left_neighbours(block_of(grid, block - 1), cells)
    right = right_neighbours(cells, block_of(grid, block + 1))
    steepness = 1.0 if model.paper else 2.0
    count = function_count(shear)
    for degree in range(orders.highest + 1):
        held = orders.each >= degree
        for row in range(count * degree, count * (degree + 1)):
            slope = limited_slope(left[row], cells[row], right[row], steepness)
            slopes[row] = where(held, slope, 0.0)

    gas, dg = gas_of(cells, shear), part(slopes, G, shear)
    dh0 = gas.theta * dg[0] + gas.rho * frame_of(slopes, shear).theta - dg[2]
    if shear is not None:
        dh0 += gas.uy * (entry(slopes, J, 0, shear) - 0.5 * gas.uy * dg[0])
    part(slopes, H, shear)[0] = dh0


@kernel
def _frame_motion(
    cells: Rows, slopes: Rows, gas: Gas, half_nu: float, shear: object
) -> tuple[Motion, Vec]:
    """The low equations in closed form, and the density at the half step.

    U = u δu + δ(p + σ)/ρ  and  Θ = u δθ + (2/3)((p + σ) δu + σ_xy δuy + δq)/ρ.
    """
    rho, u, theta, uy = gas
    g, dg, slope = part(cells, G, shear), part(slopes, G, shear), frame_of(slopes, shear)
    volume = 1.0 / rho
    push = theta * dg[0] + rho * slope.theta + 2.0 * dg[2]
    heating = (rho * theta + 2.0 * g[2]) * slope.u + 3.0 * dg[3] + entry(slopes, H, 1, shear)
    if shear is not None:
        heating -= uy * entry(slopes, J, 1, shear)  # what is left of σ_xy δuy - δ(uy j₁)
    loss = Frame(
        half_nu * (u * slope.u + push * volume),
        half_nu * (u * slope.theta + (2 / 3) * heating * volume),
    )
    return Motion(Frame(u, theta), slope, loss, half_nu), rho - half_nu * (
        u * dg[0] + rho * slope.u
    )


@kernel
def _note_decay(z: Vec, model: Record, notes: Rows, keep_row: int, gain_row: int) -> Decay:
    """The decay over the half step. That over the whole step is left for the update."""
    half = decay_over(z)
    whole = doubled(half)
    if model.paper:
        half, whole = split(half), split(whole)
    notes[keep_row] = whole.keep
    notes[gain_row] = whole.gain
    return half


@kernel
def _half_step(
    out: Rows, f: Rows, slope: Rows, top: Vec, highest: int, motion: Motion, decay: Decay
) -> None:
    """f_k ← keep f_k - gain (ν/2)(T_k - U f_{k-1} - ½Θ f_{k-2}); k = 0 does not decay.

    T_k = θ d_{k-1} + u d_k + (k+1) d_{k+1},  d_k = δf_k + f_{k-1} δu + ½ f_{k-2} δθ,  d_{n+1} = 0.
    """
    du, half_dtheta = motion.slope.u, 0.5 * motion.slope.theta
    weight = motion.half_nu * decay.gain
    from_below, from_self = weight * motion.frame.theta, weight * motion.frame.u
    drift, cooling = decay.gain * motion.loss.u, 0.5 * decay.gain * motion.loss.theta

    f1, f2 = f[0], splat(0.0)
    d_below, d = slope[0], slope[1] + f1 * du
    out[0] = f1 - motion.half_nu * (motion.frame.u * d_below + d)
    from_above, index, held = weight, splat(1.0), top >= 1.0
    for k in range(1, highest + 1):
        f0 = f[k]
        from_above += weight
        below_top = index < top
        d_above = where(below_top, slope[k + 1] + f0 * du + f1 * half_dtheta, 0.0)
        value = decay.keep * f0 + drift * f1 + cooling * f2
        value = value - from_below * d_below - from_self * d - from_above * d_above
        out[k] = where(held, value, 0.0)
        f1, f2, d_below, d, index, held = f0, f1, d, d_above, index + 1.0, below_top
