"""`python -P entry.py MODULE ARGUMENTS`: as `python -m`, for a child of phme.

`python -m` would import from the current folder, where a user's `random.py` or another checkout of
phme may lie. This loads the phme that the file belongs to, installed or not.
"""

import importlib.util
import os
import runpy
import sys


def _load_own_package() -> None:
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    spec = importlib.util.spec_from_file_location("phme", os.path.join(package, "__init__.py"))
    if spec is None or spec.loader is None:
        raise ImportError(f"{package} is not a package")
    sys.modules["phme"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["phme"])


if __name__ == "__main__":
    _load_own_package()
    runpy.run_module(sys.argv.pop(1), run_name="__main__", alter_sys=True)
