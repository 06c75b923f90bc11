"""Write one HDF5 file from all ranks, each its own slab of every dataset.

Rank 0 lays the file out, with contiguous datasets at fixed offsets. The ranks then fill it,
through parallel HDF5 where h5py has it and through MPI-IO otherwise. Where the file system has no
locks, rank 0 writes for all. The layout is the same, and the file gets its name only once synced.
"""

import contextlib
import errno
import fcntl
import functools
import io
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from phme.errors import InputError, PhmeError
from phme.parallel.team import Team, pieces

PARTIAL = ".partial"
# 524 is the kernel's own ENOTSUPP, which some network file systems let through.
NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL, 524)
_LONGEST_MPI_PATH = 200  # bytes; it leaves room for what Open MPI adds within its 256


@dataclass
class Slab:
    """This rank's part of a one-dimensional dataset. The parts join in the order of the ranks."""

    values: np.ndarray
    attributes: dict[str, Any] = field(default_factory=dict)


class ShieldedFile(io.FileIO):
    """A new file for HDF5 to write to, which raises a failure only once HDF5 is done.

    Some versions of HDF5 crash after a failed close. And through a Python file HDF5 takes no
    locks, which many cluster file systems lack.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._failure = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = error
            return size or 0

    def __exit__(self, *details: Any) -> None:
        self.close()
        if self._failure is not None:
            raise self._failure


@contextlib.contextmanager
def new_hdf5(path: Path) -> Iterator[h5py.File]:
    """The 1.8 format has checksums on its own structures, and any HDF5 since then reads it."""
    with ShieldedFile(path) as raw, h5py.File(raw, "w", libver=("v108", "v108")) as file:
        yield file


def writer_name() -> str:
    """'mpio' (parallel HDF5), 'mpi-io' or 'serial'. PHME_WRITER chooses."""
    available = ["mpio", "mpi-io", "serial"] if h5py.get_config().mpi else ["mpi-io", "serial"]
    if (name := os.environ.get("PHME_WRITER") or available[0]) not in available:
        choices = " or ".join(available)
        raise InputError(f"PHME_WRITER is '{name}', but this h5py allows only {choices}")
    return name


def writer_for(team: Team, partial: Path, path: Path) -> str:
    """The writer that all ranks use for this file, which each must be able to open.

    MPI-IO would hang if one could not, and on NFS it aborts where a lock fails.
    """

    def choose() -> str:
        with writing(path), open(partial, "r+b") as file:
            if os.environ.get("PHME_WRITER"):
                return writer_name()
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, team.rank)
            except OSError as error:
                if error.errno in (*NO_LOCKS, errno.EAGAIN, errno.EACCES):
                    return "serial"
                raise
            return writer_name()

    choices = team.collect(team.together(choose))
    return "serial" if "serial" in choices else choices[0]


def partial_of(path: Path) -> Path:
    """A name that no other job has, as Open MPI names a node-wide semaphore after it."""
    return path.with_name(f"{path.name}.{os.urandom(4).hex()}{PARTIAL}")


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Report a failure of the system, of HDF5 or of MPI-IO by its path and cause."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        in_text = re.search(r"errno = (\d+)", str(error))
        number = getattr(error, "errno", None) or (in_text and in_text[1])
        cause = os.strerror(int(number)) if number else " ".join(str(error).split())
        raise PhmeError(f"cannot write {path}: {cause}") from None


def slab_starts(team: Team, lengths: list[int]) -> tuple[list[int], list[int]]:
    """Where this rank's slabs of these lengths start, and the lengths of the whole datasets."""
    table = team.stack(lengths).astype(np.int64)
    return table[: team.rank].sum(axis=0).tolist(), table.sum(axis=0).tolist()


def write_slabs(
    team: Team,
    path: Path,
    slabs: dict[str, Slab],
    attributes: dict[str, Any],
    axis: str | None = None,
) -> None:
    """`axis` names the dataset that is the dimension of all others, for xarray."""
    partial = team.on_root(lambda: partial_of(path))
    starts, totals = slab_starts(team, [len(slab.values) for slab in slabs.values()])
    arrays = [np.ascontiguousarray(slab.values) for slab in slabs.values()]

    def guarded(action: Callable[..., Any], *args: Any) -> Callable[[], Any]:
        return lambda: writing(path)(action)(*args)

    try:
        offsets = team.on_root(guarded(_lay_out, partial, slabs, totals, attributes, axis))
        places = [
            o + start * a.itemsize for o, start, a in zip(offsets, starts, arrays, strict=True)
        ]
        if team.comm is None:
            guarded(_fill_alone, partial, arrays, places)()
        elif (writer := writer_for(team, partial, path)) == "serial":
            _fill_through_root(team, partial, path, arrays, places)
        elif writer == "mpio":
            team.together(guarded(_reserve, partial, arrays, places))
            team.together(guarded(_fill_by_hdf5, team, partial, list(slabs), arrays, starts))
        else:
            team.together(guarded(_fill_by_mpi_io, team, partial, arrays, places))
        team.on_root(guarded(publish, partial, path))
    except PhmeError:
        if team.rank == 0:
            with contextlib.suppress(OSError):
                partial.unlink()
        raise


