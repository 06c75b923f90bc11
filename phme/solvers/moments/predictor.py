"""Slopes, the half step, and the values at each cell's edges (MUSCL-Hancock)."""

from typing import NamedTuple

from phme.cells.blocks import block_of, in_block, neighbours_of
from phme.cells.layout import row_of
from phme.cells.series import (
    Departures,
    Orders,
    departures_of,
    entry,
    frame_of,
    gas_of,
    part,
    regularising_term,
    restore_constraints,
    set_frame,
)
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, left_neighbours, prefetch, right_neighbours
from phme.jit.vector import Vec, splat, where
from phme.physics.collisions.decay import Decay, decay_over, doubled, split
from phme.physics.conservation import Gas
from phme.physics.hermite import Frame
from phme.physics.hydrostatics import amount_slope, bulge_of, velocity_slope
from phme.physics.limiter import limited_slope
from phme.physics.rotation import after_exchange
from phme.physics.species import Species, collision_rate, holds_heat_flux
from phme.physics.system import FLUID_ORDER, G, H, J, system
from phme.solvers.gravity import tilt_in
from phme.solvers.moments.layout import Model, Notes, Work
from phme.solvers.moments.relaxation import HIGHEST_TOUCHED, Decays, complete_collisions
from phme.solvers.records import Grid


class Motion(NamedTuple):
    """A cell's frame, the frame's slope, and what the frame loses in the half step."""

    frame: Frame
    slope: Frame
    loss: Frame
    half_nu: float


class Stencil(NamedTuple):
    """Three blocks of cells in a row, one that comes soon after, and the limiter's β."""

    before: Rows
    cells: Rows
    after: Rows
    soon: Rows
    steepness: float


@kernel
def predict(grid: Grid, model: Model, block: int, orders: Orders, work: Work) -> None:
    cells, slopes = block_of(grid, block), work.spare
    stencil = Stencil(
        block_of(grid, block - 1),
        cells,
        block_of(grid, block + 1),
        block_of(grid, block + 3),
        1.0 if model.paper else 2.0,
    )
    gas = gas_of(cells)
    _limit_low_slopes(stencil, slopes)
    if system.tilting and grid.force_x != 0.0:
        _tilt_slopes(grid, block, stencil.steepness, slopes, work.notes)
    _constrain_slopes(gas, slopes)
    motion, rho = _frame_motion(cells, slopes, gas, 0.5 * grid.dt / grid.dx)
    frame = Frame(gas.u - motion.loss.u, gas.theta - motion.loss.theta)
    inverse_kn, warming = in_block(grid.inverse_kn, block), splat(0.0)
    rate = collision_rate(rho, frame.theta, inverse_kn, grid.species)
    decays = _decays_in_step(grid, model, rate, work.notes)
    if system.rotation:
        e, de = part(cells, system.e), part(slopes, system.e)
        e_rot = (e[0] - motion.half_nu * (gas.u * de[0] + de[1] + e[0] * motion.slope.u)) / rho
        moved = Gas(rho, frame.u, frame.theta, gas.uy, e_rot)
        warming = after_exchange(gas, moved, decays.exchange, grid.species).theta - frame.theta
        frame, loss = Frame(frame.u, frame.theta + warming), motion.loss
        motion = Motion(
            motion.frame, motion.slope, Frame(loss.u, loss.theta - warming), motion.half_nu
        )
    work.notes.half = frame

    for function in range(system.count):
        _half_step(work, stencil, function, orders, motion, decays.common)
    if system.tilting and grid.force_x != 0.0:
        for function in range(system.count):
            bulge = work.notes.bulge * part(cells, function)[0]
            part(work.minus, function)[0] += bulge
            part(work.plus, function)[0] += bulge
    du, dtheta = motion.slope
    set_frame(work.minus, Frame(frame.u - 0.5 * du, frame.theta - 0.5 * dtheta))
    set_frame(work.plus, Frame(frame.u + 0.5 * du, frame.theta + 0.5 * dtheta))
    if system.rotation:
        part(work.minus, system.e)[0] -= 1.5 * rho * warming
        part(work.plus, system.e)[0] -= 1.5 * rho * warming
    if system.shear or system.rotation or system.holds_stress or holds_heat_flux(grid.species):
        _collide_at_centre(grid.species, work, departures_of(cells), decays, warming, orders)
    restore_constraints(work.minus)
    restore_constraints(work.plus)

    for function in range(system.count):
        minus, plus = part(work.minus, function), part(work.plus, function)
        work.inside[function] = regularising_term(
            minus, plus, system.degrees[function], orders, motion.slope
        )


