"""The compiler's process starts from a kernel's module, and may meet a circle that no run does."""

import subprocess
import sys

import pytest

_EACH_FIRST = """
import importlib, pkgutil, sys
import phme
for part in ("physics", "solvers", "steady"):
    package = importlib.import_module(f"phme.{part}")
    for name in [m.name for m in pkgutil.walk_packages(package.__path__, f"phme.{part}.")]:
        for loaded in [n for n in sys.modules if n.startswith("phme.")]:
            del sys.modules[loaded]
        importlib.import_module(name)
"""


@pytest.mark.long
def test_each_module_of_the_numerics_can_be_imported_first():
    subprocess.run([sys.executable, "-c", _EACH_FIRST], check=True, timeout=600)
