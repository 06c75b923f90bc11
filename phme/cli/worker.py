"""A process that runs one command of a sweep after another, and so starts only once.

Each line of its input holds the arguments of a command, as JSON. It answers each with the exit
code as one byte, and sends all that the commands print to its standard error.
"""

import importlib
import json
import os
import sys

from phme.cli.main import collect_seldom, main
from phme.errors import DivergedError, InputError

# After any other end the process may be unsound, or may have been told to stop.
_CLEAN_ENDS = (0, InputError.exit_code, DivergedError.exit_code)


def serve() -> int:
    replies = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    collect_seldom()
    importlib.import_module("phme.job.run")  # while the sweep is still checking its members
    for line in sys.stdin:
        sys.argv[1:] = json.loads(line)
        if (code := main()) not in _CLEAN_ENDS:
            return code
        sys.stdout.flush()
        try:
            os.write(replies, bytes([code]))
        except BrokenPipeError:  # the sweep was killed
            break
    return 0


if __name__ == "__main__":
    sys.exit(serve())
