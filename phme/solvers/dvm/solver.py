"""The Python side of the discrete-velocity solver: its grid, its starting cells and its output."""

import math

import numpy as np

from phme.case.problem import Problem, Profile
from phme.case.survey import Survey, system_of
from phme.jit.binding import Compile
from phme.jit.memory import Table, aligned_zeros
from phme.jit.target import LANES
from phme.physics.shear import maxwellian
from phme.physics.system import System
from phme.ragged import Ragged
from phme.solvers.base import Evidence, Fields, Layout, Solver
from phme.solvers.dvm import layout
from phme.solvers.dvm.layout import HEADER, RHO, SIGMA_XY, THETA, UY, Q, U

_EDGE_WEIGHT = 1e-5  # a Maxwellian has it at 4.6 thermal speeds, and loses 1e-4 of its energy
_WIDEST_SPACING = 1.3  # in thermal speeds; a Maxwellian's energy is then off by 1e-4


def _equilibria(state: Profile, speeds: np.ndarray, system: System) -> np.ndarray:
    """Shaped (cells, velocities, functions)."""
    rho, u, theta, uy = (value[:, None] for value in state)
    g = rho / np.sqrt(2 * math.pi * theta) * np.exp(-0.5 * (speeds - u) ** 2 / theta)
    values = maxwellian(g, theta, uy)
    return np.stack([values[kind] for kind in system.kinds], axis=-1)


class VelocitySolver(Solver):
    counter_rules = {"edge_weight": "max", "coldest": "min"}  # noqa: RUF012 - never changed

    def __init__(self, problem: Problem, survey: Survey, compiled: Compile) -> None:
        self.system = system_of(problem, survey)
        self._speeds = survey.velocity_grid()
        rows = HEADER + self.system.count * survey.velocities
        body = np.arange(HEADER, rows).reshape(-1, self.system.count)
        partners, signs = np.concatenate([np.arange(HEADER), body[::-1].ravel()]), np.ones(rows)
        signs[[U, Q, SIGMA_XY]] = -1
        super().__init__(problem, survey, Layout(rows, rows, RHO, THETA, partners, signs), compiled)

        self.cell_nanoseconds = 2.0 * rows
        model = self.model = layout.Model()
        self._spacing = (survey.velocity_range[1] - survey.velocity_range[0]) / survey.velocities
        model.velocities, model.spacing, model.coldest = (
            survey.velocities,
            self._spacing,
            math.inf,
        )
        model.speeds = Table(self._speeds)
        self.grid.scratch = Table(aligned_zeros(layout.SCRATCH_BUFFERS * (rows + 1), LANES))
        self.bind_march(__package__, self.system, compiled, model)

    def set_boundaries(self, time: float) -> None:
        super().set_boundaries(time)
        self.grid.least_speed = self._fastest()

    def _fastest(self) -> float:
        """The force, too, may move a particle by less than one interval in a step."""
        forced = abs(self.problem.force_x) * self.problem.dx / self._spacing
        return max(float(np.abs(self._speeds).max()), forced)

    def wave_speed(self, state: Profile) -> float:
        return self._fastest()

    def maxwellians(self, state: Profile, cells: np.ndarray | None) -> Ragged:
        table = np.zeros((len(state.rho), self.store.rows))
        table[:, [RHO, U, THETA, UY]] = np.transpose(state)
        table[:, HEADER:] = _equilibria(state, self._speeds, self.system).reshape(len(table), -1)
        return Ragged.from_table(table, self.store.rows)

    def adapt(self, cells: Ragged, survey: Survey) -> Ragged:
        """The departure from equilibrium is interpolated to the new velocities."""
        old_speeds = survey.velocity_grid()
        if np.array_equal(old_speeds, self._speeds):
            return cells
        table = cells.values.reshape(len(cells.lengths), -1)
        state = Profile(*table[:, [RHO, U, THETA, UY]].T)
        old = table[:, HEADER:].reshape(len(table), -1, self.system.count)
        departure = old - _equilibria(state, old_speeds, self.system)
        moved = np.apply_along_axis(
            lambda f: np.interp(self._speeds, old_speeds, f, 0, 0), 1, departure
        )
        settled = _equilibria(state, self._speeds, self.system)
        new = settled + self._without_conserved(moved, settled, state)
        return Ragged.from_table(
            np.hstack([table[:, :HEADER], new.reshape(len(table), -1)]), self.store.rows
        )

    def _without_conserved(
        self, departure: np.ndarray, settled: np.ndarray, state: Profile
    ) -> np.ndarray:
        """Take out the mass, momentum and energy that interpolation has put into a departure."""
        xi = (self._speeds - state.u[:, None]) / np.sqrt(state.theta[:, None])
        weight = settled[..., 0] / settled[..., 0].sum(axis=1, keepdims=True)
        g, h = departure[..., 0], departure[..., 1]
        g -= weight * (g.sum(axis=1, keepdims=True) + xi * (g * xi).sum(axis=1, keepdims=True))
        h -= weight * (0.5 * self._speeds**2 * g + h).sum(axis=1, keepdims=True)
        if self.survey.shear:
            departure[..., 2] -= weight * departure[..., 2].sum(axis=1, keepdims=True)
        return departure

    def fields(self) -> Fields:
        names = layout.STATE_NAMES[: HEADER if self.survey.shear else UY]
        return {name: self.store.row(row) for row, name in enumerate(names)}

    def concerns(self, evidence: Evidence) -> list[str]:
        found, counters, speed = [], evidence.counters, self.problem.units.of("speed")
        if counters["edge_weight"] > _EDGE_WEIGHT * max(self.survey.amplitude, 0.01):
            low, high = (end * speed for end in self.survey.velocity_range)
            more = 0.25 * (high - low)
            found.append(
                f"the distribution reached the edge of the velocity range [{low:.4g}, {high:.4g}] "
                f"(g√θ/ρ = {counters['edge_weight']:.1e} there); widen it, as with "
                f"--set 'method.velocity_range=[{low - more:.4g}, {high + more:.4g}]'"
            )
        if counters["coldest"] > 0 and self._spacing > _WIDEST_SPACING * math.sqrt(
            counters["coldest"]
        ):
            enough = math.ceil(
                self.survey.velocities * self._spacing / (0.8 * math.sqrt(counters["coldest"]))
            )
            found.append(
                f"{self.survey.velocities} velocities are too few for the coldest gas of the run; "
                f"try --set method.velocities={enough}"
            )
        return found
