"""Run a sweep's members on this machine."""

import signal
import subprocess
import tempfile
import time
from typing import IO

from phme.parallel.launch import phme_command, plain_environment
from phme.parallel.signals import Signals
from phme.storage.manifest import Manifest, Member


def run_members(manifest: Manifest, members: list[Member], ranks: int, jobs: int) -> bool:
    """A failed member does not stop the rest. Returns False if a signal did."""
    waiting, command = members[::-1], phme_command(ranks)
    running: list[tuple[Member, subprocess.Popen[bytes], IO[bytes]]] = []
    # Inside a job, mpirun starts a step, which would otherwise wait for this process's to end.
    environment = {"SLURM_OVERLAP": "1"} | plain_environment()
    output: IO[bytes]
    with Signals().installed() as signals:
        while running or (waiting and not signals.received):
            while waiting and len(running) < jobs and not signals.received:
                member, output = waiting.pop(), tempfile.TemporaryFile()  # noqa: SIM115 - closed by _report
                paths = [
                    manifest.case_of(member).absolute(),
                    "--out",
                    manifest.folder_of(member).absolute(),
                ]
                process = subprocess.Popen(
                    [*command, *map(str, paths), "--resume", "--quiet"],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    env=environment,
                    start_new_session=True,  # Ctrl-C would make mpirun kill the ranks
                )
                running.append((member, process, output))
            time.sleep(0.02)
            for entry in list(running):
                member, process, output = entry
                if process.poll() is not None:
                    running.remove(entry)
                    _report(manifest, member, output)
                elif signals.received and _has_begun(manifest, member):
                    process.send_signal(signal.SIGUSR1)
                    process.wait()
        return not signals.received


def _has_begun(manifest: Manifest, member: Member) -> bool:
    """Until a run holds its folder, it may not yet be able to catch a signal."""
    return manifest.state_of(member) == "running"


def _report(manifest: Manifest, member: Member, output: IO[bytes]) -> None:
    with output:
        output.seek(0)
        said = output.read().decode(errors="replace")
    print(f"{manifest.state_of(member):8} {member.label()}", flush=True)
    for line in said.splitlines():
        print(f"    {line}", flush=True)
