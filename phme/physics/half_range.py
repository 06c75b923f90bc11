"""|ξ - s| as an operator on series in T_k = He_k/√k!, in closed form.

Let S_kl = ∫ sign(ξ - s) T_k T_l N dξ and t_k = √(2N(s)) T_k(s). Hermite's equation gives
    S_kl = (√k t_{k-1} t_l - √l t_{l-1} t_k)/(k - l),    S_kk = S_{k-1,k-1} + t_k t_{k-1}/√k,
and S_00 = -erf(s/√2). The rest is ξ T_l = √(l+1) T_{l+1} + √l T_{l-1}.
"""

import math
from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, part_of
from phme.jit.vector import Vec, splat
from phme.physics.scalars import clipped, exp_of

TABLES = 4  # of top + 2 entries each
_FARTHEST = 36.0  # for s. N(s) is then near the least double, and no series reaches so far
_ROOT_TWO_N = (2.0 / math.pi) ** 0.25  # at 0


class Cut(NamedTuple):
    s: float
    values: Table  # t_k
    slopes: Table  # √k t_{k-1}
    diagonal: Table
    reciprocals: Table


@kernel
def cut_at(s: float, top: int, space: Table) -> Cut:
    size = top + 2
    values, slopes = part_of(space, 0, size), part_of(space, size, size)
    diagonal, reciprocals = part_of(space, 2 * size, size), part_of(space, 3 * size, size)
    near = clipped(s, -_FARTHEST, _FARTHEST)
    values[0], slopes[0] = _ROOT_TWO_N * exp_of(-0.25 * near * near), 0.0
    diagonal[0] = -values[0] * values[0] * _erf_over_gaussian(near)
    for k in range(1, size):
        root, reciprocals[k] = math.sqrt(k), 1.0 / k
        values[k] = (near * values[k - 1] - slopes[k - 1]) / root
        slopes[k] = root * values[k - 1]
        diagonal[k] = diagonal[k - 1] + values[k] * values[k - 1] / root
    return Cut(s, values, slopes, diagonal, reciprocals)


@kernel
def _erf_over_gaussian(s: float) -> float:
    """erf(s/√2)/(2N(s)) = Σ s^(2n+1)/(2n+1)!!, whose terms all have one sign."""
    total, term, odd = s, s, 1.0
    while abs(term) > 1e-17 * abs(total):
        odd += 2.0
        term *= s * s / odd
        total += term
    return total


@kernel
def times_speed(f: Rows, top: int, s: float) -> None:
    """f ← (ξ - s) f, which has one coefficient more."""
    below = splat(0.0)
    for k in range(top + 2):
        own = f[k] if k <= top else splat(0.0)
        above = f[k + 1] if k < top else splat(0.0)
        f[k] = math.sqrt(k) * below - s * own + math.sqrt(k + 1.0) * above
        below = own


@kernel
def times_sign(f: Rows, k: int, top: int, cut: Cut) -> Vec:
    """(sign(ξ - s) f)_k. For s = 0, only the coefficients of the other parity count."""
    value, slope, step = cut.values[k], cut.slopes[k], 2 if cut.s == 0.0 else 1
    lower, upper = cut.diagonal[k] * f[k], splat(0.0)
    for other in range(k - 1, -1, -step):
        wronskian = slope * cut.values[other] - cut.slopes[other] * value
        lower += (wronskian * cut.reciprocals[k - other]) * f[other]
    for other in range(k + 1, top + 1, step):
        wronskian = slope * cut.values[other] - cut.slopes[other] * value
        upper += (wronskian * cut.reciprocals[other - k]) * f[other]
    return lower - upper
