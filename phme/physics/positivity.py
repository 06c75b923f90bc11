"""Limit a flux so that ρ and θ stay positive on both sides, at any Mach number.

With P a cell's own flux, its update is the mean of U + ν(2F - P) at its left face and U - ν(2F - P)
at its right. Each of these is a physical state for the Lax-Friedrichs flux, provided that U ± νP
is. So F is moved towards that flux as far as it must, after Hu, Adams and Shu (2013).
"""

from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.vector import Mask, Vec, any_lane, minimum, splat, where
from phme.physics.conservation import Conserved, Gas, either_flux
from phme.physics.system import system

_MARGIN = 0.01  # of the Lax-Friedrichs state, which a limited one keeps
_ROUND_OFF = 1e-12  # of the energy


class Side(NamedTuple):
    """A cell beside a face."""

    amounts: Conserved
    flux: Conserved


@kernel
def side_of(gas: Gas) -> Side:
    """A cell in equilibrium. U ± νP is physical for ν (|u| + √(θ/3)) < 1."""
    p, mass = gas.rho * gas.theta, gas.rho * gas.u
    energy = 1.5 * p + 0.5 * gas.rho * (gas.u * gas.u + gas.uy * gas.uy)
    return Side(
        Conserved(gas.rho, mass, gas.rho * gas.uy, energy, gas.rho * gas.e_rot),
        Conserved(mass, mass * gas.u + p, mass * gas.uy, gas.u * (energy + p), mass * gas.e_rot),
    )


@kernel
def kinetic_side_of(gas: Gas, sigma: Vec, sigma_xy: Vec, q: Vec, q_rot: Vec, nu: float) -> Side:
    """A cell with stress and heat flux. They count unless no particles could carry them."""
    amounts, ideal = side_of(gas)
    extra = Conserved(splat(0.0), sigma, sigma_xy, q + gas.u * sigma + gas.uy * sigma_xy, q_rot)
    whole = _plus(ideal, splat(1.0), extra)
    sound = _is_physical(_plus(amounts, splat(nu), whole))
    sound &= _is_physical(_plus(amounts, splat(-nu), whole))
    return Side(amounts, either_flux(sound, whole, ideal))


@kernel
def keep_positive(flux: Conserved, left: Side, right: Side, nu: float, faces: Mask) -> Conserved:
    """Only in these lanes, and only where it would fail, does the flux change."""
    behind, ahead = _half_update(left, flux, -nu), _half_update(right, flux, nu)
    failing = faces & ~(_is_physical(behind) & _is_physical(ahead))
    if not any_lane(failing):
        return flux
    from_left = _plus(left.amounts, splat(nu), left.flux)
    from_right = _plus(right.amounts, splat(-nu), right.flux)
    zero = splat(0.0)
    safe = _plus(
        Conserved(zero, zero, zero, zero, zero), splat(0.5 / nu), _minus(from_left, from_right)
    )
    share = minimum(_safe_share(from_right, behind), _safe_share(from_left, ahead))
    limited = either_flux(share > 0.0, _plus(safe, share, _minus(flux, safe)), safe)
    return either_flux(failing, limited, flux)


@kernel
def _half_update(cell: Side, flux: Conserved, nu: float) -> Conserved:
    return _plus(_plus(cell.amounts, splat(-nu), cell.flux), splat(2.0 * nu), flux)


@kernel
def _safe_share(safe: Conserved, bold: Conserved) -> Vec:
    """How far to go from one state to the other. ρ is linear on the way, and the heat concave."""
    share = _share_of_fall(safe.mass, bold.mass)
    if system.rotation:
        share = minimum(_share_of_fall(safe.rotation, bold.rotation), share)
    return share * _share_of_fall(_heat(safe), _heat(_plus(safe, share, _minus(bold, safe))))


@kernel
def _share_of_fall(start: Vec, end: Vec) -> Vec:
    share = (1.0 - _MARGIN) * start / (start - end)
    return where(end >= _MARGIN * start, 1.0, where((share > 0.0) & (share < 1.0), share, 0.0))


@kernel
def _heat(state: Conserved) -> Vec:
    motion = state.momentum * state.momentum + state.momentum_y * state.momentum_y
    return state.energy - 0.5 * motion / state.mass


@kernel
def _is_physical(state: Conserved) -> Mask:
    motion = state.momentum * state.momentum + state.momentum_y * state.momentum_y
    some = (state.mass > 0.0) & (state.rotation > 0.0) if system.rotation else state.mass > 0.0
    return some & ((2.0 - _ROUND_OFF) * state.mass * state.energy > motion)


@kernel
def _plus(a: Conserved, weight: Vec, b: Conserved) -> Conserved:
    return Conserved(
        a.mass + weight * b.mass,
        a.momentum + weight * b.momentum,
        a.momentum_y + weight * b.momentum_y,
        a.energy + weight * b.energy,
        a.rotation + weight * b.rotation,
    )


@kernel
def _minus(a: Conserved, b: Conserved) -> Conserved:
    return _plus(a, splat(-1.0), b)