@kernel
def _slope(stencil: Stencil, row: int) -> Vec:
    prefetch(stencil.soon, row)  # a large grid does not fit in the cache
    left = left_neighbours(stencil.before, stencil.cells)[row]
    right = right_neighbours(stencil.cells, stencil.after)[row]
    return limited_slope(left, stencil.cells[row], right, stencil.steepness)


@kernel
def _limit_low_slopes(stencil: Stencil, slopes: Rows) -> None:
    """δu, δθ and the δf_k that every cell has, but for δg₁ and δh₀."""
    count = system.count
    for row in range(count * (FLUID_ORDER + 1)):
        if row != row_of(G, 1, system.degrees) and row != row_of(H, 0, system.degrees):
            slopes[row] = _slope(stencil, row)
        else:
            prefetch(stencil.soon, row)


@subroutine
def _tilt_slopes(grid: Grid, block: int, steepness: float, slopes: Rows, notes: Notes) -> None:
    """Only k = 0 is part of a gas in hydrostatic balance."""
    cells = block_of(grid, block)
    left, right = neighbours_of(grid, block)
    tilt = tilt_in(grid, block, gas_of(left), gas_of(cells), gas_of(right))
    for function in range(system.count):
        row = row_of(function, 0, system.degrees)
        slopes[row] = amount_slope(left[row], cells[row], right[row], steepness, tilt)
    du = velocity_slope(frame_of(left).u, gas_of(cells), frame_of(right).u, steepness, tilt)
    set_frame(slopes, Frame(du, frame_of(slopes).theta))
    notes.bulge, notes.kick = bulge_of(tilt), tilt.kick * frame_of(cells).theta


@kernel
def _constrain_slopes(gas: Gas, slopes: Rows) -> None:
    dg = part(slopes, G)
    dh0 = gas.theta * dg[0] + gas.rho * frame_of(slopes).theta - dg[2]
    if system.shear:
        dh0 += gas.uy * (entry(slopes, J, 0) - 0.5 * gas.uy * dg[0])
    dg[1] = 0.0
    part(slopes, H)[0] = dh0


@kernel
def _frame_motion(cells: Rows, slopes: Rows, gas: Gas, half_nu: float) -> tuple[Motion, Vec]:
    """The low equations in closed form, and the density at the half step.

    U = u δu + δ(p + σ)/ρ  and  Θ = u δθ + (2/3)((p + σ) δu + σ_xy δuy + δq)/ρ.
    """
    rho, u, theta, uy, _ = gas
    g, dg, slope = part(cells, G), part(slopes, G), frame_of(slopes)
    volume = 1.0 / rho
    push = theta * dg[0] + rho * slope.theta + 2.0 * dg[2]
    heating = (rho * theta + 2.0 * g[2]) * slope.u + 3.0 * dg[3] + entry(slopes, H, 1)
    if system.shear:
        heating -= uy * entry(slopes, J, 1)  # what is left of σ_xy δuy - δ(uy j₁)
    loss = Frame(
        half_nu * (u * slope.u + push * volume),
        half_nu * (u * slope.theta + (2 / 3) * heating * volume),
    )
    half_rho = rho - half_nu * (u * dg[0] + rho * slope.u)
    return Motion(Frame(u, theta), slope, loss, half_nu), half_rho


