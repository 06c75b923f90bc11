"""The Python side of the Euler solver."""

import numpy as np

from phme.case.problem import Problem, Profile
from phme.cells.store import Shape
from phme.jit.binding import Compile
from phme.jit.memory import Table, aligned_zeros
from phme.jit.target import LANES
from phme.physics.system import System
from phme.planning.scales import FlowScales
from phme.ragged import Ragged
from phme.solvers.base import Fields, GasRows, Layout, Solver
from phme.solvers.euler.layout import BUFFER_ROWS, ROWS, SCRATCH_BUFFERS


class EulerSolver(Solver):
    def __init__(self, problem: Problem, scales: FlowScales, compiled: Compile) -> None:
        signs = np.array([1.0, -1.0, 1.0, 1.0])
        layout = Layout(Shape(ROWS, ROWS, ROWS), GasRows(0, 1, 2, 3), np.arange(ROWS), signs)
        super().__init__(problem, scales, layout, compiled)
        self.end_model.ideal = True
        self.grid.scratch = Table(aligned_zeros(SCRATCH_BUFFERS * BUFFER_ROWS, LANES))
        system = System(
            shear=True, rotation=problem.species.is_molecular
        )  # uy costs next to nothing
        self.march = self.kernel("euler.march", system, compiled)

    def maxwellians(self, state: Profile, cells: np.ndarray | None) -> Ragged:
        return Ragged.from_table(np.transpose(state), ROWS)

    def wave_speed(self, state: Profile) -> float:
        return float((np.abs(state.u) + np.sqrt(self.problem.species.gamma * state.theta)).max())

    def fields(self) -> Fields:
        rho, u, theta, uy = map(self.store.row, range(ROWS))
        zero = np.zeros(len(rho))
        fields = {"rho": rho, "u": u, "theta": theta, "q": zero, "sigma": zero}
        fields |= {"theta_rot": theta} if self.problem.species.is_molecular else {}
        return fields | ({"uy": uy, "sigma_xy": zero, "q_y": zero} if self.scales.shear else {})
