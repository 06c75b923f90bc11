"""Decide when and where to cut the grid anew.

A load is counted in fluid cells. All inputs are counts or model constants, never clocks, so the
ranks agree and a run repeats its partitions.
"""

from dataclasses import dataclass

import numpy as np

from phme.parallel.partition import balanced_edges, distance_to_kinetic, loads_within
from phme.parallel.team import Team

MIGRATION_NANOSECONDS = 250e3  # planning and messages, whatever their size
_LONGEST_LOOKAHEAD = 200  # steps


@dataclass
class Balancer:
    team: Team
    ranks: int
    threshold: float
    kinetic_cost: float  # of the cells that a kinetic region gains
    front_speed: float  # cells per step that it is expected to gain on each side
    cell_nanoseconds: float
    last_step: int  # of the latest move

    def is_urgent(self, step: int, largest: float, mean: float) -> bool:
        return largest > self.threshold * mean and self._pays(step, largest - mean, 0)

    def _pays(self, step: int, saved_load: float, moved_cells: int) -> bool:
        """The last partition has lasted so many steps; expect the same of the next."""
        saved = saved_load * (step - self.last_step)
        # To pack, send and unpack a cell takes about as long as two steps on it.
        moving = 2 * self.kinetic_cost * moved_cells
        return saved > MIGRATION_NANOSECONDS / self.cell_nanoseconds + moving

    def plan(self, costs: np.ndarray, start: int, lookahead: int = 0) -> np.ndarray:
        """Balanced edges. Fluid cells that a front reaches in `lookahead` steps weigh in early."""
        if lookahead and self.front_speed:
            reach = 1 + self.front_speed * lookahead
            share = np.clip(1.5 - distance_to_kinetic(self.team, costs > 1, start) / reach, 0, 1)
            costs = np.maximum(costs, 1 + (self.kinetic_cost - 1) * share)
        return balanced_edges(self.team, costs, start, self.ranks)

    def propose(
        self, step: int, costs: np.ndarray, start: int, edges: np.ndarray, largest: float
    ) -> tuple[np.ndarray, float] | None:
        """New edges and their largest load, if the gain is worth the move."""
        new = self.plan(costs, start, min(step - self.last_step, _LONGEST_LOOKAHEAD))
        new_largest = float(loads_within(self.team, costs, start, new).max())
        if not self._pays(step, largest - new_largest, int(np.abs(new - edges).max())):
            return None
        self.last_step = step
        return new, new_largest
