"""Values that a table gives over x or t, as functions that stand in for formulas."""

from dataclasses import dataclass, field

import numpy as np

from phme.case.bounds import Bounds


class Curve:
    """The line through some points. A repeated place is a jump, and the end values go on."""

    def __init__(self, places: np.ndarray, values: np.ndarray) -> None:
        known = ~np.isnan(values)
        self.places, self.values = places[known], values[known]

    def __call__(self, at: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(at, self.places, self.values))

    def bounds(self, left: np.ndarray, right: np.ndarray) -> Bounds:
        """Its extremes on each interval: at the ends, or at a point between them."""
        ends = self(left), self(right)
        low, high = np.minimum(*ends), np.maximum(*ends)
        first, stop = (self.places.searchsorted(end, "right") for end in (left, right))
        holding = np.flatnonzero(first < stop)
        holding = holding[np.argsort(first[holding])]  # so that reduceat passes over them once
        cuts, padded = np.ravel([first[holding], stop[holding]], "F"), np.append(self.values, 0.0)
        for extreme, pick in ((low, np.minimum), (high, np.maximum)):
            extreme[holding] = pick(extreme[holding], pick.reduceat(padded, cuts)[::2])
        return Bounds(low, high)


@dataclass
class Samples:
    """What a region or a boundary takes from its file, in the case's units."""

    source: str  # the file as the user knows it
    axis: str
    places: np.ndarray
    columns: dict[str, np.ndarray]  # a gap is NaN
    notes: list[str]
    curves: dict[str, Curve] = field(init=False)

    def __post_init__(self) -> None:
        self.curves = {name: Curve(self.places, values) for name, values in self.columns.items()}

    def as_csv(self) -> str:
        """With all digits, so that it reads back to the same bits."""
        rows = np.transpose([self.places, *self.columns.values()]).tolist()
        lines = (",".join(map(repr, row)).replace("nan", "") for row in rows)
        return "\n".join([",".join([self.axis, *self.columns]), *lines, ""])
