"""The kernels that the tests share, each as an example and the settings that need it.

Every method has one kernel for each combination of shear and walls, and each takes seconds to
compile. A quick test must keep to those in QUICK. The slowest to compile come first.
"""

import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor

from helpers import CASES, command, settings

# The same runs go on to need hybrid's dense part, and then its discrete one.
_DENSE, _STRONG = {"gas.kn": 1e-5}, {"initial.0.theta": 9}
QUICK = [
    ("couette", {"method": {"name": "hybrid"}} | _DENSE),
    ("shock_tube", {"method": "hybrid"} | _STRONG),
    ("couette", {"method": "dvm"}),
    ("shock_tube", {"method": "hme"}),
    ("shock_tube", {"method": {"name": "dvm", "cfl": "auto"}}),
    ("shock_tube", {"method": "euler"}),
    ("couette", {"method": "steady", "gas.collision": "boltzmann"}),
    ("boltzmann_tube", {"method": "dvm", "domain.cells": 100}),
]
LONG = [
    ("thermal_diffusion", {"method": "dvm", "domain.x": [0, 1e-4], "time.end": 1e-7}),
    ("helium_driver", {"initial.0.p": 10, "initial.1.p": 1, "domain.cells": 40}),
    ("couette", {"method": "hme"}),
    ("heat_transfer", {"method": {"name": "hybrid"}}),
    ("shock_tube", {"method.order": "auto"}),
    ("heat_transfer", {"method": "hme"}),
    ("heat_transfer", {"method": {"name": "dvm", "cfl": "auto"}}),
    ("couette", {"method": {"name": "dvm", "cfl": "auto"}}),
]


def _compile(example, overrides):
    """A failure is left for the tests to report."""
    with tempfile.TemporaryDirectory() as out:
        words = command(CASES[example], *settings(overrides), "--max-steps", 1, "--out", out)
        subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, check=False)


def compile_side_by_side(with_long):
    wanted = LONG * with_long + QUICK
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(_compile, *zip(*wanted, strict=True)))
