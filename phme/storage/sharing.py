"""Check that all ranks see the output folder, before any of them waits for another in it."""

import contextlib
import os
import socket
import time
from collections.abc import Iterator
from pathlib import Path

from phme.errors import InputError, PhmeError
from phme.parallel.team import Team
from phme.storage.reading import is_there
from phme.storage.slabs import partial_of, writer_for, writing

_PATIENCE = 3.0  # seconds; a network file system can take a moment to show a new file


@contextlib.contextmanager
def shared_folder(team: Team, path: Path) -> Iterator[str]:
    """Gives the writer that suits the folder. A failure removes the folders that were made."""
    made: list[Path] = []

    def leave_probe() -> Path:
        made.extend(folder for folder in (path, *path.parents) if not is_there(folder))
        probe = partial_of(path / ".probe")
        with writing(path):
            path.mkdir(parents=True, exist_ok=True)
            probe.touch()
        return probe

    try:
        yield "" if team.comm is None else _try_out(team, team.on_root(leave_probe))
    except PhmeError:
        for folder in made:
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise


def _try_out(team: Team, probe: Path) -> str:
    try:
        reports = team.collect((socket.gethostname(), _obstacle(probe)))
        if blind := [(rank, host, why) for rank, (host, why) in enumerate(reports) if why]:
            rank, host, why = blind[0]
            others = f" and {len(blind) - 1} more" if len(blind) > 1 else ""
            raise InputError(
                f"rank {rank} on {host}{others} cannot see the output folder {probe.parent} that "
                f"rank 0 on {reports[0][0]} uses ({why}); give --out a folder on a file system "
                "that all nodes share"
            )
        return writer_for(team, probe, probe.parent)
    finally:
        if team.rank == 0:
            with contextlib.suppress(OSError):
                probe.unlink()


def _obstacle(probe: Path) -> str | None:
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            os.close(os.open(probe, os.O_WRONLY))
        except OSError as error:
            if time.monotonic() > deadline:
                return error.strerror
        else:
            return None
        # Listing a folder makes NFS forget that a name was missing from it.
        for folder in probe.parents:
            with contextlib.suppress(OSError), os.scandir(folder):
                break
        time.sleep(0.1)
