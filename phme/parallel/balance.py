"""Decide when and where to cut the grid anew.

A load is counted in fluid cells. All inputs are counts or model constants, never clocks, so the
ranks agree and a run repeats its partitions.

The load grows at the fronts of the kinetic regions. So the cuts are made for a later time, and a
rank with a front starts with less than its share.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from phme.parallel.partition import balanced_edges, distance_to_kinetic, loads_within
from phme.parallel.team import Team

MIGRATION_NANOSECONDS = 750e3  # planning and messages, whatever their size
_LONGEST_LOOKAHEAD = 1000  # steps; cuts for a later time move less often, but fit the present worse
_EAGERNESS = 6  # once the loads are uneven; a run so short that this loses time has little to lose
_TRUST = 0.25  # a forecast may reach this share of the steps that it has been watched for


class Costs(Protocol):
    kinetic_cost: float  # of the cells that a kinetic region gains
    front_speed: float  # cells per step that it is expected to gain on each side, at first
    cell_nanoseconds: float


@dataclass
class Balancer:
    team: Team
    ranks: int
    threshold: float
    every: int  # steps between checks
    costs: Costs
    last_step: int  # of the latest move

    def __post_init__(self) -> None:
        self._first_check = self.last_step + 1  # one step shows which cells are still
        self._seen: tuple[int, float] | None = None  # the step and the mean load of the last check
        self._growth: float | None = None  # of the whole load, per step
        self._allowance = 0.0  # by which the latest cuts left the largest load above the mean
        self._move = MIGRATION_NANOSECONDS / self.costs.cell_nanoseconds

    def next_check(self, step: int) -> int:
        """The first after this step."""
        return (
            self._first_check if step < self._first_check else (step // self.every + 1) * self.every
        )

    def is_urgent(self, step: int, largest: float, mean: float) -> bool:
        """To be asked at each check. An excess is expected to last as long as it has."""
        if self._seen is not None:
            self._growth = max(self.ranks * (mean - self._seen[1]) / (step - self._seen[0]), 0.0)
        self._seen, excess = (step, mean), largest - mean
        worth_a_move = excess * (step - self.last_step) > self._move / _EAGERNESS
        lasting = step == self._first_check or worth_a_move
        return largest > self.threshold * mean and excess > self._allowance and lasting

    def propose(
        self, step: int, costs: np.ndarray, start: int, edges: np.ndarray
    ) -> tuple[np.ndarray, float] | None:
        """New edges and their largest load, if the gain is worth the move."""
        foreseen, lasting = self._foreseen(costs, start, step - self._first_check)
        new = balanced_edges(self.team, foreseen, start, self.ranks)
        pairs = (foreseen, edges), (foreseen, new), (costs, new)
        before, after, now = loads_within(self.team, start, *pairs)
        moving = self._move / (2 * _EAGERNESS) + int(np.abs(new - edges).max())
        if (before.max() - after.max()) * lasting <= moving:
            return None
        self.last_step, self._allowance = step, float(now.max() - now.mean())
        return new, float(now.max())

    def _foreseen(self, costs: np.ndarray, start: int, age: int) -> tuple[np.ndarray, float]:
        """The costs to cut for, and the steps that the cuts should last.

        If a share s of the ranks gain g in each step, cuts that last T steps are best made for the
        time (1 - s) T. They lose s (1 - s) g T/2 per step, and a move that costs M loses M/T.
        """
        distance = distance_to_kinetic(self.team, costs > 1, start)
        fronts = float(self.team.sum(np.count_nonzero(distance == 1)))
        if not fronts:
            return costs, max(min(_TRUST * age, _LONGEST_LOOKAHEAD), self.every)
        dear, share = self.costs.kinetic_cost, min(fronts / self.ranks, 0.5)
        gain = self.costs.front_speed * dear if self._growth is None else self._growth / fronts
        best = math.sqrt(2 * self._move / (share * (1 - share) * gain)) if gain else math.inf
        lasting = max(min(best, _TRUST * age, _LONGEST_LOOKAHEAD), self.every)
        reached = np.clip(1 + gain * (1 - share) * lasting / dear - distance, 0, 1)
        return np.where(distance > 0, np.maximum(costs, dear * reached), costs), lasting
