"""The Python side of the Euler solver. A cell is ρ, u, θ and uy."""

import numpy as np

from phme.case.problem import Problem, Profile
from phme.case.survey import Survey
from phme.jit.binding import Compile
from phme.jit.memory import Table, aligned_zeros
from phme.jit.target import LANES
from phme.physics.riemann import GAMMA
from phme.physics.system import System
from phme.ragged import Ragged
from phme.solvers.base import Fields, Layout, Solver

ROWS = 4
SCRATCH_BUFFERS = 4


class EulerSolver(Solver):
    def __init__(self, problem: Problem, survey: Survey, compiled: Compile) -> None:
        layout = Layout(ROWS, ROWS, 0, 2, np.arange(ROWS), np.array([1.0, -1.0, 1.0, 1.0]))
        super().__init__(problem, survey, layout, compiled)
        self.grid.scratch = Table(aligned_zeros(SCRATCH_BUFFERS * ROWS, LANES))
        self.bind_march(__package__, System(shear=True), compiled)  # uy costs next to nothing

    def maxwellians(self, state: Profile, cells: np.ndarray | None) -> Ragged:
        return Ragged.from_table(np.transpose(state), ROWS)

    def wave_speed(self, state: Profile) -> float:
        return float((np.abs(state.u) + np.sqrt(GAMMA * state.theta)).max())

    def fields(self) -> Fields:
        rho, u, theta, uy = map(self.store.row, range(ROWS))
        zero = np.zeros(len(rho))
        fields = {"rho": rho, "u": u, "theta": theta, "q": zero, "sigma": zero}
        return fields | ({"uy": uy, "sigma_xy": zero, "q_y": zero} if self.survey.shear else {})
