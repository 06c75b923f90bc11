"""The full step of a block of cells: transport, collisions, filter and bound."""

from math import inf
from typing import NamedTuple

from phme.cells.blocks import block_of, cell_numbers, marks_of, owned_cells
from phme.cells.series import (
    Orders,
    departures_of,
    frame_of,
    gas_of,
    part,
    restore_constraints,
    set_frame,
)
from phme.jit.elementary import exp
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, part_of, right_neighbours
from phme.jit.named import on_right
from phme.jit.vector import (
    Mask,
    Vec,
    any_lane,
    in_lane,
    lane_max,
    lane_sum,
    maximum,
    minimum,
    no_lanes,
    splat,
    sqrt,
    where,
)
from phme.physics.collisions.decay import Decay, relax
from phme.physics.conservation import Gas, after_fluxes, either_flux, seen_moving
from phme.physics.hermite import Frame, add_higher_terms, empty_window, shift_between, shifted
from phme.physics.rotation import after_exchange
from phme.physics.system import FLUID_ORDER, G, J, system
from phme.solvers.handover import Prescribed
from phme.solvers.moments.faces import conserved_flux
from phme.solvers.moments.layout import FIRST_FILTERED, Model, Work
from phme.solvers.moments.relaxation import Decays, complete_collisions
from phme.solvers.records import Grid

_FILTER_GROWTH = 0.06  # ℓ over the distance that a thermal speed has covered
_LONGEST_FILTER = 1 / 500  # ℓ over the domain's length, which leaves enough for a later jump


class Finish(NamedTuple):
    """The factors of the last pass over a distribution."""

    decay: Decay
    lag: Frame  # gain · (u½ - u′) and gain · ½(θ½ - θ′)
    thermal: Vec
    filter_rate: Vec


@kernel
def set_filter_strength(model: Model, time: float) -> None:
    """s = lasting + full · exp(-(t/T)²), at most full = Δx/ℓ.

    After a jump, the full filter keeps the series from ringing. Its length ℓ is a cell at first,
    and grows with the flow, so that the rate has a limit as Δx → 0. Between walls it would blur
    the lasting jump at v = 0, so there it fades within a few crossing times T.
    """
    age = time / model.crossing_time
    full = 1.0 / max(model.cells * min(_FILTER_GROWTH * age, _LONGEST_FILTER), 1.0)
    fading = in_lane(exp(splat(-age * age)), 0)
    model.filter_strength = min(model.lasting_filter + full * fading, full)


@kernel
def update(grid: Grid, model: Model, block: int, orders: Orders, work: Work, after: Work) -> None:
    cells, moved, notes = block_of(grid, block), work.spare, work.notes
    nu, active = grid.dt / grid.dx, marks_of(grid, block).moving
    old, departures = gas_of(cells), departures_of(cells)
    left_flux = conserved_flux(work.flux, old.u)
    right_flux = conserved_flux(right_neighbours(work.flux, after.flux), old.u)
    if system.switching and model.handover.in_use:
        near = Prescribed(model.handover.prescribed, block)
        far = on_right(near)
        left_flux = either_flux(near.has_flux, seen_moving(near.flux, -old.u), left_flux)
        right_flux = either_flux(far.has_flux, seen_moving(far.flux, -old.u), right_flux)
    new = after_fluxes(old, left_flux, right_flux, nu)
    decays = Decays(notes.common, notes.second, notes.exchange, notes.rotor_flux)
    decay, unexchanged = decays.common, new.theta
    if system.rotation:
        new = after_exchange(old, new, decays.exchange, grid.species)

    _transport(cells, new, nu, orders, active, work, after)
    if system.tilting and grid.force_x != 0.0:
        _undo_splitting(moved, notes.kick, orders.highest)
    _decay(cells, moved, new, decay, orders)
    complete_collisions(grid.species, cells, departures, decays, new.theta - unexchanged, orders)

    weight = splat(0.0) if model.paper else decay.gain
    lag = Frame(weight * (notes.half.u - new.u), 0.5 * weight * (notes.half.theta - new.theta))
    thermal = sqrt(new.theta)
    finish = Finish(decay, lag, thermal, 4.0 * nu * model.filter_strength * thermal)
    transverse = thermal + abs(new.uy)
    bounded = no_lanes()
    for function in range(system.count):
        scale = new.rho
        for _ in range(system.degrees[function]):
            scale *= transverse
        if system.rotation and function == system.e:
            scale = new.rho * maximum(new.e_rot, new.theta)
        f, transported = part(cells, function), part(moved, function)
        bounded |= _finish(model, f, transported, system.degrees[function], orders, scale, finish)
    restore_constraints(cells)
    bounded &= active & owned_cells(grid, block)
    if any_lane(bounded):
        _count_bounded(grid, model, block, bounded)


