"""Hand cells, and records about cells, to the ranks that own them."""

from typing import Protocol

import numpy as np

from phme.parallel.team import Team
from phme.ragged import Ragged


class Cells(Protocol):
    def own(self, start: int, stop: int) -> None: ...
    def pack(self, start: int, stop: int) -> Ragged: ...
    def unpack(self, start: int, cells: Ragged) -> None: ...


def _overlaps(rank: int, mine: np.ndarray, theirs: np.ndarray) -> dict[int, tuple[int, int]]:
    """The other ranks whose range in `theirs` meets this rank's in `mine`, and where."""
    starts, stops = np.maximum(theirs[:-1], mine[rank]), np.minimum(theirs[1:], mine[rank + 1])
    others = np.flatnonzero(starts < stops).tolist()
    return {other: (int(starts[other]), int(stops[other])) for other in others if other != rank}


def migrate(team: Team, cells: Cells, old: np.ndarray, new: np.ndarray) -> None:
    """Go from the old edges to the new. Only cells that change hands are sent."""
    leaving = {rank: cells.pack(*span) for rank, span in _overlaps(team.rank, old, new).items()}
    arriving = _overlaps(team.rank, new, old)
    lengths = {rank: np.empty(stop - start) for rank, (start, stop) in arriving.items()}
    team.swap({rank: packed.lengths for rank, packed in leaving.items()}, lengths)
    values = {rank: np.empty(int(each.sum())) for rank, each in lengths.items()}
    team.swap({rank: packed.values for rank, packed in leaving.items()}, values)
    cells.own(int(new[team.rank]), int(new[team.rank + 1]))
    for rank, (start, _) in arriving.items():
        cells.unpack(start, Ragged(lengths[rank], values[rank]))


def send_to_owners(
    team: Team, rows: np.ndarray, cells: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """Give each row to the rank that owns its cell."""
    owners = np.searchsorted(edges, cells, side="right") - 1
    counts = team.transpose(np.bincount(owners, minlength=team.size))
    outgoing = {rank: rows[owners == rank] for rank in np.unique(owners).tolist()}
    incoming = {rank: np.empty((n, rows.shape[1])) for rank, n in enumerate(counts.tolist()) if n}
    team.swap(outgoing, incoming)
    return np.concatenate([rows[:0], *incoming.values()])
