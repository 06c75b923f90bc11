"""Cut the grid into contiguous ranges. Rank r owns the cells from edges[r] to edges[r + 1]."""

import numpy as np

from phme.errors import InputError
from phme.parallel.team import Team
from phme.ragged import HALO


def check_rank_count(cells: int, ranks: int) -> None:
    if ranks * HALO > cells:
        raise InputError(
            f"{ranks} ranks are too many for {cells} cells, as each needs {HALO}; "
            f"use at most {cells // HALO}"
        )


def even_edges(cells: int, ranks: int) -> np.ndarray:
    return np.arange(ranks + 1) * cells // ranks


def balanced_edges(team: Team, costs: np.ndarray, start: int, ranks: int) -> np.ndarray:
    """Edges that share the cost evenly. Each rank gives the costs of its cells from `start` on."""
    prefix = np.cumsum(costs)
    totals, counts = team.stack([prefix[-1], len(costs)]).T
    bounds = np.concatenate([[0.0], np.cumsum(totals)])
    goals = np.arange(ranks + 1) * (bounds[-1] / ranks)
    mine = (goals >= bounds[team.rank]) & (goals < bounds[team.rank + 1])
    # A cell goes to the side that holds its middle.
    cuts = start + np.searchsorted(prefix - 0.5 * costs, goals - bounds[team.rank])
    edges = team.max(np.where(mine, cuts, 0)).astype(int)
    edges[0], edges[-1] = 0, counts.sum()
    return _widened(edges)


def _widened(edges: np.ndarray) -> np.ndarray:
    """The nearest edges that leave each rank a halo's width of cells."""
    reserved = HALO * np.arange(len(edges))
    spare = np.maximum.accumulate(edges - reserved)
    return np.minimum(spare, edges[-1] - reserved[-1]) + reserved


def loads_within(team: Team, start: int, *pairs: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """The load that each rank would have, for each pair of costs and edges."""
    own = []
    for costs, edges in pairs:
        prefix = np.concatenate([[0.0], np.cumsum(costs)])
        own.append(np.diff(prefix[np.clip(edges - start, 0, len(costs))]))
    return team.sum(own)


def distance_to_kinetic(team: Team, kinetic: np.ndarray, start: int) -> np.ndarray:
    """For each of this rank's cells, how many cells away the nearest kinetic one is."""
    cells = np.arange(start, start + len(kinetic), dtype=float)
    behind = np.maximum.accumulate(np.where(kinetic, cells, -np.inf))
    ahead = np.minimum.accumulate(np.where(kinetic, cells, np.inf)[::-1])[::-1]
    firsts, lasts = team.stack([ahead[0], behind[-1]]).T
    behind = np.maximum(behind, lasts[: team.rank].max(initial=-np.inf))
    ahead = np.minimum(ahead, firsts[team.rank + 1 :].min(initial=np.inf))
    return np.asarray(np.minimum(cells - behind, ahead - cells))
