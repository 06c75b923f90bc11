import contextlib
import os
import sys

# `python -m` puts the current folder first, where a user's random.py would pass for Python's.
with contextlib.suppress(FileNotFoundError):  # that folder was deleted
    if not sys.flags.safe_path and sys.path[0] == os.getcwd():
        del sys.path[0]

from phme.cli.main import main

sys.exit(main())
