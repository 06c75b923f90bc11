"""The basis, the modes and the velocities of a level.

A rule that falls short costs only a further level.
"""

import math
from typing import NamedTuple

import numpy as np

from phme.physics.collisions.boltzmann.basis import Span
from phme.physics.collisions.boltzmann.resolution import last_wave, modes_for, rounded, span_for
from phme.physics.collisions.boltzmann.tables import Modes
from phme.steady.flow import Flow
from phme.steady.levels import velocities_at
from phme.steady.model import Fields
from phme.steady.velocities import Velocities

_ALIAS_GAP = 2.7, 0.6  # from the last mode to the wave that the velocities mistake for k = 0
_SPARE_DIGITS = 0.6  # of the velocities


class Resolution(NamedTuple):
    span: Span
    modes: Modes
    velocities: Velocities


def resolution_for(flow: Flow, gas: Fields, digits: float, least: Span | None) -> Resolution:
    """The basis has more Gaussians than `least`, so that a change from that one shows its error."""
    ends = flow.emitted()
    theta, u, uy = (np.append(gas.get(name, []), ends[name]) for name in ("theta", "u", "uy"))
    cold, hot = rounded(theta.min(), math.floor), rounded(theta.max(), math.ceil)
    wave = last_wave(digits, flow.shock is not None, cold / hot)
    widest = 2 * math.pi * math.sqrt(cold) / (wave + _ALIAS_GAP[0] + _ALIAS_GAP[1] * digits)
    equilibria = flow.model.gas(flow.model.state_of(gas))
    velocities = velocities_at(flow, equilibria, digits + _SPARE_DIGITS, widest)
    streams = np.ptp(np.append(u, -u) if any(side.reflects for side in flow.sides) else u)
    span = span_for(cold, hot, uy if flow.model.shear else None, digits, least)
    modes = modes_for(wave, cold, hot, streams, velocities.speeds, digits)
    return Resolution(span, modes, velocities)
