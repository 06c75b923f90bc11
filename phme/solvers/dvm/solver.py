"""The Python side of the discrete-velocity solver."""

from collections.abc import Sequence

import numpy as np

from phme.case.problem import Problem, Profile
from phme.case.schema import Case
from phme.jit.binding import Compile
from phme.planning.survey import Survey
from phme.ragged import Ragged
from phme.solvers.base import Evidence, Fields, GasRows, Layout, Solver
from phme.solvers.dvm.layout import Q_ROT, RHO, SPIN, STATE_NAMES, THETA, UY, U
from phme.solvers.dvm.velocities import COUNTER_RULES, Velocities
from phme.solvers.store import Shape


class VelocitySolver(Solver):
    counter_rules = COUNTER_RULES

    def __init__(self, problem: Problem, survey: Survey, compiled: Compile) -> None:
        velocities = self._velocities = Velocities(problem, survey)
        shape = Shape(velocities.rows, velocities.rows, velocities.rows)
        gas = GasRows(RHO, U, THETA, UY, SPIN if problem.is_molecular else -1)
        layout = Layout(shape, gas, *velocities.mirror())
        super().__init__(problem, survey, layout, compiled)
        self.cell_nanoseconds, self.model = 2.0 * velocities.rows, velocities.model
        self.march = self.kernel("dvm", velocities.system, compiled, self.model)

    def set_boundaries(self, time: float, sides: Sequence[int] = (0, 1)) -> None:
        super().set_boundaries(time, sides)
        self.grid.least_speed = self._velocities.fastest

    def wave_speed(self, state: Profile) -> float:
        return self._velocities.fastest

    def maxwellians(self, state: Profile, cells: np.ndarray | None) -> Ragged:
        return Ragged.from_table(self._velocities.maxwellians(state), self.store.rows)

    def adapt(self, cells: Ragged, case: Case, survey: Survey) -> Ragged:
        table = cells.values.reshape(len(cells.lengths), -1)
        table = self._velocities.adapt(table, survey.velocity_grid())
        return Ragged.from_table(table, self.store.rows)

    def fields(self) -> Fields:
        rows = [
            *range(SPIN if self.survey.shear else UY),
            *[SPIN, Q_ROT] * self.problem.is_molecular,
        ]
        return self.reported({STATE_NAMES[row]: self.store.row(row) for row in rows})

    def concerns(self, evidence: Evidence) -> list[str]:
        return self._velocities.concerns(evidence.counters)