def _lay_out(
    path: Path,
    slabs: dict[str, Slab],
    totals: list[int],
    attributes: dict[str, Any],
    axis: str | None,
) -> list[int]:
    """Returns each dataset's offset in the file."""
    with new_hdf5(path) as file:
        file.attrs.update(attributes)
        datasets = {}
        for (name, slab), total in zip(slabs.items(), totals, strict=True):
            settings = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            settings.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            datasets[name] = dataset = file.create_dataset(
                name, (total,), slab.values.dtype, dcpl=settings, fill_time="never"
            )
            dataset.attrs.update(slab.attributes)
        if axis is not None:
            datasets[axis].make_scale(axis)
            for name, dataset in datasets.items():
                if name != axis:
                    dataset.dims[0].attach_scale(datasets[axis])
        return [dataset.id.get_offset() or 0 for dataset in datasets.values()]


def _fill_alone(path: Path, arrays: list[np.ndarray], places: list[int]) -> None:
    with open(path, "r+b") as file:
        for array, place in zip(arrays, places, strict=True):
            file.seek(place)
            file.write(array.data)


def _fill_through_root(
    team: Team, partial: Path, path: Path, arrays: list[np.ndarray], places: list[int]
) -> None:
    """Without locks, two hosts that write to one page of a file can undo each other's bytes."""
    layouts = team.collect((places, [array.nbytes for array in arrays]))
    for rank, (their_places, sizes) in enumerate(layouts):
        theirs = [np.empty(size, np.uint8) for size in sizes] if team.rank == 0 else arrays
        for own, room in zip(arrays, theirs, strict=True):
            outgoing = {0: own.view(np.uint8)} if team.rank == rank else {}
            team.swap(outgoing, {rank: room} if team.rank == 0 else {})
        team.on_root(functools.partial(writing(path)(_fill_alone), partial, theirs, their_places))


@contextlib.contextmanager
def _name_for_mpi(path: Path) -> Iterator[str]:
    """Go by way of the folder where MPI-IO would trip over the path.

    ROMIO takes what stands before a colon for a file system's name, and Open MPI 4.1 copies the
    path into 256 bytes.
    """
    if ":" in str(path) or len(os.fsencode(path)) > _LONGEST_MPI_PATH:
        with contextlib.chdir(path.parent):
            yield path.name
    else:
        yield str(path)


def _fill_by_mpi_io(team: Team, path: Path, arrays: list[np.ndarray], places: list[int]) -> None:
    """The writes are independent, so that a rank whose write fails still joins the sync."""
    mpi, status = team.mpi, team.mpi.Status()
    with _name_for_mpi(path) as name:
        file = mpi.File.Open(team.comm, name, mpi.MODE_WRONLY)
    try:
        for array, place in zip(arrays, places, strict=True):
            for piece in pieces(array):
                file.Write_at(place, [piece, mpi.BYTE], status)
                if status.Get_count(mpi.BYTE) != piece.nbytes:
                    raise OSError("only a part was written; is the disk full?")
                place += piece.nbytes
    finally:
        try:
            file.Sync()
        finally:
            file.Close()


def _reserve(path: Path, arrays: list[np.ndarray], places: list[int]) -> None:
    """Find a full disk ahead of parallel HDF5, which crashes when it cannot close a file."""
    with open(path, "r+b") as file:
        for array, place in zip(arrays, places, strict=True):
            if array.nbytes:
                os.posix_fallocate(file.fileno(), place, array.nbytes)


def _fill_by_hdf5(
    team: Team, path: Path, names: list[str], arrays: list[np.ndarray], starts: list[int]
) -> None:
    """Independent writes again: a collective one hangs when a rank has nothing to write."""
    with _name_for_mpi(path) as name:
        file = h5py.File(name, "r+", driver="mpio", comm=team.comm)
    with file:
        datasets = [file[name] for name in names]
        try:
            for dataset, array, start in zip(datasets, arrays, starts, strict=True):
                for piece in pieces(array):
                    dataset[start : start + len(piece)] = piece
                    start += len(piece)
        finally:
            file.flush()


def publish(partial: Path, path: Path) -> None:
    """Sync a finished file and give it its name."""
    _sync(partial)
    os.replace(partial, path)
    with contextlib.suppress(OSError):  # not every file system can sync a folder
        _sync(path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_text(path: Path, text: str) -> None:
    """Replace a small file in one go."""
    partial = path.with_name(path.name + PARTIAL)
    with writing(path):
        partial.write_text(text, encoding="utf-8")
        publish(partial, path)
