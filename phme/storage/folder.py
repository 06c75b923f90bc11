"""The output folder: the names in it, its lock, and which files are phme's own."""

import contextlib
import errno
import fcntl
import json
import os
import re
import socket
import time
from pathlib import Path
from typing import Any

from phme.errors import InputError
from phme.storage.slabs import PARTIAL, write_text, writing

CASE_HEADING = "# The resolved case, written by phme. Running this file repeats the run.\n"
DAMAGED = ".damaged"
_NUMBERED = re.compile(rf"\d{{6,}}\.h5({re.escape(PARTIAL)}|{re.escape(DAMAGED)})?")
_LOCK_PATIENCE = 3.0  # seconds; the ranks of a killed job can outlive their launcher briefly


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.case = path / "case.yaml"
        self.summary = path / "summary.json"
        self.log = path / "run.log"
        self.partitions = path / "partitions.csv"
        self.diverged = path / "diverged.h5"
        self._lock_path = path / ".lock"
        self._checkpointed = path / ".checkpointed"
        self._lock: int | None = None

    def snapshot(self, index: int) -> Path:
        return self.path / "snapshots" / f"{index:06d}.h5"

    def switches(self, index: int) -> Path:
        """The order switches that lead up to the snapshot of this index."""
        return self.path / "switches" / f"{index:06d}.h5"

    def checkpoint(self, step: int) -> Path:
        return self.path / "checkpoints" / f"{step:012d}.h5"

    def _numbered(self, kind: str) -> list[Path]:
        paths = (self.path / kind).glob("*") if (self.path / kind).is_dir() else ()
        return sorted(path for path in paths if _NUMBERED.fullmatch(path.name))

    def whole_files(self, kind: str) -> list[Path]:
        """The finished files in 'snapshots', 'switches' or 'checkpoints', oldest first."""
        return [path for path in self._numbered(kind) if path.suffix == ".h5"]

    def _own_files(self) -> list[Path]:
        """The case comes last: while it stands, the folder is known to be a run's."""
        texts = [
            self.summary,
            self.partitions,
            self.diverged,
            self.log,
            self._checkpointed,
            self.case,
        ]
        partials = [path.with_name(path.name + PARTIAL) for path in texts]
        numbered = [
            p for kind in ("checkpoints", "snapshots", "switches") for p in self._numbered(kind)
        ]
        return [path for path in numbered + partials + texts if os.path.lexists(path)]

    @property
    def holds_run(self) -> bool:
        try:
            with open(self.case, encoding="utf-8", errors="replace") as file:
                return file.readline() == CASE_HEADING
        except OSError:
            return self.was_checkpointed

    @property
    def was_checkpointed(self) -> bool:
        return os.path.exists(self._checkpointed) or any(
            path.suffix != PARTIAL for path in self._numbered("checkpoints")
        )

    def refuse_foreign_files(self) -> None:
        if os.path.lexists(self.path) and not self.path.is_dir():
            raise InputError(f"the output folder {self.path} is a file; choose another with --out")
        in_the_way = [path for path in self._own_files() if path.suffix != PARTIAL]
        if in_the_way and not self.holds_run:
            raise InputError(
                f"{in_the_way[-1]} was not written by phme; choose another folder with --out"
            )

    def lock(self) -> None:
        """Keep other runs out until `unlock` or the end of this process, however it ends."""
        with writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(self._lock_path, os.O_RDWR | os.O_CREAT, 0o666)
            deadline = time.monotonic() + _LOCK_PATIENCE
            while not self._try_lock(self._lock):
                if time.monotonic() > deadline:
                    owner = self._owner()
                    os.close(self._lock)
                    self._lock = None
                    raise InputError(
                        f"{self.path} is in use by another run (host and process: {owner})"
                    )
                time.sleep(0.05)
            os.ftruncate(self._lock, 0)
            os.write(self._lock, f"{socket.gethostname()} {os.getpid()}".encode())

    def _owner(self) -> str:
        return self._lock_path.read_text(errors="replace")

    def _try_lock(self, descriptor: int, mode: int = fcntl.LOCK_EX) -> bool:
        try:
            fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                return False
            # This file system has no locks. Only an owner on this host can be seen to be alive.
            host, _, process = self._owner().partition(" ")
            return not (host == socket.gethostname() and os.path.exists(f"/proc/{process}/stat"))
        return True

    @property
    def is_mine(self) -> bool:
        return self._lock is not None

    @property
    def in_use(self) -> bool:
        try:
            with open(self._lock_path, "rb") as file:
                return not self._try_lock(file.fileno(), fcntl.LOCK_SH)
        except OSError:
            return False

    def unlock(self) -> None:
        if self._lock is not None:
            with contextlib.suppress(OSError):
                os.ftruncate(self._lock, 0)
            os.close(self._lock)
            self._lock = None

    def clear(self) -> None:
        with writing(self.path):
            self._checkpointed.unlink(missing_ok=True)
            for path in self._own_files():
                path.unlink()

    def prepare(self, case_text: str, with_switches: bool) -> None:
        write_text(self.case, CASE_HEADING + case_text)
        with writing(self.path):
            for kind in ("snapshots", "checkpoints", *(["switches"] if with_switches else [])):
                (self.path / kind).mkdir(exist_ok=True)

    def roll_back(self, step: int, snapshots: int) -> None:
        """Remove what a run wrote after the checkpoint at this step."""
        with writing(self.path):
            for path in self._numbered("snapshots") + self._numbered("switches"):
                if int(path.name.split(".")[0]) >= snapshots:
                    path.unlink()
            for path in self._numbered("checkpoints"):
                if path.suffix == PARTIAL:
                    path.unlink()
                elif path.suffix == ".h5" and int(path.stem) > step:
                    path.replace(path.with_name(path.name + DAMAGED))
            self.summary.unlink(missing_ok=True)
            self.diverged.unlink(missing_ok=True)
        kept = [row for row in self.read_partitions() if row[0] < step]
        write_text(self.partitions, "".join(_partition_line(*row) for row in kept))

    def prune_checkpoints(self, keep: int) -> None:
        with writing(self.path):
            self._checkpointed.touch()
            for path in self.whole_files("checkpoints")[:-keep]:
                path.unlink()

    def add_partitions(self, rows: list[tuple[int, float, list[int]]]) -> None:
        with writing(self.partitions), open(self.partitions, "a") as file:
            file.writelines(_partition_line(*row) for row in rows)

    def read_partitions(self) -> list[tuple[int, float, list[int]]]:
        """Step, time and edges of each partition. A line that a kill cut short is left out."""
        lines = self.partitions.read_text().split("\n")[:-1] if self.partitions.exists() else []
        rows = []
        for line in lines:
            with contextlib.suppress(ValueError):
                step, moment, *edges = line.split(",")
                rows.append((int(step), float(moment), list(map(int, edges))))
        return rows

    def read_summary(self) -> dict[str, Any] | None:
        try:
            return dict(json.loads(self.summary.read_text(encoding="utf-8")))
        except (OSError, ValueError):
            return None


def _partition_line(step: int, moment: float, edges: list[int]) -> str:
    return ",".join(map(str, [step, moment, *edges])) + "\n"
