"""The communication of one time step: ragged halos to both neighbours, and one reduction."""

from collections.abc import Callable

import numpy as np

from phme.parallel.team import Team


def halo_exchange(
    team: Team,
    periodic: bool,
    inboxes: np.ndarray,
    outboxes: np.ndarray,
    sent: np.ndarray,
    status: np.ndarray,
    agreed: np.ndarray,
) -> Callable[[], None]:
    """A call that sends the first sent[side] values of each outbox, and maximises `status`.

    It runs every step, so all that can be looked up is looked up here.
    """
    if team.comm is None:
        return lambda: None
    mpi, comm = team.mpi, team.comm
    receive, send, reduce, wait = comm.Irecv, comm.Isend, comm.Allreduce, mpi.Request.Waitall
    double, maximum, lengths = mpi.DOUBLE, mpi.MAX, sent.data
    own, shared = (mpi.buffer(status), double), (mpi.buffer(agreed), double)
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
        reduce(own, shared, maximum)
        wait(requests)

    return exchange
