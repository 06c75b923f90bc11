"""The Python side of a velocity grid: its record, its cells as tables, and its limits."""

import math
from typing import Any

import numpy as np

from phme.case.problem import Problem, Profile
from phme.case.schema import MOST_VELOCITIES
from phme.cells.decoding import with_further
from phme.cells.layout import CellLayout
from phme.jit.memory import Table, row_table
from phme.physics.shear import maxwellian
from phme.planning.plan import system_of
from phme.planning.replanning import edge_scale, limits_of
from phme.planning.scales import FlowScales
from phme.planning.velocities import TAIL
from phme.solvers.dvm.layout import SCRATCH_BUFFERS, VelocityModel
from phme.solvers.dvm.regridding import resampled

COUNTER_RULES = {"edge_weight": "max", "coldest": "min"}
_EDGE_WEIGHT = 1e-5  # a Maxwellian has it at 4.6 thermal speeds, and loses 1e-4 of its energy
_WIDEST_SPACING = 1.3  # in thermal speeds; a Maxwellian's energy is then off by 1e-4
_EMPTY = 1e-6  # of the least given density: the front of an expansion, which holds next to no gas
_RECURRING_PHASE = 5.0  # per interval; at 2π a wave is back in full
_ADVISED_SPACING, _ADVISED_PHASE = 0.8, 4.5  # well within those limits, so that the advice holds


class Velocities:
    """A table has one row for each cell, with its state and its distributions."""

    def __init__(self, problem: Problem, scales: FlowScales, layout: CellLayout) -> None:
        self.problem, self.scales, self.layout = problem, scales, layout
        self.system, self.speeds = system_of(problem, scales), layout.speeds
        self.spacing, first_row = scales.spacing, len(layout.series)
        self.header, self.rows = len(layout.state), layout.rows - first_row
        # The force, too, may move a particle by less than one interval in a step.
        forced = abs(problem.force_x) * problem.dx / self.spacing
        self.fastest = max(float(np.abs(self.speeds).max()), forced)
        model = self.model = VelocityModel()
        model.first_row, model.rows, model.velocities = first_row, self.rows, scales.velocities
        model.speeds, model.spacing, model.coldest = Table(self.speeds), self.spacing, math.inf
        model.functions, model.waves = len(layout.functions), Table(np.array(layout.waves))
        model.first_rightward = int(np.count_nonzero(self.speeds <= 0))
        model.most_edge_weight, model.least_theta = limits_of(problem, scales)
        model.least_density = _EMPTY * scales.densities[0]
        model.scratch = row_table(SCRATCH_BUFFERS * (self.rows + 1))

    def _equilibria(self, state: Profile, speeds: np.ndarray) -> np.ndarray:
        """Shaped (cells, velocities, functions)."""
        rho, u, theta, uy = (value[:, None] for value in state)
        g = rho / np.sqrt(2 * math.pi * theta) * np.exp(-0.5 * (speeds - u) ** 2 / theta)
        values = maxwellian(g, theta, uy, self.problem.species.capacity * theta)
        known = np.stack([getattr(values, name) for name in self.system.functions], axis=-1)
        return with_further(known, state.theta, state.uy, self.layout)

    def maxwellians(self, state: Profile) -> np.ndarray:
        zero, given = np.zeros(len(state.rho)), state._asdict()
        given["e_rot"] = self.problem.species.capacity * state.theta
        header = np.transpose([given.get(name, zero) for name in self.layout.state])
        values = self._equilibria(state, self.speeds).reshape(len(zero), self.rows - self.header)
        return np.hstack([header, values])

    def adapt(self, table: np.ndarray, old_speeds: np.ndarray) -> np.ndarray:
        """The departure from equilibrium is interpolated to the new velocities."""
        if np.array_equal(old_speeds, self.speeds):
            return table
        state = Profile(*(table[:, self.layout.state.index(name)] for name in Profile._fields))
        old = table[:, self.header :].reshape(len(table), len(old_speeds), -1)
        moved = resampled(old - self._equilibria(state, old_speeds), old_speeds, self.speeds)
        equilibria = self._equilibria(state, self.speeds)
        new = equilibria + self._without_conserved(moved, equilibria, state)
        return np.hstack([table[:, : self.header], new.reshape(len(table), -1)])

    def _without_conserved(
        self, departure: np.ndarray, equilibria: np.ndarray, state: Profile
    ) -> np.ndarray:
        """Take out the mass, momentum and energy that interpolation has put into a departure."""
        xi = (self.speeds - state.u[:, None]) / np.sqrt(state.theta[:, None])
        weight = equilibria[..., 0] / equilibria[..., 0].sum(axis=1, keepdims=True)
        g, h = departure[..., 0], departure[..., 1]
        g -= weight * (g.sum(axis=1, keepdims=True) + xi * (g * xi).sum(axis=1, keepdims=True))
        h -= weight * (0.5 * self.speeds**2 * g + h).sum(axis=1, keepdims=True)
        if self.system.shear:
            departure[..., 2] -= weight * departure[..., 2].sum(axis=1, keepdims=True)
        return departure

    def concerns(self, counters: dict[str, Any]) -> list[str]:
        found, speed = [], self.problem.units.of("speed")
        if counters["edge_weight"] > _EDGE_WEIGHT * edge_scale(self.scales):
            low, high = (end * speed for end in self.scales.velocity_range)
            usual = (self.scales.speed + TAIL * math.sqrt(self.scales.hottest)) * speed
            more = max(0.25 * (high - low), usual - high, usual + low)
            found.append(
                f"the distribution reached the edge of the velocity range [{low:.4g}, {high:.4g}] "
                f"(g√θ/ρ = {counters['edge_weight']:.1e} there); widen it, as with "
                f"--set 'method.velocity_range=[{low - more:.4g}, {high + more:.4g}]'"
            )
        thermal = math.sqrt(counters["coldest"]) if counters["coldest"] > 0 else math.inf
        phase, count = self.spacing * self.scales.winding, self.scales.velocities
        enough = math.ceil(
            count * max(self.spacing / thermal / _ADVISED_SPACING, phase / _ADVISED_PHASE)
        )
        cure = f"try --set method.velocities={enough}"
        if self.spacing > _WIDEST_SPACING * thermal:
            found.append(f"{count} velocities are too few for the coldest gas of the run; {cure}")
        elif phase > _RECURRING_PHASE:
            found.append(
                f"with {count} velocities, waves that have died away in free flight can come back "
                "before time.end; "
                + (cure if enough <= MOST_VELOCITIES else "shorten it, or let the gas collide")
            )
        return found
