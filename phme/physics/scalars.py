"""Functions of single numbers for kernels, which cannot call the C library."""

from phme.jit.elementary import exp_and_expm1, log
from phme.jit.marks import kernel, subroutine
from phme.jit.vector import in_lane, splat


@subroutine
def _exponentials(x: float) -> tuple[float, float]:
    whole, less_one = exp_and_expm1(splat(x))
    return in_lane(whole, 0), in_lane(less_one, 0)


@kernel
def exp_of(x: float) -> float:
    return _exponentials(x)[0]


@kernel
def expm1_of(x: float) -> float:
    return _exponentials(x)[1]


@subroutine
def log_of(x: float) -> float:
    return in_lane(log(splat(x)), 0)


@kernel
def clipped(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)
