"""The basis and the modes that hold a gas to so many digits.

Each rule is a fit to the errors of plate flows and shocks, with all the others held very fine.
"""

import math
from collections.abc import Callable

import numpy as np

from phme.physics.collisions.boltzmann.basis import Span
from phme.physics.collisions.boltzmann.tables import Modes

_LADDER = 1.02  # a coarser one would waste more modes
MARGIN = 1.12  # of the variances, beyond the gas's temperatures on each side
_WIDTH_PER_VARIANCE = 0.09  # the least, in ln s; closer Gaussians are dependent to round-off
_VARIANCES = 1.0, 0.3  # for each digit; and more for each digit and unit of ln(hottest/coldest)
_LEAST_SLIDE = 0.01  # of the means, in thermal speeds. A pair then stands for a first derivative
# Further pairs for a slide s, as 1.2 (digits − 0.3) s^0.6: five for three digits at ±1.4√θ.
_PAIRS = 1.2, 0.3, 0.6
_FEWEST_VARIANCES = 3  # two would hold the mass and the energy, and no shape
_MIDDLE_STEP = 0.1  # of the slide; the means' middle is rounded for the cache's sake, too
WEAK_SLIDE = 0.1  # below it, a level's new variance is all that it needs to show an error
# The last mode's k√θ at three digits, and its factor for each further one. f jumps at a wall, so
# the error there falls only as a power of k.
_WALL_WAVE = 5.3, 1.35
_SHOCK_WAVE = 1.0, 1.1  # k√θ and its rise with each digit: f is smooth in a shock,
_SHOCK_RELIEF = 0.13  # and its cold beam counts for less, by this power of the temperature ratio
_BEAM_WAVE = 3.2, 0.6  # from three digits on. With less, the beam's own collisions diverge
_HALF_PERIOD = 5.0, 0.6  # L/√θ and its rise with each digit. The conductivity needs the most


def last_wave(digits: float, smooth: bool, beam_ratio: float = 1.0) -> float:
    """k√θ of the last mode, in the coldest gas. f is smooth unless an end emits particles.

    In a single shock that gas is only a beam, and the ratio is its θ over the hottest.
    """
    if not smooth:
        return float(_WALL_WAVE[0] * _WALL_WAVE[1] ** (digits - 3))
    wave = (_SHOCK_WAVE[0] + _SHOCK_WAVE[1] * digits) * beam_ratio**_SHOCK_RELIEF
    return float(max(wave, _BEAM_WAVE[0] + _BEAM_WAVE[1] * max(digits - 3, 0)))


def modes_for(
    wave: float, cold: float, hot: float, streams: float, speeds: np.ndarray, digits: float
) -> Modes:
    """L must hold the relative speed of two hot particles, and of two streams."""
    reach = _HALF_PERIOD[0] + _HALF_PERIOD[1] * digits
    relative = reach * math.sqrt(hot), streams + reach * math.sqrt(0.5 * (hot + cold))
    half = rounded(max(*relative, 0.5 * np.ptp(speeds)), math.ceil)
    return Modes(math.ceil(wave / math.sqrt(cold) * half / math.pi), half)


def rounded(value: float, way: Callable[[float], int]) -> float:
    """To the steps of a ladder, so that similar flows find each other's tables in the cache."""
    return float(_LADDER ** way(round(math.log(value, _LADDER), 1)))


def span_for(
    cold: float, hot: float, uy: np.ndarray | None, digits: float, least: Span | None = None
) -> Span:
    width = math.log(hot / cold)
    count = max(round(1 + digits * (_VARIANCES[0] + _VARIANCES[1] * width)), _FEWEST_VARIANCES)
    count = max(count, least.variances + 1 if least else 0)
    margin = max(MARGIN, math.exp(0.5 * (_WIDTH_PER_VARIANCE * count - width)))
    span = Span(count, cold / margin, hot * margin)
    if uy is None:
        return span
    middle, slide = 0.5 * float(uy.min() + uy.max()), 0.5 * float(np.ptp(uy)) / math.sqrt(cold)
    further = 1 + int(_PAIRS[0] * (digits - _PAIRS[1]) * slide ** _PAIRS[2])
    further = max(further, least.further_pairs + (slide > WEAK_SLIDE) if least else 0)
    half = rounded(max(slide, _LEAST_SLIDE) * math.sqrt(cold), math.ceil)
    middle = _MIDDLE_STEP * half * round(middle / (_MIDDLE_STEP * half))
    return span._replace(least_uy=middle - half, most_uy=middle + half, further_pairs=further)
