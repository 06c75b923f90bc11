"""Give a run a new plan when the old one no longer holds, and say so."""

from collections.abc import Callable
from dataclasses import replace

from phme.case.problem import Problem
from phme.marching.domain import Domain
from phme.marching.ledger import Ledger
from phme.marching.recorder import Recorder
from phme.marching.review import review
from phme.planning.replanning import may_turn_strong, revised
from phme.planning.survey import Survey
from phme.report.log import Log
from phme.solvers.base import Solver

_LONGEST_WAY_BACK = 2048  # steps


class StartOver(Exception):  # noqa: N818 - it is no error
    def __init__(self, survey: Survey) -> None:
        self.survey = survey


def describe(problem: Problem, survey: Survey) -> str:
    """The velocities of a plan that has them."""
    low, high = (end * problem.units.of("speed") for end in survey.velocity_range)
    where = " where a series would fail" * problem.case.method.uses_moments
    return f"{survey.velocities} velocities in [{low:.4g}, {high:.4g}]{where}"


class Planner:
    """Every method is collective."""

    def __init__(
        self,
        domain: Domain,
        ledger: Ledger,
        recorder: Recorder,
        log: Log,
        solver_for: Callable[[Survey], Solver],
    ) -> None:
        self._domain, self._ledger, self._recorder, self._log = domain, ledger, recorder, log
        self._problem, self._solver_for = domain.problem, solver_for

    def check(self) -> bool:
        """Returns whether the domain has a new solver."""
        problem, solver = self._problem, self._domain.solver
        if problem.case.method.name == "euler":
            return False
        survey, reasons = revised(problem, solver.survey, review(self._domain))
        solver.grid.alarmed = False
        if survey == solver.survey:
            return False
        if survey.strong != solver.survey.strong:
            self._start_over(survey, reasons[0])
        if reasons:
            self._announce(survey, ", and ".join(reasons), "going on")
            self._ledger.replans += 1
        elif not problem.case.method.uses_moments:
            return False
        else:
            self._log.note(f"thresholds follow a disturbance of {survey.threshold_scale:.2g}")
        self._recorder.replace_solver(self._solver_for(survey))
        return True

    def rescue(self) -> None:
        """After a divergence. It returns only if there is no other plan to try."""
        self._domain.save_to(self._ledger)
        # A series meets its bound first. Without that the fault is another, and must be told.
        bounded, survey = self._ledger.counters.get("bounded_count"), self._domain.solver.survey
        if bounded and may_turn_strong(self._problem, survey):
            self._start_over(replace(survey, strong=True), "a series has diverged")

    def _start_over(self, survey: Survey, reason: str) -> None:
        """A series has lost something by the time that it fails. Written results must stand."""
        ledger = self._ledger
        from_case = ledger.counted_steps == ledger.step
        if from_case and ledger.snapshots == 1 and 0 < ledger.step <= _LONGEST_WAY_BACK:
            self._announce(survey, reason, "going back to the start")
            raise StartOver(survey)

    def _announce(self, survey: Survey, reason: str, action: str) -> None:
        moment = f"t = {self._ledger.case_time:.4g}, step {self._ledger.step}"
        self._log.say(
            f"new plan at {moment}: {reason}; {action} with {describe(self._problem, survey)}"
        )
