"""The lock that keeps a second run out of a folder.

Some file systems have no locks, and Lustre's `localflock` grants one to each node. So the holder
also writes its host and process into the file, and touches it every few seconds.
"""

import contextlib
import errno
import fcntl
import os
import socket
import threading
import time
from pathlib import Path

from phme.errors import InputError, PhmeError
from phme.storage.reading import text_of
from phme.storage.slabs import NO_LOCKS, writing

# All in seconds.
_PATIENCE = 3.0  # the ranks of a killed job can outlive their launcher briefly
_BEAT = 4.0  # between touches: seldom for the file system, yet soon enough for a run that waits
_WATCH = 3 * _BEAT  # how long a starting run waits for another host's beat
_SILENCE = 60.0  # after which a holder counts as dead; it allows for clocks that differ


class FolderLock:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._held: tuple[int, threading.Event, threading.Thread] | None = None

    @property
    def is_mine(self) -> bool:
        return self._held is not None

    @property
    def is_taken(self) -> bool:
        """At a glance, so a holder killed on another host counts for up to a minute."""
        try:
            with open(self._path, "rb") as file:
                return not self._try(file.fileno(), fcntl.LOCK_SH) or self._far_beat() is not None
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError as error:
            raise PhmeError(f"cannot read {self._path}: {error.strerror}") from None

    def take(self) -> None:
        """Until `release` or the end of this process, however it ends."""
        with writing(self._path.parent), contextlib.ExitStack() as on_failure:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
            on_failure.callback(os.close, descriptor)
            if not self._wait_for(descriptor) or self._beats_elsewhere():
                raise InputError(
                    f"{self._path.parent} is in use by another run "
                    f"(host and process: {text_of(self._path)})"
                )
            os.ftruncate(descriptor, 0)
            os.write(descriptor, f"{socket.gethostname()} {os.getpid()}".encode())
            os.fsync(descriptor)  # other hosts must see it
            on_failure.pop_all()
        released = threading.Event()
        heart = threading.Thread(target=_beat, args=(descriptor, released), daemon=True)
        heart.start()
        self._held = descriptor, released, heart

    def release(self) -> None:
        if self._held is not None:
            (descriptor, released, heart), self._held = self._held, None
            released.set()
            heart.join()
            with contextlib.suppress(OSError):
                os.ftruncate(descriptor, 0)
            os.close(descriptor)

    def _holder(self) -> tuple[str, str]:
        host, _, process = (text_of(self._path) or "").partition(" ")
        return host, process

    def _try(self, descriptor: int, mode: int) -> bool:
        try:
            fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                return False
            if error.errno not in NO_LOCKS:
                raise
            host, process = self._holder()
            return not (host == socket.gethostname() and os.path.exists(f"/proc/{process}/stat"))
        return True

    def _wait_for(self, descriptor: int) -> bool:
        deadline = time.monotonic() + _PATIENCE
        while not self._try(descriptor, fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)
        return True

    def _far_beat(self) -> float | None:
        """The time of the last beat, if it is recent and came from another host."""
        if self._holder()[0] in ("", socket.gethostname()):
            return None
        last = self._path.stat().st_mtime  # fresh on NFS too, since the file was just opened
        return last if time.time() - last < _SILENCE else None

    def _beats_elsewhere(self) -> bool:
        """Watch for a new beat: a job that was killed and requeued at once must not be refused."""
        first, deadline = self._far_beat(), time.monotonic() + _WATCH
        while first is not None and time.monotonic() < deadline:
            time.sleep(0.1)
            if (last := self._far_beat()) != first:
                return last is not None
        return False


def _beat(descriptor: int, released: threading.Event) -> None:
    while not released.wait(_BEAT):
        with contextlib.suppress(OSError):
            os.utime(descriptor)
