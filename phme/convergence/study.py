"""Refine the grid or enrich the method, whichever has the larger error, until both are small."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from phme.case.schema import Case
from phme.convergence.results import Result
from phme.convergence.richardson import FEWEST_GRIDS
from phme.convergence.richer import richer_settings
from phme.convergence.runner import Runner, Settings, StoppedError
from phme.convergence.verdict import Verdict, judge
from phme.errors import InputError

_FEWEST_CELLS = 12  # a coarser grid is too far from converging to tell of the order
_COARSEST = 4  # cells, where a case allows no finer grids
_MOST_ENRICHMENTS = 3  # each may double the cost of every run
_BLOCKING = 0.7  # of the tolerance; a method's error above it leaves the grid's too little room
# A method's error is its own if it is so many times the grid's, or a finer grid keeps this share.
_OVER_GRID, _KEPT = 8, 0.6
_OTHER_SOLVER = "method.name", "method.discrete"


def first_grids(case: Case, refusal: Callable[[int], str | None]) -> list[int]:
    """Coarser grids than the case's cost next to nothing, and tell of the order too.

    `refusal` says why the case cannot run on so many cells, as when a wall would pass one.
    """
    cells = case.domain.cells
    if not case.method.traits.marches:
        return [cells]
    while cells % 2 == 0 and cells >= max(2 * _FEWEST_CELLS, case.domain.cells // 2):
        cells //= 2
    while why := refusal(finest := cells << (FEWEST_GRIDS - 1)):
        if cells // 2 < _COARSEST:
            raise InputError(
                f"an estimate takes {FEWEST_GRIDS} grids, and this case is refused even on "
                f"{finest} cells: {why}"
            )
        cells //= 2
    return [cells << level for level in range(FEWEST_GRIDS)]


@dataclass
class Study:
    runner: Runner
    tolerance: float
    most_cells: int
    wanted: list[str] | None
    verdict: Verdict | None = None  # the latest
    ending: str = ""  # why the tolerance was not met
    stopped: bool = False

    def run(self, grids: list[int]) -> None:
        try:
            self._refine(grids)
        except StoppedError:
            self.stopped, self.ending = True, "it was stopped; the same command goes on"
        except InputError as error:  # a finer grid may break a rule that the case's own keeps
            if self.verdict is None:
                raise
            self.ending = f"the next run is refused: {error}"

    def _refine(self, grids: list[int]) -> None:
        settings, enrichments, earlier = Settings(), 0, math.inf
        while True:
            results = [self.runner.result({"domain.cells": n} | settings) for n in grids]
            # The twin has the grid before the finest, where it costs less than the finest does.
            # Another solver has another grid error, which is small enough only on the finest.
            checked = results[-2:][0]
            richer = self._richer(checked, settings)
            if any(richer.get(key) != settings.get(key) for key in _OTHER_SOLVER):
                checked = results[-1]
            twin = None
            if richer:
                twin = checked, self.runner.result({"domain.cells": checked.cells} | richer)
            verdict = self.verdict = judge(results, twin, self.wanted)
            if verdict.meets(self.tolerance):
                return
            method, grid = verdict.worst("method"), verdict.worst("grid")
            # A richer method also has another time step, so some of its change is the grid's.
            lasting = checked is results[-1] or method > min(_OVER_GRID * grid, _KEPT * earlier)
            at_limit = len(grids) == 1 or 2 * grids[-1] > self.most_cells
            unresolved = verdict.finest.unresolved
            blocking = method > _BLOCKING * self.tolerance and method > grid and not unresolved
            if richer and blocking and (lasting or at_limit):
                if enrichments == _MOST_ENRICHMENTS or not self._richer(checked, richer):
                    self.ending = "the method is at its limit; raise --tolerance"
                    return
                settings, enrichments, earlier = richer, enrichments + 1, math.inf
                grids = grids[-FEWEST_GRIDS:]
            elif at_limit:
                self.ending = f"the budget of {self.most_cells} cells is spent; raise --max-cells"
                self.ending = "; ".join(filter(None, (unresolved, self.ending)))
                return
            else:
                grids, earlier = [*grids, 2 * grids[-1]], method

    def _richer(self, result: Result, settings: Settings) -> Settings:
        case, _ = self.runner.examine({"domain.cells": result.cells} | settings)
        more = richer_settings(case, result.scales)
        if more is None and not settings:
            raise InputError(
                "the method's own error cannot be checked, as that takes twice the order or the "
                "velocities, or a tighter tolerance; start from a coarser setting"
            )
        return {} if more is None else settings | more
