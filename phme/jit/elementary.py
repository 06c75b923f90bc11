"""exp, log, cos and sin on vectors, good to a few units in the last place."""

import math

from phme.jit.marks import kernel
from phme.jit.vector import Vec, maximum, minimum, or_bits, shift_bits, splat

_LN2 = math.log(2.0)
_LN2_HEAD = 0.693145751953125  # short enough that its product with an exponent is exact
_LN2_TAIL = 1.4286068203094173e-06
_TWO_52 = 2.0**52
_ROUNDER = 1.5 * _TWO_52 + 1023.0  # adding it leaves the biased exponent in the low bits
_SQRT2 = math.sqrt(2.0)


@kernel
def _power_of_two(rounded: Vec) -> Vec:
    return shift_bits(rounded, 52)


@kernel
def exp_and_expm1(x: Vec) -> tuple[Vec, Vec]:
    """e^x and e^x - 1, from x = n ln 2 + r and Taylor's series in r, summed as a tree."""
    x = minimum(700.0, maximum(-700.0, x))
    rounded = x * (1.0 / _LN2) + _ROUNDER
    n = rounded - _ROUNDER
    r = x - n * _LN2_HEAD - n * _LN2_TAIL
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600 + r * (1 / 6227020800))
    series = r + r2 * (low + r4 * (middle + r4 * high))
    scale = _power_of_two(rounded)
    return scale + scale * series, (scale - 1.0) + scale * series


@kernel
def exp(x: Vec) -> Vec:
    return exp_and_expm1(x)[0]


@kernel
def log(x: Vec) -> Vec:
    """ln x = n ln 2 + 2 artanh s, with x = 2^n m, m near 1 and s = (m - 1)/(m + 1)."""
    n = or_bits(shift_bits(x * _SQRT2, -52), _TWO_52) - (_TWO_52 + 1023.0)
    m = x * _power_of_two(_ROUNDER - n)
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    s4 = s2 * s2
    odd = 1 / 3 + s4 * (1 / 7 + s4 * (1 / 11 + s4 * (1 / 15 + s4 * (1 / 19))))
    even = 1.0 + s4 * (1 / 5 + s4 * (1 / 9 + s4 * (1 / 13 + s4 * (1 / 17))))
    return n * _LN2 + 2.0 * s * (even + s2 * odd)


@kernel
def cos_and_sin(x: Vec) -> tuple[Vec, Vec]:
    """Taylor's series in a quarter of the angle within ±π, which is then doubled twice."""
    turns = (x * (0.5 / math.pi) + _ROUNDER) - _ROUNDER
    r = 0.25 * (x - turns * (2 * math.pi))
    square = r * r
    cosine = sine = splat(1.0)
    for n in range(16, 0, -2):
        cosine = 1.0 - square * cosine * (1 / (n * (n - 1)))
        sine = 1.0 - square * sine * (1 / (n * (n + 1)))
    sine *= r
    for _ in range(2):
        cosine, sine = (cosine - sine) * (cosine + sine), 2.0 * sine * cosine
    return cosine, sine
