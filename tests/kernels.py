"""The kernels that the tests share, each as an example and a method that need it.

Every method has one kernel for each combination of shear and walls, and each takes 10 to 40 s to
compile. A quick test must keep to those in QUICK. The slowest to compile come first.
"""

import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor

from helpers import CASES, command

QUICK = [
    ("couette", "hybrid"),
    ("shock_tube", "hybrid"),
    ("couette", "dvm"),
    ("shock_tube", "hme"),
    ("shock_tube", "dvm"),
    ("shock_tube", "euler"),
    ("couette", "steady"),
]
LONG = [
    ("couette", "hme"),
    ("heat_transfer", "hybrid"),
    ("heat_transfer", "hme"),
    ("heat_transfer", "dvm"),
]


def _compile(example, method):
    """A failure is left for the tests to report."""
    with tempfile.TemporaryDirectory() as out:
        words = command(CASES[example], "--set", f"method={method}", "--max-steps", 1, "--out", out)
        subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, check=False)


def compile_side_by_side(with_long):
    wanted = LONG * with_long + QUICK
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(_compile, *zip(*wanted, strict=True)))