@kernel
def _decays_in_step(grid: Grid, model: Model, rate: Vec, notes: Notes) -> Decays:
    """Those over the half step. Those over the whole step are left for the update."""
    rates, relative = grid.species.rates, grid.species.relative
    z = 0.5 * grid.dt * (rates.common * rate)
    common, notes.common = _half_and_whole(z, model)
    second = exchange = rotor_flux = common
    if holds_heat_flux(grid.species):
        second, notes.second = _half_and_whole(0.5 * grid.dt * rates.heat * rate, model)
        if system.rotation:
            rotor_flux, notes.rotor_flux = _half_and_whole(relative.rotational_heat * z, model)
    if system.holds_stress:
        second, notes.second = _half_and_whole(0.5 * grid.dt * rate, model)
    if system.rotation:
        exchange, notes.exchange = _half_and_whole(0.5 * grid.dt * rates.exchange * rate, model)
    return Decays(common, second, exchange, rotor_flux)


@kernel
def _half_and_whole(z: Vec, model: Model) -> tuple[Decay, Decay]:
    half = decay_over(z)
    return (split(half), split(doubled(half))) if model.paper else (half, doubled(half))


@kernel
def _half_step(
    work: Work, stencil: Stencil, function: int, orders: Orders, motion: Motion, decay: Decay
) -> None:
    """Both edges: f_k½ ± ½ δf_k, with f_k½ = keep f_k - gain (ν/2)(T_k - U f_{k-1} - ½Θ f_{k-2}).

    T_k = θ d_{k-1} + u d_k + (k+1) d_{k+1},  d_k = δf_k + f_{k-1} δu + ½ f_{k-2} δθ,  d_{n+1} = 0.
    k = 0 is only transported.
    """
    f, low_slopes = part(stencil.cells, function), part(work.spare, function)
    minus, plus = part(work.minus, function), part(work.plus, function)
    degree = system.degrees[function]
    du, half_dtheta = motion.slope.u, 0.5 * motion.slope.theta
    weight = motion.half_nu * decay.gain
    from_below, from_self, from_above = weight * motion.frame.theta, weight * motion.frame.u, weight
    drift, cooling = decay.gain * motion.loss.u, 0.5 * decay.gain * motion.loss.theta

    f1, f2, slope = f[0], splat(0.0), low_slopes[1]
    d_below, d = low_slopes[0], slope + f1 * du
    value = f1 - motion.half_nu * (motion.frame.u * d_below + d)
    minus[0], plus[0] = value - 0.5 * d_below, value + 0.5 * d_below
    room = orders.each - (degree + 1)  # n - k
    for k in range(1, orders.highest - degree + 1):
        if k + degree < FLUID_ORDER:
            slope_above = low_slopes[k + 1]
        elif k + degree < orders.highest:
            slope_above = _slope(stencil, row_of(function, k + 1, system.degrees))
        else:
            slope_above = splat(0.0)
        f0 = f[k]
        from_above += weight
        d_above = where(room > 0.0, slope_above + f0 * du + f1 * half_dtheta, 0.0)
        value = decay.keep * f0 + drift * f1 + cooling * f2
        value = value - from_below * d_below - from_self * d - from_above * d_above
        minus[k] = where(room >= 0.0, value - 0.5 * slope, 0.0)
        plus[k] = where(room >= 0.0, value + 0.5 * slope, 0.0)
        f1, f2, d_below, d, slope, room = f0, f1, d, d_above, slope_above, room - 1.0


@kernel
def _collide_at_centre(
    species: Species, work: Work, old: Departures, decays: Decays, warming: Vec, orders: Orders
) -> None:
    """Complete the collisions for the mean of the two edges, and move both edges with it."""
    centre, rows = work.spare, system.count * (min(orders.highest, HIGHEST_TOUCHED) + 1)
    for row in range(rows):
        centre[row] = 0.5 * (work.minus[row] + work.plus[row])
    complete_collisions(species, centre, old, decays, warming, orders)
    for row in range(rows):
        change = centre[row] - 0.5 * (work.minus[row] + work.plus[row])
        work.minus[row] += change
        work.plus[row] += change
