"""The wave speed that Δt is set for. It is held over many steps, so that ranks seldom meet.

It follows from the fastest wave after each step and from the step's number alone, so the steps
taken depend neither on the ranks nor on restarts.
"""

from phme.jit.marks import kernel
from phme.solvers.records import LONGEST_STRETCH

_RISE, _FALL = 1.02, 0.9  # a wider band means fewer meetings, but a step further from its best
_SLACK = 1.01  # keeps a speed that flickers from leaving the band


@kernel
def band_of(held: float, cfl: float) -> tuple[float, float]:
    """The wave speeds that a held one stands for. They never take the CFL number past 1."""
    return _FALL * held, min(_RISE, max(1.0 / cfl, 1.0)) * held


@kernel
def next_speed(held: float, speed: float, cfl: float, step: int) -> float:
    """It follows a slow drift at the steps where the ranks meet anyway."""
    low, high = band_of(held, cfl)
    if speed < low or speed > high:
        return speed
    if step % LONGEST_STRETCH == 0:
        return min(max(held, speed), _SLACK * speed)
    return held
