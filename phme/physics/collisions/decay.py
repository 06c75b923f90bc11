"""Relaxation over a time step, exact for a constant transport term."""

from typing import NamedTuple

from phme.jit.elementary import exp_and_expm1
from phme.jit.marks import kernel
from phme.jit.vector import Vec, maximum


class Decay(NamedTuple):
    """A departure from equilibrium becomes keep · f + gain · (its change by transport)."""

    keep: Vec
    gain: Vec


@kernel
def decay_over(z: Vec) -> Decay:
    """keep = e^-z and gain = φ(z) = (1 - e^-z)/z, for z = Δt/τ."""
    z = maximum(1e-100, z)
    keep, loss = exp_and_expm1(-z)
    return Decay(keep, -loss / z)


@kernel
def doubled(decay: Decay) -> Decay:
    """The decay over 2z: φ(2z) = φ(z)(1 + e^-z)/2."""
    return Decay(decay.keep * decay.keep, decay.gain * (0.5 + 0.5 * decay.keep))


@kernel
def split(decay: Decay) -> Decay:
    """Transport first, then collide. This loses the Navier-Stokes limit."""
    return Decay(decay.keep, maximum(1e-150, decay.keep))


@kernel
def relax(old: Vec, transported: Vec, decay: Decay) -> Vec:
    return decay.keep * old + decay.gain * (transported - old)


@kernel
def surplus(old: Vec, relaxed: Vec, decay: Decay, own: Decay) -> Vec:
    """What a moment that has relaxed by the common `decay` lacks to have relaxed by its `own`."""
    transport = (relaxed - decay.keep * old) / decay.gain
    return own.keep * old + own.gain * transport - relaxed
