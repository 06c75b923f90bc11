"""Relaxation over a time step, exact for a constant transport term."""

from typing import NamedTuple

from phme.jit.elementary import exp, exp_and_expm1, log
from phme.jit.marks import kernel
from phme.jit.vector import Vec, maximum, splat
from phme.physics.shear import Reduced
from phme.physics.system import system


class Decay(NamedTuple):
    """A departure from equilibrium becomes keep · f + gain · (its change by transport)."""

    keep: Vec
    gain: Vec


@kernel
def collision_rate(rho: Vec, theta: Vec, inverse_kn: Vec, omega: float) -> Vec:
    """1/τ = ρ θ^(1-ω) / Kn."""
    if omega == 1.0:
        return rho * inverse_kn
    return rho * inverse_kn * exp((1.0 - omega) * log(theta))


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
def has_shakhov_term(prandtl: float) -> bool:
    return system.shakhov and prandtl != 1.0


@kernel
def shakhov_surplus(old: Vec, relaxed: Vec, decay: Decay, slow: Decay) -> Vec:
    """What a heat flux that has relaxed at 1/τ (`decay`) lacks to have relaxed at Pr/τ (`slow`)."""
    transport = (relaxed - decay.keep * old) / decay.gain
    return slow.keep * old + slow.gain * transport - relaxed


@kernel
def shakhov_coefficient(k: int, x: Vec, y: Vec, theta: Vec) -> Reduced[Vec]:
    """Hermite coefficient k of Shakhov's term for q = 5x and q_y = 5y, in peculiar velocities.

    g₃ = x,  h₁ = 2x,  h₃ = θx;  j₂ = y,  r₀ = 4y,  r₂ = 2θy.
    """
    zero = splat(0.0)
    return Reduced(
        x if k == 3 else zero,
        2.0 * x if k == 1 else theta * x if k == 3 else zero,
        y if k == 2 else zero,
        zero,
        4.0 * y if k == 0 else 2.0 * theta * y if k == 2 else zero,
    )
