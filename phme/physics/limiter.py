"""The slope limiter of every solver."""

from phme.jit.marks import kernel
from phme.jit.vector import Vec, maximum, minimum


@kernel
def limited_slope(left: Vec, centre: Vec, right: Vec, steepness: float) -> Vec:
    """minmod(β δ₋, (δ₋ + δ₊)/2, β δ₊): minmod for β = 1, monotonised central for β = 2."""
    behind, ahead = centre - left, right - centre
    lowest = minimum(maximum(behind, ahead), 0.0)
    highest = maximum(minimum(behind, ahead), 0.0)
    return steepness * minimum(maximum((0.5 / steepness) * (right - left), lowest), highest)
