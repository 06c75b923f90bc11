"""The error of the last of several results, each on a grid twice as fine as the one before.

With differences d that fall by 2^p from grid to grid, what remains is d/(2^p - 1).
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

FEWEST_GRIDS = 4  # two observed orders, to see whether they agree
_SAFETY = 1.5  # on the estimate, as the observed order may not last
_HIGHEST_ORDER = 2.0  # of the schemes; a faster fall will not last
_LOWEST_ORDER = 0.5  # below it, d/(2^p - 1) is too sensitive to p
_LARGEST_SCATTER = 0.8  # of the last two orders; with more, the grids are too coarse to tell
_ROUND_OFF = 1e-12  # relative differences below it have no order


class Estimate(NamedTuple):
    error: float
    order: float | None  # as last observed
    trusted: bool


def extrapolate(differences: Sequence[float]) -> Estimate:
    """From the relative differences between successive grids, the finest pair last."""
    if max(differences[-2:]) < _ROUND_OFF:
        return Estimate(_ROUND_OFF, None, True)
    recent = [max(difference, _ROUND_OFF) for difference in differences[1 - FEWEST_GRIDS :]]
    orders = [math.log2(coarse / fine) for coarse, fine in pairwise(recent)]
    usable = [min(order, _HIGHEST_ORDER) for order in orders]
    regular = (
        len(orders) == FEWEST_GRIDS - 2
        and min(usable) >= _LOWEST_ORDER
        and max(usable) - min(usable) <= _LARGEST_SCATTER
    )
    if not regular:
        return Estimate(_SAFETY * max(recent[-2:]), orders[-1] if orders else None, False)
    # Two results may also agree by chance, so no difference counts as much less than was due.
    last = max(recent[-1], recent[-2] / 2 ** (_HIGHEST_ORDER + 1))
    return Estimate(_SAFETY * last / (2 ** usable[-1] - 1), orders[-1], True)
