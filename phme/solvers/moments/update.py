"""The full step of a block of cells: transport, collisions, filter and bound."""

from math import inf, sqrt
from typing import NamedTuple

from phme.jit.elementary import exp
from phme.jit.marks import Mask, Vec, kernel
from phme.jit.memory import Record, Rows, right_neighbours, table_at
from phme.jit.vector import any_lane, in_lane, lane_max, lane_sum, no_lanes, splat, where
from phme.physics.collisions import Decay, relax
from phme.physics.conservation import Gas, after_fluxes
from phme.physics.hermite import Frame, add_higher_terms, empty_window, shift_between, shifted
from phme.physics.shear import function_count
from phme.solvers.moments.expansion import (
    Orders,
    Work,
    frame_of,
    gas_of,
    part,
    restore_constraints,
    set_frame,
)
from phme.solvers.moments.faces import conserved_flux
from phme.solvers.moments.layout import (
    DEGREE,
    FIRST_FILTERED,
    GAIN,
    HALF_THETA,
    HALF_U,
    INSIDE,
    KEEP,
    SLOW_GAIN,
    SLOW_KEEP,
    TO_LEFT,
    TO_RIGHT,
    G,
    J,
)
from phme.solvers.moments.relaxation import complete_collisions, departures_of
from phme.solvers.packing import block_of
from phme.solvers.stepping import cell_numbers, owned_cells, time_after_step


class Finish(NamedTuple):
    """The factors of the last pass over a distribution."""

    decay: Decay
    lag: Frame  # gain · (u½ - u′) and gain · ½(θ½ - θ′)
    thermal: Vec
    filter_rate: Vec


@kernel
def set_filter_strength(grid: Record, model: Record) -> None:
    """s = lasting + exp(-(t/T)²), at most 1.

    After a jump, the full filter keeps the series from ringing. Between walls it would blur the
    lasting jump at v = 0, so there it fades within a few crossing times T.
    """
    age = grid.time / model.crossing_time
    fading = in_lane(exp(splat(-age * age)), 0)
    model.filter_strength = min(model.lasting_filter + fading, 1.0)


@kernel
def update(
    grid: Record, model: Record, block: int, orders: Orders, work: Work, after: Work, shear: object
) -> None:
    cells, moved, notes = block_of(grid, block), work.spare, work.notes
    nu, owned = grid.dt / grid.dx, owned_cells(grid, block)
    old, departures = gas_of(cells, shear), departures_of(cells, shear)
    left_flux = conserved_flux(work.flux, old.u, shear)
    right_flux = conserved_flux(right_neighbours(work.flux, after.flux), old.u, shear)
    new = after_fluxes(old, left_flux, right_flux, nu, shear)

    _transport(cells, new, nu, orders, owned, work, after, shear)
    decay, slow = Decay(notes[KEEP], notes[GAIN]), Decay(notes[SLOW_KEEP], notes[SLOW_GAIN])
    _decay(cells, moved, new, decay, orders, shear)
    complete_collisions(cells, departures, decay, slow, grid.prandtl != 1.0, orders, shear)

    weight = splat(0.0) if model.paper else decay.gain
    lag = Frame(weight * (notes[HALF_U] - new.u), 0.5 * weight * (notes[HALF_THETA] - new.theta))
    thermal = sqrt(new.theta)
    finish = Finish(decay, lag, thermal, 4.0 * nu * model.filter_strength * thermal)
    transverse = thermal + abs(new.uy)
    bounded = no_lanes()
    for function in range(function_count(shear)):
        scale = new.rho
        for _ in range(DEGREE[function]):
            scale *= transverse
        f, transported = part(cells, function, shear), part(moved, function, shear)
        bounded |= _finish(model, f, transported, DEGREE[function], orders, scale, finish)
    restore_constraints(cells, shear)
    if any_lane(bounded & owned):
        _count_bounded(grid, model, block, bounded & owned)


