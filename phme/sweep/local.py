"""Run a sweep's members on this machine."""

import contextlib
import json
import os
import select
import signal
import subprocess
import sys
import tempfile

from phme.parallel.launch import phme_command, plain_environment
from phme.parallel.signals import Signals
from phme.storage.manifest import Manifest, Member

_WORKER = [sys.executable, "-m", "phme.cli.worker"]


class _Slot:
    """A place for one member at a time.

    A member of several ranks gets its own mpirun. Those of one rank share a worker, since a start
    can take longer than they do. A worker that has died is replaced.
    """

    def __init__(self, manifest: Manifest, ranks: int) -> None:
        self._manifest, self._ranks = manifest, ranks
        self._output = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115 - see close
        self._process: subprocess.Popen[bytes] | None = None
        self.member: Member | None = None

    def start(self, member: Member) -> None:
        self.member, paths = member, (self._manifest.case_of, self._manifest.folder_of)
        case, out = (str(path(member).absolute()) for path in paths)
        words = [case, "--out", out, "--resume", "--quiet"]
        if self._ranks > 1:
            self._process = self._launch([*phme_command(self._ranks), *words], subprocess.DEVNULL)
            return
        if self._process is None or self._process.poll() is not None:
            self._end_process()
            self._process = self._launch(_WORKER, subprocess.PIPE)
        assert self._process.stdin is not None
        with contextlib.suppress(BrokenPipeError):  # its death is then found like any other
            self._process.stdin.write(json.dumps(words).encode() + b"\n")

    def _launch(self, command: list[str], talk: int) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            command,
            bufsize=0,
            stdin=talk,
            stdout=talk if talk == subprocess.PIPE else self._output,
            stderr=self._output,
            # Inside a job, mpirun starts a step, which would otherwise wait for this one's to end.
            env={"SLURM_OVERLAP": "1"} | plain_environment(),
            start_new_session=True,  # Ctrl-C would make mpirun kill the ranks
        )

    def replies(self) -> list[int]:
        """The pipe on which a worker says that its member is done."""
        return [self._process.stdout.fileno()] if self._process and self._process.stdout else []

    def is_done(self) -> bool:
        if not (replies := self.replies()):
            return self._process is None or self._process.poll() is not None
        if not select.select(replies, [], [], 0)[0]:
            return False
        if not os.read(replies[0], 1):
            self._end_process()
        return True

    def stop(self) -> None:
        """Until a run holds its folder, it may not yet be able to catch a signal."""
        if self._process and self.member and self._manifest.state_of(self.member) == "running":
            self._process.send_signal(signal.SIGUSR1)
            self._end_process()

    def report(self) -> None:
        assert self.member is not None
        self._output.seek(0)
        said = self._output.read().decode(errors="replace")
        self._output.truncate(0)
        print(f"{self._manifest.state_of(self.member):8} {self.member.label()}", flush=True)
        for line in said.splitlines():
            print(f"    {line}", flush=True)
        self.member = None

    def _end_process(self) -> None:
        """A worker leaves when its input ends."""
        if self._process is not None:
            self._process.communicate()
            if self._process.returncode < 0:
                name = signal.strsignal(-self._process.returncode)
                self._output.write(f"its process was ended by a signal: {name}\n".encode())
        self._process = None

    def close(self) -> None:
        if self.member is None:
            self._end_process()
        self._output.close()


def run_members(manifest: Manifest, members: list[Member], ranks: int, jobs: int) -> bool:
    """A failed member does not stop the rest. Returns False if a signal did."""
    waiting = members[::-1]
    with Signals().installed() as signals, contextlib.ExitStack() as stack:
        slots = [_Slot(manifest, ranks) for _ in range(min(jobs, len(members)))]
        for slot in slots:
            stack.callback(slot.close)
        while True:
            for slot in slots:
                if slot.member is None and waiting and not signals.received:
                    slot.start(waiting.pop())
            if not (busy := [slot for slot in slots if slot.member is not None]):
                return not signals.received
            select.select([pipe for slot in busy for pipe in slot.replies()], [], [], 0.02)
            for slot in busy:
                if slot.is_done():
                    slot.report()
                elif signals.received:
                    slot.stop()
