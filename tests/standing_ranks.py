"""Four real ranks that take one command after another, as their start costs more than a small run.

Not for a test of signals, crashes, the environment or the launcher: those need `helpers.cli`.
"""

import atexit
import contextlib
import functools
import json
import os
import socket
import sys
import tempfile
from unittest import mock

from helpers import TESTS, TIMEOUT, cli_here, finish, kill, launch

from phme.parallel.launch import mpi_launcher

_RANKS = 4


@functools.cache
def _start():
    """The launcher's process, and a line to each rank."""
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as door:
        door.bind(address := f"{folder}/door")
        door.listen()
        door.settimeout(TIMEOUT)
        program = [sys.executable, "-m", "mpi4py", __file__, address]
        process = launch([*mpi_launcher(), "-n", str(_RANKS), *program], cwd=TESTS)
        lines = {}
        for _ in range(_RANKS):
            with door.accept()[0] as connection:
                connection.settimeout(TIMEOUT)
                line = connection.makefile("rw")
            lines[int(line.readline())] = line
    atexit.register(_stop, process, lines)
    return process, lines


def _stop(process, lines):
    for line in lines.values():
        line.close()
    if process.returncode is None:
        finish(process)


def on_ranks(*words, ranks, fault=None, expect=0):
    """As `helpers.cli`, for a run."""
    process, lines = _start()
    request = json.dumps([os.getcwd(), ranks, fault, expect, [str(word) for word in words]])
    try:
        for rank in range(ranks):
            print(request, file=lines[rank], flush=True)
        return "".join(json.loads(lines[rank].readline()) for rank in range(ranks))
    except BaseException as error:
        _start.cache_clear()
        error.add_note("".join(kill(process)))
        raise


def _serve(address):
    """A failure aborts all ranks, and so reaches the test."""
    import saboteur
    from mpi4py import MPI

    rank = MPI.COMM_WORLD.rank
    teams = {count: MPI.COMM_WORLD.Split(rank < count) for count in range(2, _RANKS + 1)}
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(address)
        line = connection.makefile("rw")
        print(rank, file=line, flush=True)
        while request := line.readline():
            folder, ranks, fault, expect, words = json.loads(request)
            with (
                contextlib.chdir(folder),
                mock.patch("phme.cli.solve.world", return_value=teams[ranks]),
                saboteur.arranged(fault),
            ):
                print(json.dumps(cli_here(*words, expect=expect)), file=line, flush=True)


if __name__ == "__main__":
    _serve(sys.argv[1])
