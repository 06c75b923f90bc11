"""What a terminal shows."""

import os
import pty
import re
import sys
from pathlib import Path

import pytest
from helpers import command, finish, launch, tube

parallel = pytest.mark.parallel


@pytest.mark.skipif(
    sys.platform != "linux", reason="looks at the launcher's terminal through /proc"
)
@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=[parallel, pytest.mark.long])])
def test_a_terminal_gets_a_progress_bar(ranks):
    ours, theirs = pty.openpty()
    arguments = command(
        *tube("out", {"checkpoint.every_steps": 5}), ranks=ranks, fault="slow_steps:0.07"
    )
    process = launch(
        ["sh", "-c", f'exec "$@" > {os.ttyname(theirs)}', "-", *arguments], {"TERM": "xterm"}
    )
    finish(process)
    shown = os.read(ours, 100_000).decode(errors="replace")
    assert re.search(r"━.*\d+%.* left", shown), shown
    assert "━" not in Path("out/run.log").read_text()
