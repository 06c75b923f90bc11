"""When the boundaries' values change, so that no step passes over a pulse or a jump."""

import numpy as np

from phme.case.formula import varying
from phme.case.keys import BadValueError
from phme.case.resolution import MOST_PIECES, resolve
from phme.case.schema import Boundaries

_POSITIVE = ("rho", "n", "theta", "p")
_STEP_CHANGE = 2.0  # a step may hold this many times the change that a piece is allowed
_HALF_RANGE = 10.0  # in the same unit


class Timeline:
    """It takes and gives scaled times."""

    def __init__(self, boundaries: Boundaries, end: float, time_unit: float) -> None:
        formulas = []
        for side, boundary in boundaries:
            for name, function in varying(boundary.values()).items():
                pieces = resolve(function, 0.0, end, name in _POSITIVE)
                if pieces is None:
                    message = (
                        f"changes too often: following it would take over {MOST_PIECES // 4:,} "
                        "steps. Shorten time.end, or give its mean"
                    )
                    raise BadValueError(message, "boundaries", side, name)
                formulas.append(pieces._replace(edges=pieces.edges / time_unit))
        # Samples at these times show all that the formulas do.
        self.times = np.unique(np.concatenate([[0.0], *(each.edges for each in formulas)]))
        changes, self._to_come = np.zeros(len(self.times) - 1), np.zeros(len(self.times))
        for edges, values, allowed in formulas:
            values, allowed = (np.interp(self.times, edges, each) for each in (values, allowed))
            changes = np.fmax(changes, np.abs(np.diff(values)) / allowed[:-1])
            ahead = np.maximum.accumulate(values[::-1]) - np.minimum.accumulate(values[::-1])
            if ahead[-1] > 1e-12 * np.abs(values).max():
                self._to_come = np.fmax(self._to_come, ahead[::-1] / ahead[-1])
        self._changed = np.concatenate([[0.0], np.cumsum(np.minimum(changes, 2 * _STEP_CHANGE))])
        self._fully_changed = np.concatenate([[0.0], np.cumsum(changes)])

    def _piece(self, time: float) -> int:
        return int(self.times.searchsorted(time, "right")) - 1

    def longest_step(self, time: float) -> float:
        """It ends on an edge of a piece, and so on any jump that it meets."""
        return self._time_for(self._changed, _STEP_CHANGE, time)

    def time_to_change(self, time: float) -> float:
        """In which some formula goes through half of its range. For a wave, that is 1/ω."""
        return self._time_for(self._fully_changed, _HALF_RANGE, time)

    @property
    def mean_time_to_change(self) -> float:
        """The same, as a mean over the run."""
        changed = float(self._fully_changed[-1])
        return _HALF_RANGE * float(self.times[-1]) / changed if changed else np.inf

    def _time_for(self, changed: np.ndarray, change: float, time: float) -> float:
        piece = self._piece(time * (1 + 4e-16))  # a step may fall short of its edge by round-off
        reach = int(changed.searchsorted(changed[piece] + change, "right")) - 1
        reach = max(reach, piece + 1)
        return float(self.times[reach] - time) if reach < len(self.times) - 1 else np.inf

    def change_to_come(self, time: float) -> float:
        """How much a formula has yet to change, as a share of its range."""
        return float(self._to_come[self._piece(time)])
