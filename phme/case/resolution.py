"""Cut a stretch of x or t into pieces so short that a formula hides nothing inside them."""

from typing import NamedTuple

import numpy as np

from phme.case.formula import Function

MOST_PIECES = 2_000_000  # bounds the time and memory that a wild formula can take
_FIRST_PIECES = 4099  # a prime, so that a periodic formula is not sampled at one phase only
_HALVINGS = 32  # places a jump to within 1e-13 of the stretch
_SHARE = 0.05  # of its range, by which a formula may change within a piece; less takes more


class Pieces(NamedTuple):
    edges: np.ndarray
    values: np.ndarray  # at the edges
    allowed: np.ndarray  # at the edges: the change that counts as resolved


@np.errstate(all="ignore")
def resolve(formula: Function, start: float, stop: float, positive: bool) -> Pieces | None:
    """None if that takes more than MOST_PIECES. A positive value is also held to its own size."""
    edges = np.linspace(start, stop, _FIRST_PIECES + 1)
    found, left, right = [edges], edges[:-1], edges[1:]
    # Bounds that are wide everywhere, as those of t - t are, tell of no feature.
    least_range = float(np.nan_to_num(np.median(np.ptp(formula.bounds(left, right), axis=0))))
    seen = formula(edges)

    def allowed(size: np.ndarray) -> np.ndarray:
        finite = seen[np.isfinite(seen)]
        whole = max(np.ptp(finite) if len(finite) else 0.0, least_range, 1e-300)
        return _SHARE * np.where(positive & (size > 0), np.minimum(size, whole), whole)

    for _ in range(_HALVINGS):
        low, high = formula.bounds(left, right)
        coarse = ~(high - low <= np.maximum(allowed(high), 1e-13 * np.abs(high))) | np.isinf(high)
        left, right = left[coarse], right[coarse]
        middle = 0.5 * (left + right)
        found.append(middle)
        if sum(map(len, found)) > MOST_PIECES:
            return None
        seen = np.concatenate([seen, formula(middle)])
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
    edges, first = np.unique(np.concatenate(found), return_index=True)
    return Pieces(edges, seen[first], allowed(seen[first]))


def narrow_feature(formula: Function, start: float, stop: float, width: float) -> float | None:
    """A place where the formula goes up and down again within this width, if there is one."""
    if (pieces := resolve(formula, start, stop, positive=False)) is None:
        return start
    edges, values, _ = pieces
    travelled = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(values)))])
    ahead = edges + width
    detour = np.interp(ahead, edges, travelled) - travelled
    detour -= np.abs(np.interp(ahead, edges, values) - values)
    worst = int(np.argmax(detour))
    significant = detour[worst] > max(np.ptp(values), 1e-12 * np.abs(values).max())
    return float(edges[worst] + 0.5 * width) if significant else None
