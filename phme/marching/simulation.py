"""The time loop. Steps come in batches; between two batches the ranks agree on what is due."""

import signal
from time import monotonic, perf_counter
from typing import Any, NamedTuple

import numpy as np

from phme.errors import DivergedError
from phme.marching.divergence import describe_divergence
from phme.marching.domain import Domain
from phme.marching.ends import doubts_about_ends
from phme.marching.ledger import Ledger
from phme.marching.planner import Planner
from phme.marching.recorder import Recorder
from phme.marching.review import review_period
from phme.marching.schedule import WallClock, output_times
from phme.marching.stepper import Stepper
from phme.marching.summary import summarise
from phme.parallel.balance import Balancer
from phme.parallel.signals import Signals
from phme.planning.advice import better_command
from phme.planning.doubts import about_vibration
from phme.report.log import Log
from phme.report.results import doubts_about_results
from phme.report.summary import report
from phme.solvers.base import Evidence
from phme.solvers.records import DISCRETE, KINETIC, LONGEST_BATCH

STEADY_EVERY = 200  # steps between residuals
_VALUES_PER_BATCH = 4e7  # keeps a batch under about 0.1 s, so that a signal is soon answered
_STRETCHES_PER_BATCH = 5
_NEVER = 2**62  # as a step


class Verdict(NamedTuple):
    """What the ranks agree on after a batch."""

    diverged: bool
    alarmed: bool
    signal: int
    time_is_up: bool
    checkpoint_due: bool
    largest_load: float
    mean_load: float


