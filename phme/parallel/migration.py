"""Hand cells, and records about cells, to the ranks that own them."""

from typing import Protocol

import numpy as np

from phme.parallel.team import Team
from phme.ragged import Ragged

Spans = dict[int, tuple[int, int]]  # a range of cells for each of some ranks


class Cells(Protocol):
    def own(self, start: int, stop: int) -> None: ...
    def pack(self, start: int, stop: int) -> Ragged: ...
    def unpack(self, start: int, cells: Ragged) -> None: ...


def overlaps(starts: np.ndarray, stops: np.ndarray, low: int, high: int) -> Spans:
    """The part of each rank's range that lies between these two."""
    starts, stops = np.maximum(starts, low), np.minimum(stops, high)
    ranks = np.flatnonzero(starts < stops).tolist()
    return {rank: (int(starts[rank]), int(stops[rank])) for rank in ranks}


def _with_others(rank: int, mine: np.ndarray, theirs: np.ndarray) -> Spans:
    """The other ranks whose range in `theirs` meets this rank's in `mine`, and where."""
    spans = overlaps(theirs[:-1], theirs[1:], mine[rank], mine[rank + 1])
    spans.pop(rank, None)
    return spans


def migrate(team: Team, cells: Cells, old: np.ndarray, new: np.ndarray) -> None:
    """Go from the old edges to the new. Only cells that change hands are sent."""
    arriving = _with_others(team.rank, new, old)
    received = traded(team, cells, _with_others(team.rank, old, new), arriving)
    cells.own(int(new[team.rank]), int(new[team.rank + 1]))
    for rank, (start, _) in arriving.items():
        cells.unpack(start, received[rank])


def traded(team: Team, cells: Cells, leaving: Spans, arriving: Spans) -> dict[int, Ragged]:
    """Send some of this rank's cells to each of those ranks, and receive those of others."""
    packed = {rank: cells.pack(*span) for rank, span in leaving.items()}
    lengths = {rank: np.empty(stop - start) for rank, (start, stop) in arriving.items()}
    team.swap({rank: each.lengths for rank, each in packed.items()}, lengths)
    values = {rank: np.empty(int(each.sum())) for rank, each in lengths.items()}
    team.swap({rank: each.values for rank, each in packed.items()}, values)
    return {rank: Ragged(lengths[rank], values[rank]) for rank in arriving}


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