@kernel
def _transport(
    cells: Rows,
    new: Gas,
    nu: float,
    orders: Orders,
    owned: Mask,
    work: Work,
    after: Work,
    shear: object,
) -> None:
    """f* = f - ν (F_right - F_left), each moved to the new frame, plus the regularisation."""
    frame, stiffness = Frame(new.u, new.theta), orders.each / new.theta
    right_frame = frame_of(right_neighbours(work.flux, after.flux), shear)
    own_shift = shift_between(frame_of(cells, shear), frame, stiffness, owned)
    left_shift = shift_between(frame_of(work.flux, shear), frame, stiffness, owned)
    right_shift = shift_between(right_frame, frame, stiffness, owned)
    right_notes = right_neighbours(work.notes, after.notes)
    for function in range(function_count(shear)):
        out, left = part(work.spare, function, shear), part(work.flux, function, shear)
        right = right_neighbours(left, part(after.flux, function, shear))
        degree = DEGREE[function]
        top = orders.highest - degree
        f = part(cells, function, shear)
        own_window = left_window = right_window = empty_window()
        for k in range(top + 1):
            own, own_window = shifted(f[k], own_window, own_shift)
            inflow, left_window = shifted(left[k], left_window, left_shift)
            outflow, right_window = shifted(right[k], right_window, right_shift)
            out[k] = own + nu * (inflow - outflow)
        add_higher_terms(out, f, top, own_shift, 1.0)
        add_higher_terms(out, left, top, left_shift, nu)
        add_higher_terms(out, right, top, right_shift, -nu)
        faces = work.notes[TO_RIGHT + function] + right_notes[TO_LEFT + function]
        regularisation = nu * (work.notes[INSIDE + function] + faces)
        for order in range(orders.lowest, orders.highest + 1):
            out[order - degree] += where(orders.each == order, regularisation, 0.0)


@kernel
def _decay(cells: Rows, moved: Rows, new: Gas, decay: Decay, orders: Orders, shear: object) -> None:
    """f_k ← e^-z f_k + φ(z)(f*_k - f_k), with f_k as it stood in the old frame.

    Only the low coefficients, which the constraints and Shakhov's term need first.
    """
    for function in range(function_count(shear)):
        f, transported = part(cells, function, shear), part(moved, function, shear)
        f[0] = transported[0]
        for k in range(1, min(orders.highest - DEGREE[function] + 1, FIRST_FILTERED)):
            f[k] = relax(f[k], transported[k], decay)
    set_frame(cells, Frame(new.u, new.theta), shear)
    part(cells, G, shear)[0] = new.rho
    if shear is not None:
        part(cells, J, shear)[0] = new.rho * new.uy


@kernel
def _finish(
    model: Record,
    f: Rows,
    transported: Rows,
    degree: int,
    orders: Orders,
    scale: Vec,
    finish: Finish,
) -> Mask:
    """Decay, correct, filter and bound one distribution. Returns the lanes where the bound acted.

    Collisions took c = f* - f in the half-step frame, not the new one. To second order that costs
    f_k ← f_k - φ ((u½ - u′) c_{k-1} + ½(θ½ - θ′) c_{k-2}). Then, for k ≥ 5, f_k is divided by
    1 + 4sν√θ (k/k₀)⁸ and held within ± scale θ^(k/2)/√k!.
    """
    weights = table_at(model.filter_weights + 8 * degree * (model.order + 1))
    scales = table_at(model.inverse_root_factorials)
    top, highest = orders.each - degree, orders.highest - degree
    lag, size = finish.lag, splat(inf) if model.paper else scale
    taken1, taken2 = transported[0] - f[0], splat(0.0)
    for k in range(1, min(highest + 1, FIRST_FILTERED)):
        relaxed = f[k]
        f[k] = where(top >= k, relaxed - lag.u * taken1 - lag.theta * taken2, 0.0)
        taken1, taken2 = transported[k] - relaxed, taken1
        size *= finish.thermal
    index, bounded = splat(FIRST_FILTERED), no_lanes()
    for k in range(FIRST_FILTERED, highest + 1):
        relaxed = relax(f[k], transported[k], finish.decay)
        value = where(index <= top, relaxed - lag.u * taken1 - lag.theta * taken2, 0.0)
        taken1, taken2 = transported[k] - relaxed, taken1
        size *= finish.thermal
        filtered, limit = value / (1.0 + finish.filter_rate * weights[k]), size * scales[k]
        f[k] = min(limit, max(-limit, filtered))
        bounded |= abs(filtered) > limit
        index += 1.0
    return bounded


@kernel
def _count_bounded(grid: Record, model: Record, block: int, bounded: Mask) -> None:
    cells = cell_numbers(grid, block)
    model.bounded_count += int(lane_sum(where(bounded, 1.0, 0.0)))
    model.bounded_first_time = min(model.bounded_first_time, time_after_step(grid))
    model.bounded_last_time = time_after_step(grid)
    model.bounded_left = min(model.bounded_left, -lane_max(where(bounded, -cells, -inf)))
    model.bounded_right = max(model.bounded_right, lane_max(where(bounded, cells, -inf)))
