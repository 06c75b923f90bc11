"""The Python side of the Euler solver."""

import math

import numpy as np

from phme.case.problem import Problem, Profile
from phme.case.survey import Survey
from phme.jit.binding import Compile
from phme.jit.memory import Table, aligned_zeros
from phme.jit.target import LANES
from phme.physics.system import System
from phme.ragged import Ragged
from phme.solvers.base import Fields, Layout, Solver
from phme.solvers.euler.layout import BUFFER_ROWS, ROWS, SCRATCH_BUFFERS
from phme.solvers.records import INFLOW, MIRROR, RESERVOIR, WALL
from phme.solvers.store import Shape

_VACUUM = 1e-15  # of the least given density


class EulerSolver(Solver):
    def __init__(self, problem: Problem, survey: Survey, compiled: Compile) -> None:
        signs = np.array([1.0, -1.0, 1.0, 1.0])
        layout = Layout(Shape(ROWS, ROWS, ROWS), 0, 2, np.arange(ROWS), signs, (1, 2, 3))
        super().__init__(problem, survey, layout, compiled)
        self.grid.scratch = Table(aligned_zeros(SCRATCH_BUFFERS * BUFFER_ROWS, LANES))
        system = System(shear=True, rotation=problem.is_molecular)  # uy costs next to nothing
        self.march = self.kernel("euler", system, compiled)

    def connect(self, rank: int, ranks: int, most_halo_steps: int = 1) -> None:
        """A vacuum is next to no gas, which leaves too fast for any wave to come back."""
        super().connect(rank, ranks, most_halo_steps)
        survey = self.survey
        escape = survey.speed + math.sqrt(self.problem.gamma * survey.hottest)
        for u, end in zip((-escape, escape), self.ends, strict=True):
            if end.kind == WALL:  # one without accommodation, which may vibrate
                end.kind = MIRROR
            elif end.kind == RESERVOIR:
                thin = _VACUUM * survey.densities[0], u, survey.coldest, 0.0
                end.kind, end.inflow = INFLOW, Table(np.array([ROWS, *thin]))

    def maxwellians(self, state: Profile, cells: np.ndarray | None) -> Ragged:
        return Ragged.from_table(np.transpose(state), ROWS)

    def wave_speed(self, state: Profile) -> float:
        return float((np.abs(state.u) + np.sqrt(self.problem.gamma * state.theta)).max())

    def fields(self) -> Fields:
        rho, u, theta, uy = map(self.store.row, range(ROWS))
        zero = np.zeros(len(rho))
        fields = {"rho": rho, "u": u, "theta": theta, "q": zero, "sigma": zero}
        fields |= {"theta_rot": theta} if self.problem.is_molecular else {}
        return fields | ({"uy": uy, "sigma_xy": zero, "q_y": zero} if self.survey.shear else {})
