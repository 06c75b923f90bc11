"""Algebra on expansions in H_k = (-d/dv)^k N(v; u, θ), with N the unit Gaussian."""

from typing import NamedTuple

from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows
from phme.jit.vector import Mask, Vec, any_lane, splat, where

# A change of frame always keeps e_0..e_4. The rest is of third order in the step between frames,
# so the scheme stays second order. More terms follow, four at a time, while the last one kept can
# exceed this relative size.
SERIES_TOLERANCE = 1e-3


class Frame(NamedTuple):
    u: Vec
    theta: Vec


class Shift(NamedTuple):
    """f′_k = Σ_l e_l f_{k-l}, with (l+1) e_{l+1} = (u-u′) e_l + (θ-θ′) e_{l-1}."""

    e1: Vec
    e2: Vec
    e3: Vec
    e4: Vec
    dtheta: Vec
    reach: Vec  # the size of term 4n, on a mode of the cell's order, is below reach^n / (2n)!


class Window(NamedTuple):
    """f_{k-1} to f_{k-4}, which a loop over k keeps in registers."""

    f1: Vec
    f2: Vec
    f3: Vec
    f4: Vec


@kernel
def shift_between(old: Frame, new: Frame, stiffness: Vec, active: Mask) -> Shift:
    """`stiffness` is order/θ. Lanes that are not active never ask for more terms."""
    du = old.u - new.u
    dtheta = old.theta - new.theta
    e2 = 0.5 * (du * du + dtheta)
    e3 = (1 / 3) * (du * e2 + dtheta * du)
    e4 = 0.25 * (du * e3 + dtheta * e2)
    radius = 0.5 * stiffness * (du * du + abs(dtheta))
    return Shift(du, e2, e3, e4, dtheta, where(active, radius * radius, 0.0))


@kernel
def empty_window() -> Window:
    return Window(splat(0.0), splat(0.0), splat(0.0), splat(0.0))


@kernel
def shifted(f: Vec, below: Window, shift: Shift | None) -> tuple[Vec, Window]:
    """The terms l ≤ 4 of f′_k, and the window for k + 1. Without a shift, f_k itself."""
    if shift is None:
        return f, below
    moved = f + shift.e1 * below.f1 + shift.e2 * below.f2 + shift.e3 * below.f3
    return moved + shift.e4 * below.f4, Window(f, below.f1, below.f2, below.f3)


@kernel
def needs_higher_terms(shift: Shift) -> Mask:
    return shift.reach > 2.0 * SERIES_TOLERANCE


@subroutine
def change_frame(out: Rows, f: Rows, top: int, shift: Shift) -> None:
    """out_k = f′_k for k ≤ top."""
    window = empty_window()
    for k in range(top + 1):
        out[k], window = shifted(f[k], window, shift)
    add_higher_terms(out, f, top, shift, 1.0)


@kernel
def add_higher_terms(out: Rows, f: Rows, top: int, shift: Shift, weight: float) -> None:
    """Add weight times the terms l > 4. Each lane has its own cut-off, whatever its neighbours."""
    if top > 4 and any_lane(needs_higher_terms(shift)):
        _add_terms(out, f, top, shift, weight)


@subroutine
def _add_terms(out: Rows, f: Rows, top: int, shift: Shift, weight: float) -> None:
    du, dtheta, e2, e3 = shift.e1, shift.dtheta, weight * shift.e3, weight * shift.e4
    size = 0.5 * shift.reach
    first = 5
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
        size = where(needed, size * shift.reach * (4.0 / ((first - 1) * (first - 3))), 0.0)


@kernel
def gaussian_series(out: Rows, top: int, du: Vec, dtheta: Vec) -> None:
    """out_k = e_k: the unit Gaussian at (u + du, θ + dtheta), in the frame (u, θ)."""
    previous, current = splat(0.0), splat(1.0)
    for k in range(top + 1):
        out[k] = current
        previous, current = current, (du * current + dtheta * previous) * (1.0 / (k + 1))
