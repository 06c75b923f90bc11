"""The steps of `cfl: auto`: long ones while they pay, and spells of short ones otherwise."""

import math
from time import perf_counter

from phme.marching.domain import Domain
from phme.marching.stepper import Stepper
from phme.parallel.halo import deep_halos
from phme.parallel.signals import Signals
from phme.planning.long_steps import StepRule
from phme.solvers.dvm.long_steps.solver import LongStepSolver
from phme.solvers.dvm.long_steps.survey import MOST_BEND
from phme.solvers.records import LONGEST_BATCH

_SHORTEST_SPELL = 128  # steps; a choice costs as much as ten of them on a small grid
_FIRST_SPELL = 16  # after a long step. What stopped it may be just a jump in a formula
_SLIVER = 1e-9  # of a step; round-off must not add a further one


class LongStepper(Stepper):
    def __init__(self, domain: Domain, signals: Signals, solver: LongStepSolver) -> None:
        super().__init__(domain, signals)
        self._long, self._team = solver, domain.team
        self._rule = StepRule(domain.problem, solver.scales)

    def run(self, longest_stretch: int) -> None:
        clock, control, step, rule = self._clock, self._control, self._long.step, self._rule
        seconds, first, target = 0.0, clock.step, float(control.target)
        while rule.most >= rule.least and clock.step >= step.next_choice:
            time = float(clock.time)
            longest, halt = self._choose(time, target)
            if halt and clock.step > first:
                break
            if longest < rule.least:
                step.next_choice = clock.step + self._spell(longest)
                break
            seconds += self._long_step(time, rule.next_stop(time, target), longest)
            if clock.step >= control.batch_end or clock.time >= target:
                break
        self.kernel_seconds = seconds
        if clock.step == first:
            if step.next_choice > first:
                control.batch_end = min(control.batch_end, step.next_choice)
            super().run(longest_stretch)

    def _choose(self, time: float, target: float) -> tuple[float, bool]:
        """The longest step, and whether any rank wants the batch to end."""
        pace, found = self._rule.pace(time, target), self._long.grid.findings
        halt = found.bad_cell >= 0 or found.alarmed or bool(self._signals.received)
        bend, rate = self._long.survey(pace)
        if self._team.size > 1:
            bends, rates, halts = self._team.stack([bend, rate, halt]).T
            bend, rate, halt = bends.sum(), rates.max(), bool(halts.any())
        bend = float(bend) * pace**2 if bend < MOST_BEND else math.inf
        return self._rule.longest(time, target, bend, float(rate)), halt

    def _spell(self, longest: float) -> int:
        """The further from a gain, the later the next try. A formula may soon be calm again."""
        if self._long.step.next_choice < self._clock.step:
            return _FIRST_SPELL
        lack = self._rule.least / longest if longest else math.inf
        spells = 1.0 if self._boundaries_vary else lack * lack
        return int(min(_SHORTEST_SPELL * spells, LONGEST_BATCH))

    def _long_step(self, time: float, stop: float, longest: float) -> float:
        """One of the equal steps up to the stop. Returns the seconds of its kernels."""
        domain, solver, team = self._domain, self._long, self._team
        count = max(math.ceil((stop - time) / longest - _SLIVER), 1)
        dt, began = (stop - time) / count, perf_counter()
        solver.depart(dt, stop if count == 1 else time + dt)
        departed = perf_counter()
        if team.size > 1:
            solver.changes[...] = team.sum(solver.changes)
        if team.size > 1 or domain.problem.periodic:
            deep_halos(
                team, solver.store, domain.edges, solver.depth_of(dt), domain.problem.periodic
            )
        traded = perf_counter()
        solver.arrive()
        seconds = perf_counter() - traded + departed - began
        domain.exchange()
        return seconds