class Simulation:
    def __init__(
        self,
        domain: Domain,
        ledger: Ledger,
        recorder: Recorder,
        planner: Planner,
        log: Log,
        clock: WallClock,
        signals: Signals,
        max_steps: int | None,
    ) -> None:
        self.domain, self.ledger, self.recorder, self.log = domain, ledger, recorder, log
        self.planner, self.clock, self.signals = planner, clock, signals
        self.team, self.case = domain.team, domain.problem.case
        self.last_step = ledger.step + max_steps if max_steps else _NEVER
        self.outputs = output_times(self.case, ledger.case_time)[::-1]
        self.time_unit = domain.problem.units.of("time")
        self.stopped_by, self._review_every = 0, review_period(domain.problem.cells)
        self._began = monotonic(), ledger.case_time
        self._follow_solver()

    def _follow_solver(self) -> None:
        self.solver, self.stepper = self.domain.solver, Stepper(self.domain, self.signals)
        self.balancer, balance = None, self.case.balance
        if balance.enabled and self.team.size > 1 and self.solver.kinetic_cost > 1:
            rule = balance.threshold, balance.every
            self.balancer = Balancer(
                self.team, self.team.size, *rule, self.solver, self.ledger.step
            )
        self._next_check, self._wide_share = _NEVER, 1.0

    @property
    def finished(self) -> bool:
        return not self.outputs or self.ledger.is_steady(self.case.time.steady)

    def run(self) -> dict[str, Any]:
        """Returns the summary."""
        self._begin()
        reason = None
        while not self.finished and reason is None:
            began, others = perf_counter(), sum(self.ledger.seconds.values())
            verdict = self._batch()
            self.recorder.after_batch()
            if verdict.diverged:
                self.planner.rescue()
                raise self._divergence()
            self._write_due_snapshot()
            if not self.finished and (
                verdict.alarmed or self.ledger.step % self._review_every == 0
            ):
                self._check_plan()
            reason = self._reason_to_stop(verdict)
            if not self.finished and reason is None:
                self._rebalance(verdict)
                self._write_due_checkpoint(verdict)
                self._show_progress()
            others = sum(self.ledger.seconds.values()) - others
            self.ledger.seconds["control"] += perf_counter() - began - others
        return self._conclude(None if self.finished else reason)

    def _check_plan(self) -> None:
        if self.planner.check():
            self._follow_solver()

    def _begin(self) -> None:
        self.recorder.note_partition()
        if not self.ledger.snapshots:
            self._timed_write(self.recorder.snapshot)

    def _batch(self) -> Verdict:
        ledger, grid = self.ledger, self.solver.grid
        measuring = self.case.time.steady is not None and (ledger.step + 1) % STEADY_EVERY == 0
        before = self.solver.fields() if measuring else None
        grid.batch_start, grid.batch_end = ledger.step, self._batch_end()
        target = grid.target = self.outputs[-1] / self.time_unit
        began = perf_counter()
        # Where steps take long, meeting at each costs nothing, and saves a copy of the cells.
        self.stepper.run(self._longest_batch() // _STRETCHES_PER_BATCH)
        ledger.seconds["kernels"] += self.stepper.kernel_seconds
        ledger.seconds["exchange"] += perf_counter() - began - self.stepper.kernel_seconds

        steps = grid.step - ledger.step
        ledger.step, ledger.time = ledger.step + steps, float(grid.time)
        landed = ledger.time >= target
        ledger.case_time = self.outputs[-1] if landed else ledger.time * self.time_unit
        self.solver.after_batch()
        if grid.crowded:
            self.domain.keep_switches(self.solver.take_switches())
        verdict = self._agree(steps, perf_counter() - began)
        # A step that was cut may be too short to measure a rate with.
        if before is not None and grid.dt > 0.01 * grid.full_dt and not verdict.diverged:
            rate = self.domain.residual(before, grid.dt)
            ledger.residual = max(rate, self.domain.problem.timeline.change_to_come(ledger.time))
        return verdict

    def _longest_batch(self) -> int:
        shape = self.solver.store.shape
        per_cell = shape.narrow + 2 * self._wide_share * (shape.rows - shape.narrow)
        values = per_cell * self.domain.problem.cells / self.team.size
        return min(max(int(_VALUES_PER_BATCH / values), 1), LONGEST_BATCH)

    def _batch_end(self) -> int:
        """The next step after which anything can be due. It is the same on all ranks."""
        step, case = self.ledger.step, self.case
        if self.balancer is not None:
            self._next_check = self.balancer.next_check(step)
        ends = [self.last_step, self._next_check, step + self._longest_batch()]
        for period in filter(None, (case.checkpoint.every_steps, self._review_every)):
            ends.append(step + period - step % period)
        if case.time.steady is not None:
            ends.append(step + max(STEADY_EVERY - 1 - step % STEADY_EVERY, 1))
        return min(ends)

    def _agree(self, steps: int, batch_seconds: float) -> Verdict:
        """Share the flags, and add the batch's loads to the ledger."""
        solver, ledger, team, cells = self.solver, self.ledger, self.team, self.domain.problem.cells
        census = solver.census[:steps]
        flags = [
            solver.grid.bad_cell >= 0,
            solver.grid.alarmed,
            self.signals.received,
            False,
            False,
        ]
        if team.rank == 0:
            flags[3:] = self.clock.time_is_up(batch_seconds), self.clock.checkpoint_due()
        own_loads = solver.store.stop - solver.store.start + solver.extra_load(census)
        maxima, census = team.max(np.concatenate([flags, own_loads])), team.sum(census)
        largest, mean = maxima[len(flags) :], (cells + solver.extra_load(census)) / team.size
        ledger.counted_steps += steps
        ledger.kinetic_sum += (
            float(np.minimum(census[:, KINETIC] + census[:, DISCRETE], cells).sum()) / cells
        )
        ledger.discrete_sum += float(census[:, DISCRETE].sum()) / cells
        self._wide_share = census[-1, DISCRETE] / cells
        ledger.imbalance_sum += float((largest / mean).sum())
        diverged, alarmed, number, time_is_up, due = maxima[: len(flags)].tolist()
        return Verdict(
            bool(diverged),
            bool(alarmed),
            int(number),
            bool(time_is_up),
            bool(due),
            largest[-1],
            mean[-1],
        )

    def _write_due_snapshot(self) -> None:
        if self.ledger.time >= self.solver.grid.target:
            self.outputs.pop()
            self._timed_write(self.recorder.snapshot)

    def _write_due_checkpoint(self, verdict: Verdict) -> None:
        period = self.case.checkpoint.every_steps
        if verdict.checkpoint_due or (period and self.ledger.step % period == 0):
            self._timed_write(self.recorder.checkpoint)
            self.clock.last_checkpoint = monotonic()

    def _timed_write(self, write: Any) -> None:
        began = monotonic()
        write()
        self.clock.slowest_write = max(self.clock.slowest_write, monotonic() - began)

    def _reason_to_stop(self, verdict: Verdict) -> str | None:
        if verdict.signal:
            self.stopped_by = verdict.signal
            return signal.Signals(verdict.signal).name
        if verdict.time_is_up:
            return "--max-walltime"
        return "--max-steps" if self.ledger.step >= self.last_step else None

    def _rebalance(self, verdict: Verdict) -> None:
        step, largest, mean = self.ledger.step, verdict.largest_load, verdict.mean_load
        if self.balancer is None or step != self._next_check:
            return
        if not self.balancer.is_urgent(step, largest, mean):
            return
        began, costs, start = perf_counter(), self.solver.cell_costs(), self.solver.store.start
        if proposal := self.balancer.propose(step, costs, start, self.domain.edges):
            self.domain.repartition(proposal[0])
            self.recorder.note_partition()
            self.ledger.rebalances += 1
            self.log.note(
                f"rebalance at step {step}: "
                f"imbalance {largest / mean:.3f} -> {proposal[1] / mean:.3f}"
            )
        self.ledger.seconds["balance"] += perf_counter() - began

    def _show_progress(self) -> None:
        ledger, end, (wall, start) = self.ledger, self.case.time.end, self._began
        state = f"t = {ledger.case_time:.4g}, step {ledger.step}"
        if ledger.residual is not None:
            state += f", residual {ledger.residual:.1e}"
        left = (
            (monotonic() - wall) * (end - ledger.case_time) / max(ledger.case_time - start, 1e-300)
        )
        self.log.progress(ledger.case_time / end, state, min(left, 1e9))

    def _better_command(self) -> str:
        folder, solver = self.recorder.folder, self.solver
        return better_command(
            solver.problem, solver.survey, folder.case, folder.path, self.team.size
        )

    def _divergence(self) -> DivergedError:
        message = describe_divergence(self.domain, self.ledger, self._better_command())
        self.domain.save_to(self.ledger)
        self.recorder.dump(self.recorder.folder.diverged)
        self.recorder.close_probes()
        summary = summarise(self.domain, self.ledger, "diverged")
        self.recorder.summary(summary | {"warnings": self.log.warnings, "error": message})
        return DivergedError(message)

    def _conclude(self, reason: str | None) -> dict[str, Any]:
        ledger, log = self.ledger, self.log
        if reason is None and ledger.snapshot_step != ledger.step:
            self.recorder.snapshot()
        self.recorder.checkpoint()
        self.recorder.close_probes()
        log.end_progress()
        summary = summarise(self.domain, ledger, "stopped" if reason else "finished")
        for line in report(summary):
            log.say(line)
        evidence = Evidence(ledger.counters, ledger.truncation, ledger.counted_steps, ledger.time)
        for concern in self.solver.concerns(evidence):
            log.warn(f"{concern}\n    {self._better_command()}" if concern[-1] == ":" else concern)
        doubts = doubts_about_results(self.case, summary) if reason is None else []
        doubts += doubts_about_ends(self.domain, ledger)
        for doubt in doubts + about_vibration(self.domain.problem, ledger.hottest):
            log.warn(doubt)
        if reason is None and summary.get("converged") is False:
            residual = "not yet measured" if ledger.residual is None else f"{ledger.residual:.2g}"
            log.warn(
                f"not converged: at time.end the residual is {residual}. Raise time.end and "
                "--resume; or, if the residual has levelled off, raise time.steady"
            )
        ending = f"stopped by {reason}; continue with --resume. Output" if reason else "output"
        log.say(f"{ending} is in {self.recorder.folder.path}")
        return self.recorder.summary(summary | {"warnings": log.warnings})
