"""The hot loop, which takes the steps of one batch.

Ranks take a stretch of steps at one Δt, and only trade halos with their neighbours. Then they all
meet, and learn whether one of those steps should have been the last: because the wave speed left
its band, or a cell failed. If so, they go back to the stretch's start and take only that many.
"""

from time import perf_counter

import numpy as np

from phme.marching.domain import Domain
from phme.parallel.signals import Signals
from phme.solvers.pace import band_of, next_speed
from phme.solvers.records import HALT, LONGEST_STRETCH

_SIGNALLED = 0.5  # as a status: stop, but after any step of the stretch


def stretch_length(start: int, calm_steps: int, most: int) -> int:
    """As many steps as have just gone well, up to the next one that reviews the time step."""
    return min(max(min(calm_steps, most), 1), LONGEST_STRETCH - start % LONGEST_STRETCH)


class Stepper:
    def __init__(self, domain: Domain, signals: Signals) -> None:
        self._domain, self._solver, self._signals = domain, domain.solver, signals
        self._clock, self._control = domain.solver.grid.clock, domain.solver.control
        self._status = domain.solver.link.status.data
        self._boundaries_vary = domain.problem.boundaries_vary
        self._agreed = np.zeros(len(self._status))
        self._calm_steps = 0  # since the wave speed last left its band
        self.kernel_seconds = 0.0  # of the last batch

    def run(self, longest_stretch: int) -> None:
        """Until the batch's end, its target time, a failure or a signal."""
        self.kernel_seconds = 0.0
        if self._domain.team.size > 1:
            while self._stretch(longest_stretch):
                pass
            return
        self._march()
        while not (self._status[HALT] or self._signals.received):
            self._march()

    def _march(self) -> None:
        if self._boundaries_vary:
            self._solver.follow_boundaries()
        began = perf_counter()
        self._solver.march()
        self.kernel_seconds += perf_counter() - began

    def _stretch(self, longest: int) -> bool:
        """Returns whether another may follow."""
        clock, control, solver = self._clock, self._control, self._solver
        start, held, cfl = clock.step, float(control.speed), float(control.cfl)
        steps = self._safe_steps(start, held, longest)
        if steps > 1:
            solver.store.save()
            saved = [(each, each.copy()) for each in self._changing_arrays()]
        self._advance(start, steps)
        halt, *speeds = self._meet()

        good = min(steps, int(LONGEST_STRETCH + 1 - halt))
        low, high = band_of(held, cfl)
        self._calm_steps += good
        if min(speeds[:good]) < low or max(speeds[:good]) > high:
            leaving = (n for n in range(1, good) if not low <= speeds[n - 1] <= high)
            good, self._calm_steps = next(leaving, good), 0
        if good < steps:
            solver.store.restore()
            for each, copy in saved:
                each[...] = copy
            self._advance(start, good)
        control.speed = next_speed(held, speeds[good - 1], cfl, start + good)
        return not halt and start + good < control.batch_end and clock.time < control.target

    def _safe_steps(self, start: int, held: float, longest: int) -> int:
        """None but the last may land on the target."""
        clock, control = self._clock, self._control
        before_target = (control.target - clock.time) / self._solver.full_step(held)
        most = int(min(longest, control.batch_end - start, before_target))
        return stretch_length(start, self._calm_steps, most)

    def _changing_arrays(self) -> list[np.ndarray]:
        return [self._solver.link.inboxes, *(record.memory for record in self._solver.records)]

    def _advance(self, start: int, steps: int) -> None:
        """A rank that had to stop still trades halos, so that no neighbour waits for it."""
        control, status, exchange = self._control, self._status, self._domain.exchange
        control.stretch_start, control.stretch_end = start, start + steps
        status[HALT] = 0.0  # type: ignore[call-overload]
        each = control.halos.steps
        for taken in range(0, steps, each):
            for _ in range(min(each, steps - taken) if self._boundaries_vary else 1):
                if not status[HALT]:
                    self._march()
            exchange()

    def _meet(self) -> list[float]:
        own, team = self._solver.link.status, self._domain.team
        if self._signals.received:
            own[HALT] = max(own[HALT], _SIGNALLED)
        team.comm.Allreduce(own, self._agreed, team.mpi.MAX)
        return list(self._agreed.tolist())
