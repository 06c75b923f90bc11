"""Run a sweep's members on this machine."""

import contextlib
import os
import resource
from collections.abc import Iterator
from typing import TYPE_CHECKING

from phme.errors import InputError, PhmeError
from phme.parallel.signals import Signals
from phme.sweep.slot import Slot, wait_for_any

if TYPE_CHECKING:
    from phme.storage.manifest import Manifest, Member

_EARLY_WORKERS = 2  # start while the members are still being checked
_FILES_PER_JOB = 3  # its output, and a pipe each way
_SPARE_FILES = 32  # to start a process, and to read the members' folders


class Crew:
    """The processes that work for a sweep."""

    def __init__(self, ranks: int, jobs: int | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._ranks, self._jobs = ranks, jobs or max((cores or 1) // ranks, 1)
        self._slots = [Slot(ranks) for _ in range(min(self._jobs, _EARLY_WORKERS))]
        for slot in self._slots:
            slot.warm_up()

    def close(self) -> None:
        for slot in self._slots:
            slot.close()

    def run(self, manifest: "Manifest", members: "list[Member]") -> bool:
        """A failed member does not stop the rest. Returns False if a signal did."""
        wanted = min(self._jobs, len(members))
        if (jobs := _jobs_with_enough_files(wanted)) < wanted:
            print(f"{jobs} at once and not {wanted}, as 'ulimit -Hn' allows no more open files")
        more = jobs - len(self._slots)
        self._slots += [Slot(self._ranks) for _ in range(more)]
        waiting = members[::-1]
        running: dict[Slot, Member] = {}
        with Signals().installed() as signals:
            while running or (waiting and not signals.received):
                for slot in self._slots:
                    if not slot.busy and waiting and not signals.received:
                        running[slot] = member = waiting.pop()
                        case, out = manifest.case_of(member), manifest.folder_of(member)
                        paths = [str(case.absolute()), "--out", str(out.absolute())]
                        slot.start([*paths, "--resume", "--quiet"])
                wait_for_any([pipe for slot in running for pipe in slot.replies()], 0.02)
                for slot, member in list(running.items()):
                    if slot.is_done():
                        _report(manifest, running.pop(slot), slot.finish())
                    # Until a run holds its folder, it may not yet be able to catch a signal.
                    elif signals.received and manifest.state_of(member) == "running":
                        slot.stop()
            return not signals.received

    @contextlib.contextmanager
    def meanwhile(self, words: list[str]) -> Iterator[None]:
        """A worker runs this phme command during the block."""
        if self._ranks > 1:
            self._slots.insert(0, Slot(1))
        slot = self._slots[0]
        slot.start(words)
        try:
            yield
        finally:
            said = slot.finish()
        if slot.code:
            failure = InputError if slot.code == InputError.exit_code else PhmeError
            raise failure(said.strip().removeprefix("phme: error: "))


def _jobs_with_enough_files(jobs: int) -> int:
    """The usual soft limit of 1024 open files is raised as far as need be, or as is allowed."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    others = len(os.listdir("/dev/fd")) + _SPARE_FILES
    needed = others + _FILES_PER_JOB * jobs
    if soft == resource.RLIM_INFINITY or needed <= soft:
        return jobs
    allowed = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
    resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    return max((allowed - others) // _FILES_PER_JOB, min(jobs, _EARLY_WORKERS))


def _report(manifest: "Manifest", member: "Member", said: str) -> None:
    print(f"{manifest.state_of(member):8} {member.label()}", flush=True)
    for line in said.splitlines():
        print(f"    {line}", flush=True)
