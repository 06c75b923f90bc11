"""When snapshots are due, and when wall time asks for a checkpoint or a stop."""

import time
from dataclasses import dataclass, field

import numpy as np

from phme.case.schema import Case

_SAME_TIME = 1e-12  # relative
_SPARE_SHARE, _MOST_SPARE = 0.1, 60.0  # of the wall time, and seconds: for the job's start and end
_LAST_WRITES = 3  # a snapshot and a checkpoint, on a disk that may have slowed down


def output_times(case: Case, after: float) -> list[float]:
    """The snapshot times later than `after`, in the case's units. The last is the end."""
    end, every = case.time.end, case.output.every
    times = list(case.output.times)
    if every:  # rounded, so that 3 · 0.1 is 0.3
        times += [float(f"{every * n:.15g}") for n in np.arange(1, end // every + 1)]
    kept = [after]
    for moment in sorted(times):
        if kept[-1] * (1 + _SAME_TIME) < moment < end * (1 - _SAME_TIME):
            kept.append(moment)
    return [*kept[1:], end] if after < end else []


@dataclass
class WallClock:
    """Only rank 0 reads it, and tells the others."""

    checkpoint_interval: float
    limit: float | None
    started: float
    last_checkpoint: float = field(default_factory=time.monotonic)
    slowest_write: float = 0.0

    def checkpoint_due(self) -> bool:
        return time.monotonic() - self.last_checkpoint >= self.checkpoint_interval

    def time_is_up(self, batch_seconds: float) -> bool:
        """Leave room for one more batch, a checkpoint, and what the launcher took to start."""
        if self.limit is None:
            return False
        margin = min(_SPARE_SHARE * self.limit, _MOST_SPARE) + 2 * batch_seconds
        margin += _LAST_WRITES * self.slowest_write
        return time.monotonic() - self.started >= self.limit - margin
