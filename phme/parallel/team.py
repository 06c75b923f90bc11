"""The ranks of a run. A team of one needs no MPI."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from phme.errors import PhmeError

# MPI counts are 32-bit, so longer messages and writes go in pieces.
MESSAGE_BYTES = 1 << 30
_SWAP_TAG = 10

_Result = TypeVar("_Result")


def pieces(array: np.ndarray) -> Iterator[np.ndarray]:
    flat, size = array.reshape(-1), max(MESSAGE_BYTES // array.itemsize, 1)
    return (flat[start : start + size] for start in range(0, len(flat), size))


class Team:
    """Every method is collective. Those on arrays use buffer calls; the others pickle."""

    def __init__(self, comm: Any = None) -> None:
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()
        self.comm: Any = comm if self.size > 1 else None
        self.mpi: Any = None
        if self.comm is not None:
            from mpi4py import MPI

            self.mpi = MPI

    def sum(self, values: Any) -> np.ndarray:
        return self._reduce(values, "SUM")

    def max(self, values: Any) -> np.ndarray:
        return self._reduce(values, "MAX")

    def _reduce(self, values: Any, operation: str) -> np.ndarray:
        result = np.array(values, dtype=float)
        if self.comm is not None:
            self.comm.Allreduce(self.mpi.IN_PLACE, result, getattr(self.mpi, operation))
        return result

    def stack(self, values: Any) -> np.ndarray:
        """A few numbers from each rank, one row per rank."""
        own = np.array(values, dtype=float)
        if self.comm is None:
            return own[None]
        rows = np.empty((self.size, *own.shape))
        self.comm.Allgather(own, rows)
        return rows

    def transpose(self, counts: np.ndarray) -> np.ndarray:
        """From what this rank has for each, to what each has for this rank."""
        result = np.array(counts, dtype=np.int64)
        if self.comm is not None:
            self.comm.Alltoall(result.copy(), result)
        return result

    def swap(self, outgoing: dict[int, np.ndarray], incoming: dict[int, np.ndarray]) -> None:
        """Send and receive arrays by rank. Each receiver provides an array of the right size."""
        requests = []
        for rank, array in incoming.items():
            if rank == self.rank:
                array[...] = outgoing[rank]
            else:
                requests += [self.comm.Irecv(piece, rank, _SWAP_TAG) for piece in pieces(array)]
        for rank, array in outgoing.items():
            if rank != self.rank:
                requests += [self.comm.Isend(piece, rank, _SWAP_TAG) for piece in pieces(array)]
        if requests:
            self.mpi.Request.Waitall(requests)

    def collect(self, value: _Result) -> list[_Result]:
        return [value] if self.comm is None else list(self.comm.allgather(value))

    def gather(self, value: _Result) -> list[_Result] | None:
        """As `collect`, but only for rank 0."""
        return [value] if self.comm is None else self.comm.gather(value)

    def together(self, action: Callable[[], _Result]) -> _Result:
        """Run on every rank. The first rank's PhmeError is raised on all, so all act alike."""
        result: Any = None
        failure = None
        try:
            result = action()
        except PhmeError as error:
            failure = error
        for error_of_a_rank in self.collect(failure):
            if error_of_a_rank is not None:
                raise error_of_a_rank
        return result

    def on_root(self, action: Callable[[], _Result], root: int = 0) -> _Result:
        """Run on one rank, and give its result or its PhmeError to all."""
        if self.comm is None:
            return action()
        outcome: Any = None
        if self.rank == root:
            try:
                outcome = action()
            except PhmeError as error:
                outcome = error
        outcome = self.comm.bcast(outcome, root)
        if isinstance(outcome, PhmeError):
            raise outcome
        return outcome
