"""The conserved quantities of a cell, and their update from fluxes."""

from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.vector import Mask, Vec, where
from phme.physics.system import system


class Gas(NamedTuple):
    rho: Vec
    u: Vec
    theta: Vec  # translational
    uy: Vec
    e_rot: Vec  # the rotational energy per mass


class Conserved(NamedTuple):
    """Amounts or fluxes."""

    mass: Vec
    momentum: Vec
    momentum_y: Vec
    energy: Vec  # translational
    rotation: Vec


@kernel
def either(condition: Mask, a: Gas, b: Gas) -> Gas:
    return Gas(
        where(condition, a.rho, b.rho),
        where(condition, a.u, b.u),
        where(condition, a.theta, b.theta),
        where(condition, a.uy, b.uy),
        where(condition, a.e_rot, b.e_rot),
    )


@kernel
def either_flux(condition: Mask, a: Conserved, b: Conserved) -> Conserved:
    return Conserved(
        where(condition, a.mass, b.mass),
        where(condition, a.momentum, b.momentum),
        where(condition, a.momentum_y, b.momentum_y),
        where(condition, a.energy, b.energy),
        where(condition, a.rotation, b.rotation),
    )


@kernel
def seen_moving(flux: Conserved, du: Vec) -> Conserved:
    """The same flux for an observer to whom every particle is faster by du."""
    energy = flux.energy + du * (flux.momentum + 0.5 * du * flux.mass)
    return Conserved(
        flux.mass, flux.momentum + du * flux.mass, flux.momentum_y, energy, flux.rotation
    )


@kernel
def after_fluxes(gas: Gas, left: Conserved, right: Conserved, nu: float) -> Gas:
    """The finite-volume update, with both fluxes as seen from the cell's own velocity u.

    It is written in increments, so that a uniform gas keeps every bit.
    """
    mass = nu * (left.mass - right.mass)
    momentum = nu * (left.momentum - right.momentum)
    rho = gas.rho + mass
    volume = 1.0 / rho
    du = momentum * volume
    heat = nu * (left.energy - right.energy) - 1.5 * gas.theta * mass - 0.5 * momentum * du
    uy = gas.uy
    if system.shear:
        drag = nu * (left.momentum_y - right.momentum_y) - uy * mass
        heat -= uy * (drag + 0.5 * uy * mass) + 0.5 * drag * drag * volume
        uy = uy + drag * volume
    e_rot = gas.e_rot
    if system.rotation:
        e_rot += (nu * (left.rotation - right.rotation) - e_rot * mass) * volume
    return Gas(rho, gas.u + du, gas.theta + (2 / 3) * heat * volume, uy, e_rot)


class Fluxes(NamedTuple):
    """Stress and heat flux."""

    sigma: Vec
    sigma_xy: Vec
    anisotropy: Vec
    q: Vec
    q_y: Vec
    q_rot: Vec
