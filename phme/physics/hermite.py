"""Algebra on expansions in H_k = (-d/dv)^k N(v; u, θ), with N the unit Gaussian."""

from typing import NamedTuple

from phme.jit.marks import Mask, Vec, kernel
from phme.jit.memory import Rows
from phme.jit.vector import any_lane, splat, where

# A change of frame always keeps e_0..e_3, which makes it conservative and second order.
# Further terms are kept, four at a time, while they can exceed this relative size.
SERIES_TOLERANCE = 1e-5


class Frame(NamedTuple):
    u: Vec
    theta: Vec


class Shift(NamedTuple):
    """A change of frame: e_1 = u - u', dtheta = θ - θ', and (l+1) e_{l+1} = e_1 e_l + dtheta e_{l-1}."""

    e1: Vec
    e2: Vec
    e3: Vec
    dtheta: Vec
    reach: Vec  # the size of term 4n, on a mode of the cell's order, is below reach^n / (2n)!


@kernel
def shift_between(old: Frame, new: Frame, stiffness: Vec, active: Mask) -> Shift:
    """`stiffness` is order/θ. Lanes that are not active never ask for more terms."""
    du = old.u - new.u
    dtheta = old.theta - new.theta
    e2 = 0.5 * (du * du + dtheta)
    e3 = (1 / 3) * (du * e2 + dtheta * du)
    radius = 0.5 * stiffness * (du * du + abs(dtheta))
    return Shift(du, e2, e3, dtheta, where(active, radius * radius, 0.0))


@kernel
def change_frame(out: Rows, f: Rows, top: int, shift: Shift, keep: Vec | None) -> None:
    """out_k = Σ_l e_l f_{k-l} + keep · out_k, for k ≤ top."""
    e1, e2, e3 = shift.e1, shift.e2, shift.e3
    f1 = f2 = f3 = splat(0.0)
    for k in range(top + 1):
        f0 = f[k]
        moved = f0 + e1 * f1 + e2 * f2 + e3 * f3
        if keep is None:
            out[k] = moved
        else:
            out[k] = moved + keep * out[k]
        f1, f2, f3 = f0, f1, f2
    if top >= 4 and any_lane(shift.reach > 2.0 * SERIES_TOLERANCE):
        _add_higher_terms(out, f, top, shift)


@kernel
def _add_higher_terms(out: Rows, f: Rows, top: int, shift: Shift) -> None:
    """Each lane has its own cut-off, so that its result does not depend on its neighbours."""
    du, dtheta, e2, e3 = shift.e1, shift.dtheta, shift.e2, shift.e3
    size = 0.5 * shift.reach
    first = 4
    while first <= top and any_lane(size > SERIES_TOLERANCE):
        needed = size > SERIES_TOLERANCE
        e0 = where(needed, (du * e3 + dtheta * e2) * (1.0 / first), 0.0)
        e1 = where(needed, (du * e0 + dtheta * e3) * (1.0 / (first + 1)), 0.0)
        e2 = where(needed, (du * e1 + dtheta * e0) * (1.0 / (first + 2)), 0.0)
        e3 = where(needed, (du * e2 + dtheta * e1) * (1.0 / (first + 3)), 0.0)
        f1 = f2 = f3 = splat(0.0)
        for k in range(first, top + 1):
            f0 = f[k - first]
            out[k] = out[k] + e0 * f0 + e1 * f1 + e2 * f2 + e3 * f3
            f1, f2, f3 = f0, f1, f2
        first += 4
        size = where(needed, size * shift.reach * (4.0 / (first * (first - 2))), 0.0)


@kernel
def gaussian_series(out: Rows, top: int, du: Vec, dtheta: Vec) -> None:
    """out_k = e_k: the unit Gaussian at (u + du, θ + dtheta), in the frame (u, θ)."""
    previous, current = splat(0.0), splat(1.0)
    for k in range(top + 1):
        out[k] = current
        previous, current = current, (du * current + dtheta * previous) * (1.0 / (k + 1))
