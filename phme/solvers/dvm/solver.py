"""The Python side of the discrete-velocity solver."""

from collections.abc import Sequence

import numpy as np

from phme.case.problem import Problem, Profile
from phme.case.schema import Case
from phme.cells.store import Shape
from phme.jit.binding import Compile
from phme.planning.scales import FlowScales
from phme.ragged import Ragged
from phme.solvers.base import Evidence, Fields, GasRows, Layout, Solver
from phme.solvers.dvm.layout import E_ROT, Q_ROT, RHO, STATE_NAMES, THETA, UY, U
from phme.solvers.dvm.velocities import COUNTER_RULES, Velocities


class VelocitySolver(Solver):
    counter_rules = COUNTER_RULES

    def __init__(self, problem: Problem, scales: FlowScales, compiled: Compile) -> None:
        velocities = self._velocities = Velocities(problem, scales)
        shape = Shape(velocities.rows, velocities.rows, velocities.rows)
        gas = GasRows(RHO, U, THETA, UY, E_ROT if problem.species.is_molecular else -1)
        layout = Layout(shape, gas, *velocities.mirror())
        super().__init__(problem, scales, layout, compiled)
        self.cell_nanoseconds, self.model = 2.0 * velocities.rows, velocities.model
        self.march = self.kernel("dvm.march", velocities.system, compiled, self.model)

    def set_boundaries(self, time: float, sides: Sequence[int] = (0, 1)) -> None:
        super().set_boundaries(time, sides)
        self.grid.least_speed = self._velocities.fastest

    def wave_speed(self, state: Profile) -> float:
        return self._velocities.fastest

    def maxwellians(self, state: Profile, cells: np.ndarray | None) -> Ragged:
        return Ragged.from_table(self._velocities.maxwellians(state), self.store.rows)

    def adapt(self, cells: Ragged, case: Case, scales: FlowScales) -> Ragged:
        table = cells.values.reshape(len(cells.lengths), -1)
        table = self._velocities.adapt(table, scales.velocity_grid())
        return Ragged.from_table(table, self.store.rows)

    def fields(self) -> Fields:
        rows = [
            *range(E_ROT if self.scales.shear else UY),
            *[E_ROT, Q_ROT] * self.problem.species.is_molecular,
        ]
        return self.reported({STATE_NAMES[row]: self.store.row(row) for row in rows})

    def concerns(self, evidence: Evidence) -> list[str]:
        return self._velocities.concerns(evidence.counters)
