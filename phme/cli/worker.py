"""A process that runs one member of a sweep after another, and so starts only once.

Each line of its input holds the arguments of a run, as JSON. It answers each with one byte, and
sends all that the runs print to its standard error.
"""

import json
import os
import sys

from phme.cli.main import main
from phme.errors import DivergedError, InputError

# After any other end the process may be unsound, or may have been told to stop.
_CLEAN_ENDS = (0, InputError.exit_code, DivergedError.exit_code)


def serve() -> int:
    replies = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    for line in sys.stdin:
        sys.argv[1:] = json.loads(line)
        if (code := main()) not in _CLEAN_ENDS:
            return code
        sys.stdout.flush()
        try:
            os.write(replies, b".")
        except BrokenPipeError:  # the sweep was killed
            break
    return 0


if __name__ == "__main__":
    sys.exit(serve())