@kernel
def _transport(
    cells: Rows, new: Gas, nu: float, orders: Orders, active: Mask, work: Work, after: Work
) -> None:
    """f* = f - ν (F_right - F_left), each moved to the new frame, plus the regularisation."""
    frame, stiffness = Frame(new.u, new.theta), orders.each / new.theta
    right_frame = frame_of(right_neighbours(work.flux, after.flux))
    own_shift = shift_between(frame_of(cells), frame, stiffness, active)
    left_shift = shift_between(frame_of(work.flux), frame, stiffness, active)
    right_shift = shift_between(right_frame, frame, stiffness, active)
    from_right = right_neighbours(work.to_left, after.to_left)
    for function in range(system.count):
        out, left = part(work.spare, function), part(work.flux, function)
        right = right_neighbours(left, part(after.flux, function))
        degree = system.degrees[function]
        top = orders.highest - degree
        f = part(cells, function)
        own_window = left_window = right_window = empty_window()
        for k in range(top + 1):
            own, own_window = shifted(f[k], own_window, own_shift)
            inflow, left_window = shifted(left[k], left_window, left_shift)
            outflow, right_window = shifted(right[k], right_window, right_shift)
            out[k] = own + nu * (inflow - outflow)
        add_higher_terms(out, f, top, own_shift, 1.0)
        add_higher_terms(out, left, top, left_shift, nu)
        add_higher_terms(out, right, top, right_shift, -nu)
        faces = work.to_right[function] + from_right[function]
        regularisation = nu * (work.inside[function] + faces)
        for order in range(orders.lowest, orders.highest + 1):
            out[order - degree] += where(orders.each == order, regularisation, 0.0)


@kernel
def _undo_splitting(moved: Rows, kick: Vec, order: int) -> None:
    """`splitting_error` of physics/hydrostatics.py, which is δ³ H₃/3 about u + δ."""
    for function in range(system.count):
        f = part(moved, function)
        error = (1 / 3) * kick * kick * kick * f[0]
        for k in range(3, min(order - system.degrees[function], FLUID_ORDER) + 1):
            f[k] -= error
            error *= kick


@kernel
def _decay(cells: Rows, moved: Rows, new: Gas, decay: Decay, orders: Orders) -> None:
    """f_k ← e^-z f_k + φ(z)(f*_k - f_k), with f_k as it stood in the old frame.

    Only the low coefficients, which the constraints and Shakhov's term need first.
    """
    for function in range(system.count):
        f, transported = part(cells, function), part(moved, function)
        f[0] = transported[0]
        for k in range(1, min(orders.highest - system.degrees[function] + 1, FIRST_FILTERED)):
            f[k] = relax(f[k], transported[k], decay)
    set_frame(cells, Frame(new.u, new.theta))
    part(cells, G)[0] = new.rho
    if system.shear:
        part(cells, J)[0] = new.rho * new.uy
    if system.rotation:
        part(cells, system.e)[0] = new.rho * new.e_rot


@kernel
def _finish(
    model: Model, f: Rows, moved: Rows, degree: int, orders: Orders, scale: Vec, finish: Finish
) -> Mask:
    """Decay, correct, filter and bound one distribution. Returns the lanes where the bound acted.

    Collisions took c = f* - f in the half-step frame, not the new one. To second order that costs
    f_k ← f_k - φ ((u½ - u′) c_{k-1} + ½(θ½ - θ′) c_{k-2}). Then, for k ≥ 5, f_k is divided by
    1 + 4sν√θ (k/k₀)⁸ and held within ± scale θ^(k/2)/√k!.
    """
    weights = part_of(model.filter_weights, degree * (model.order + 1), model.order + 1)
    scales = model.inverse_root_factorials
    top, highest = orders.each - degree, orders.highest - degree
    lag, size = finish.lag, splat(inf) if model.paper else scale
    taken1, taken2 = moved[0] - f[0], splat(0.0)
    for k in range(1, min(highest + 1, FIRST_FILTERED)):
        relaxed = f[k]
        f[k] = where(top >= k, relaxed - lag.u * taken1 - lag.theta * taken2, 0.0)
        taken1, taken2 = moved[k] - relaxed, taken1
        size *= finish.thermal
    index, bounded = splat(FIRST_FILTERED), no_lanes()
    for k in range(FIRST_FILTERED, highest + 1):
        relaxed = relax(f[k], moved[k], finish.decay)
        value = where(index <= top, relaxed - lag.u * taken1 - lag.theta * taken2, 0.0)
        taken1, taken2 = moved[k] - relaxed, taken1
        size *= finish.thermal
        filtered, limit = value / (1.0 + finish.filter_rate * weights[k]), size * scales[k]
        f[k] = minimum(limit, maximum(-limit, filtered))
        bounded |= abs(filtered) > limit
        index += 1.0
    return bounded


@subroutine
def _count_bounded(grid: Grid, model: Model, block: int, bounded: Mask) -> None:
    cells = cell_numbers(grid, block)
    model.bounded_count += int(lane_sum(where(bounded, 1.0, 0.0)))
    model.bounded_first_time = min(model.bounded_first_time, grid.clock.next_time)
    model.bounded_last_time = grid.clock.next_time
    model.bounded_left = min(model.bounded_left, -lane_max(where(bounded, -cells, -inf)))
    model.bounded_right = max(model.bounded_right, lane_max(where(bounded, cells, -inf)))
