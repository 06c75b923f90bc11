"""Run a sweep's members on this machine."""

import contextlib
import os
import select
from collections.abc import Iterator
from typing import TYPE_CHECKING

from phme.errors import InputError, PhmeError
from phme.parallel.signals import Signals
from phme.sweep.slot import Slot

if TYPE_CHECKING:
    from phme.storage.manifest import Manifest, Member

_EARLY_WORKERS = 2  # start while the members are still being checked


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
        more = min(self._jobs, len(members)) - len(self._slots)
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
                select.select([pipe for slot in running for pipe in slot.replies()], [], [], 0.02)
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


def _report(manifest: "Manifest", member: "Member", said: str) -> None:
    print(f"{manifest.state_of(member):8} {member.label()}", flush=True)
    for line in said.splitlines():
        print(f"    {line}", flush=True)
