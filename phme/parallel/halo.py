"""Ragged halos to both neighbours, and how many steps they should last for."""

import math
from collections.abc import Callable
from time import perf_counter

import numpy as np

from phme.parallel.migration import Cells, overlaps, traded
from phme.parallel.team import Team
from phme.ragged import HALO

_MOST_STEPS = 10  # between exchanges; a deeper halo saves messages, but repeats more cells
_TRIALS = 7  # their median passes over a few slow ones
# An exchange amid real work finds cold caches and a neighbour that is a little late.
_BUSY_OVER_IDLE = 2.0


def halo_exchange(
    team: Team, periodic: bool, inboxes: np.ndarray, outboxes: np.ndarray, sent: np.ndarray
) -> Callable[[], None]:
    """A call that sends the first sent[side] values of each outbox.

    It runs every few steps, so all that can be looked up is looked up here.
    """
    if team.comm is None:
        return lambda: None
    mpi, comm = team.mpi, team.comm
    send, wait, double, lengths = comm.Isend, mpi.Request.Waitall, mpi.DOUBLE, sent.data
    receive = comm.Irecv
    neighbours = [
        (side, rank % team.size, (mpi.buffer(inboxes[side]), double), mpi.buffer(outboxes[side]))
        for side, rank in enumerate((team.rank - 1, team.rank + 1))
        if periodic or 0 <= rank < team.size
    ]

    def exchange() -> None:
        requests = []
        for side, rank, inbox, outbox in neighbours:
            # The tag is the direction of travel: two ranks on a ring are neighbours twice.
            requests.append(receive(inbox, rank, 1 - side))
            requests.append(send((outbox, int(lengths[side]), double), rank, side))
        wait(requests)

    return exchange


def exchange_nanoseconds(team: Team) -> float:
    """The time of a short exchange, on the slowest link. It decides nothing about the results."""
    inboxes, outboxes = np.zeros((2, 2, 1))
    exchange, times = halo_exchange(team, False, inboxes, outboxes, np.ones(2)), []
    for _ in range(_TRIALS):
        began = perf_counter()
        exchange()
        times.append(perf_counter() - began)
    return 1e9 * float(team.max(sorted(times)[_TRIALS // 2]))


def halo_steps(exchange: float, cell: float) -> int:
    """The n with the least cost per step: exchange/n, and the HALO (n - 1) extra cells."""
    return min(max(round(math.sqrt(_BUSY_OVER_IDLE * exchange / (HALO * cell))), 1), _MOST_STEPS)


def deep_halos(team: Team, cells: Cells, edges: np.ndarray, depth: int, periodic: bool) -> None:
    """Fetch so many cells on each side, from as many ranks as own them."""
    total, starts, stops = int(edges[-1]), edges[:-1], edges[1:]
    for firsts, ring in ((starts - depth, -total), (stops, total)):
        # On a ring, a halo that runs over an end goes on with the cells of the next turn.
        for turn in (0, ring) if periodic else (0,):
            lows = firsts - turn
            arriving = overlaps(starts, stops, lows[team.rank], lows[team.rank] + depth)
            leaving = overlaps(lows, lows + depth, starts[team.rank], stops[team.rank])
            received = traded(team, cells, leaving, arriving)
            for rank, (start, _) in arriving.items():
                cells.unpack(start + turn, received[rank])
