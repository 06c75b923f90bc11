"""A place on this machine for one phme command at a time."""

import contextlib
import json
import os
import select
import signal
import subprocess
import tempfile

from phme.parallel.launch import module_command, phme_command, plain_environment

_WORKER = module_command("phme.cli.worker")
_SETTINGS = {
    # Inside a job, mpirun starts a step, which would otherwise wait for this process's to end.
    "SLURM_OVERLAP": "1",
    # Each launcher takes itself for the only one, and would bind its ranks to the first cores.
    "OMPI_MCA_hwloc_base_binding_policy": "none",  # Open MPI 4
    "PRTE_MCA_hwloc_default_binding_policy": "none",  # Open MPI 5
    "I_MPI_PIN": "0",
    "MV2_ENABLE_AFFINITY": "0",
    # A worker keeps the memory that it frees, since the next member needs as much.
    "MALLOC_MMAP_THRESHOLD_": str(1 << 25),
    "MALLOC_TRIM_THRESHOLD_": str(1 << 27),
}


def wait_for_any(pipes: list[int], seconds: float) -> bool:
    """Whether one has data or has closed. select() cannot take a descriptor above 1023."""
    watch = select.poll()
    for pipe in pipes:
        watch.register(pipe, select.POLLIN)
    return bool(watch.poll(1000 * seconds))


class Slot:
    """A command on several ranks gets its own mpirun.

    Those on one rank share a worker, since a start can take longer than they do. A worker that
    has died is replaced.
    """

    def __init__(self, ranks: int) -> None:
        self._ranks, self.busy, self.code = ranks, False, 0
        self._output = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115 - see close
        self._process: subprocess.Popen[bytes] | None = None

    def warm_up(self) -> None:
        if self._ranks == 1 and (self._process is None or self._process.poll() is not None):
            self._wait()
            self._process = self._launch(_WORKER, subprocess.PIPE)

    def start(self, words: list[str]) -> None:
        self.busy = True
        self.warm_up()
        if self._process is None:
            self._process = self._launch([*phme_command(self._ranks), *words], subprocess.DEVNULL)
        elif self._process.stdin is not None:
            with contextlib.suppress(BrokenPipeError):  # its death is then found like any other
                self._process.stdin.write(json.dumps(words).encode() + b"\n")

    def _launch(self, command: list[str], talk: int) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            command,
            bufsize=0,
            stdin=talk,
            stdout=talk if talk == subprocess.PIPE else self._output,
            stderr=self._output,
            env=_SETTINGS | plain_environment(),
            start_new_session=True,  # Ctrl-C would make mpirun kill the ranks
        )

    def replies(self) -> list[int]:
        """The pipe on which a worker gives the exit code of each command."""
        return [self._process.stdout.fileno()] if self._process and self._process.stdout else []

    def is_done(self) -> bool:
        if replies := self.replies():
            return wait_for_any(replies, 0)
        return self._process is None or self._process.poll() is not None

    def stop(self) -> None:
        """Ask the run for a checkpoint, and wait for its end."""
        if self._process is not None:
            self._process.send_signal(signal.SIGUSR1)
            self._wait()

    def finish(self) -> str:
        """Wait for the command, and return what it printed."""
        if reply := b"".join(os.read(pipe, 1) for pipe in self.replies()):
            self.code = reply[0]
        else:
            self._wait()
        self._output.seek(0)
        said, self.busy = self._output.read().decode(errors="replace"), False
        self._output.truncate(0)
        return said

    def _wait(self) -> None:
        """A worker leaves when its input ends."""
        if self._process is not None:
            self._process.communicate()
            self.code, self._process = self._process.returncode, None
            if self.code < 0:
                name = signal.strsignal(-self.code)
                self._output.write(f"its process was ended by a signal: {name}\n".encode())

    def close(self) -> None:
        """An idle worker holds nothing, and need not tidy up. A busy one is left to finish."""
        if self._process is not None and not self.busy:
            self._process.kill()
            self._wait()
        self._output.close()
