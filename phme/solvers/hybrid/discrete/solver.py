"""The Python side of a hybrid run whose cells may hold discrete velocities."""

import numpy as np

from phme.case.problem import Problem, Profile
from phme.cells.decoding import on_velocities
from phme.cells.layout import CellLayout
from phme.jit.binding import Compile
from phme.jit.memory import Table
from phme.jit.record import Record
from phme.physics.system import FLUID_ORDER
from phme.planning.plan import plan_of
from phme.planning.scales import FlowScales
from phme.ragged import Ragged
from phme.solvers.base import Evidence, Fields
from phme.solvers.dense.layout import ROUGH_JUMP
from phme.solvers.dvm.velocities import COUNTER_RULES, Velocities
from phme.solvers.hybrid.discrete.layout import MARGIN, DiscreteModel
from phme.solvers.moments.solver import MomentSolver
from phme.solvers.records import DISCRETE

_COST_PER_ROW = 0.0785  # in fluid cells
_GRADED_STIR = 0.03  # the orders rise quickly enough for less
_BEYOND_ANY_SERIES = 0.3  # a stress or heat flux, in p and p√θ


class DiscreteSolver(MomentSolver):
    counter_rules = MomentSolver.counter_rules | COUNTER_RULES
    front_speed = 0.0  # a discrete cell is too dear to pay for in advance

    def __init__(
        self, problem: Problem, scales: FlowScales, layout: CellLayout, compiled: Compile
    ) -> None:
        plan = plan_of(problem, scales)
        velocities = self._velocities = Velocities(problem, scales, layout)
        velocities.model.reciprocals = Table(1 / np.arange(1, plan.order + 2))
        super().__init__(problem, scales, layout, compiled)
        self.kinetic_cost = _COST_PER_ROW * velocities.rows * 2 / self.system.count

        model, discrete = self.model, DiscreteModel()
        if self.system.graded:
            discrete.threshold = model.tolerance * plan.order / FLUID_ORDER
            discrete.surely_discrete, discrete.most_stir = _BEYOND_ANY_SERIES, _GRADED_STIR
        else:
            discrete.threshold = model.eps1
            discrete.surely_discrete = discrete.most_stir = 2 * discrete.threshold
        discrete.least_rate, discrete.fastest = plan.least_rate, velocities.fastest
        # A periodic halo has numbers beyond the ends.
        left, right = (MARGIN if side.emits else -problem.cells for side in problem.sides)
        discrete.first_free, discrete.stop_free = left, problem.cells - right
        self._discrete, model.with_velocities = discrete, True
        records = model, velocities.model, discrete
        model.discrete_step = self.kernel(
            "hybrid.discrete.march", velocities.system, compiled, *records
        )

    def maxwellians(self, state: Profile, cells: np.ndarray | None) -> Ragged:
        series = super().maxwellians(state, None)
        if cells is None:
            return series
        wide = self._starts_discrete(int(cells[0]), int(cells[-1]) + 1)
        chosen = Profile(*(values[wide] for values in state))
        return self._widened(series, wide, self._velocities.maxwellians(chosen))

    def _widened(self, series: Ragged, wide: np.ndarray, table: np.ndarray) -> Ragged:
        """These cells gain the rows of the table."""
        narrow = self.layout.common_rows
        lengths = np.where(wide, self.store.rows, series.lengths)
        starts, values = (np.cumsum(lengths) - lengths).astype(int), np.zeros(int(lengths.sum()))
        own = np.arange(narrow) < series.lengths[:, None]
        values[(starts[:, None] + np.arange(narrow))[own]] = series.values
        values[starts[wide, None] + np.arange(narrow, self.store.rows)] = table
        return Ragged(lengths, values)

    def _starts_discrete(self, start: int, stop: int) -> np.ndarray:
        """Cells at a face that calls for velocities, and at an end that may do so."""
        problem = self.problem
        first, last = max(start - MARGIN, 0), min(stop + MARGIN, problem.cells)
        numbers, (rho, u, theta, uy) = np.arange(first, last), problem.initial(first, last)
        rate = problem.species.rate(rho, theta) / problem.relaxation_scale(numbers)
        sparse, cold = rate <= self.plan.least_rate, np.minimum(theta[1:], theta[:-1])
        jump = np.maximum(np.abs(np.diff(theta)), np.hypot(np.diff(u), np.diff(uy)) * np.sqrt(cold))
        jump = np.maximum(np.abs(np.diff(rho)) / np.minimum(rho[1:], rho[:-1]), jump / cold)
        stir = jump / np.maximum(1.0, problem.dx * rate[1:] / np.sqrt(cold))
        calling = (jump > ROUGH_JUMP) | (stir > self._discrete.most_stir)
        left, right = (side.type != "outflow" for side in problem.sides)
        rough = np.concatenate(
            [
                [left and first == 0 and sparse[0]],
                calling & (sparse[1:] | sparse[:-1]),
                [right and last == problem.cells and sparse[-1]],
            ]
        )
        near = np.convolve(rough, np.ones(2 * MARGIN))[MARGIN : MARGIN + len(numbers)] > 0
        return np.asarray((near | self._at_wall(numbers))[start - first : stop - first])

    def _at_wall(self, numbers: np.ndarray) -> np.ndarray:
        return (numbers <= self._discrete.first_free) | (numbers >= self._discrete.stop_free - 1)

    def adapt(self, cells: Ragged, old: CellLayout) -> Ragged:
        """Discrete cells move to the new velocities. So do those whose order is now too high."""
        old_narrow = len(old.series)
        was_wide = cells.lengths > old_narrow
        numbers = np.arange(self.store.start, self.store.stop)
        wide = was_wide | (cells.lengths > self.layout.common_rows) | self._at_wall(numbers)
        starts = (np.cumsum(cells.lengths) - cells.lengths).astype(int)
        lengths = np.minimum(cells.lengths, old_narrow)
        kept = np.arange(old_narrow) < lengths[:, None]
        series = Ragged(lengths, cells.values[(starts[:, None] + np.arange(old_narrow))[kept]])
        table = on_velocities(series.to_table(old_narrow)[wide], self.layout)
        if was_wide.any():
            rows = np.arange(old_narrow, int(cells.lengths.max()))
            held = cells.values[starts[was_wide, None] + rows]
            table[was_wide[wide]] = self._velocities.adapt(held, old.speeds)
        return self._widened(super().adapt(series, old), wide, table)

    def current_speed(self) -> float:
        return max(super().current_speed(), self._velocities.fastest * self.store.wide.any())

    def cell_costs(self) -> np.ndarray:
        return np.where(self.store.wide, self.kinetic_cost, super().cell_costs())

    def extra_load(self, census: np.ndarray) -> np.ndarray:
        return np.asarray(
            super().extra_load(census) + (self.kinetic_cost - 1) * census[:, DISCRETE]
        )

    def after_batch(self) -> None:
        self.store.release()

    def _holder(self, counter: str) -> Record:
        return self._velocities.model if counter in COUNTER_RULES else self.model

    def truncation(self) -> float:
        return 0.0

    def concerns(self, evidence: Evidence) -> list[str]:
        return self._velocities.concerns(evidence.counters)

    def moments(self) -> Fields:
        moments = super().moments()
        for name in ("q", "sigma", "sigma_xy", "q_y", "q_rot"):
            if name in moments:
                own = self.store.row(self.layout.state_row(name))
                moments[name] = np.where(self.store.wide, own, moments[name])
        return moments

    def fields(self) -> Fields:
        fields = super().fields()
        fields["order"][self.store.wide] = self.problem.case.method.highest_order
        return fields
