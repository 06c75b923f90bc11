"""The cache of compiled kernels, and what they are compiled for."""

import os
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, assert_same_run, cli, command, finish, launch, summary, tree, tube

from phme.cells.store import TRANSFER_KERNEL
from phme.jit import cache

parallel = pytest.mark.parallel


@pytest.mark.long
@parallel
def test_jobs_share_a_cold_cache_and_each_compiles_once():
    env = {"PHME_CACHE_DIR": "cache"}
    jobs = [launch(command(*tube(name, {"method": "euler"}), ranks=2), env) for name in ("a", "b")]
    assert all(finish(job)[0].count("compiling phme.solvers.euler") <= 1 for job in jobs)
    assert "compiling" not in cli(*tube("warm", {"method": "euler"}), env=env)
    assert_same_run("a", "b")
    assert_same_run("a", "warm")
    assert len(os.listdir("cache")) == 2


@pytest.mark.long
def test_a_damaged_or_unwritable_cache_costs_only_a_compilation(monkeypatch):
    said = []

    def code():
        cache._compiled_here.clear()
        return cache.object_code(TRANSFER_KERNEL, said.append)

    monkeypatch.setenv("PHME_CACHE_DIR", "cache")
    whole = code()
    (path,) = Path("cache").iterdir()
    os.truncate(path, 100)
    assert code() == whole == code()
    monkeypatch.setenv("PHME_CACHE_DIR", f"{path}/below-a-file")
    assert code() == whole
    assert [line.split()[0] for line in said] == ["compiling", "compiling", "compiling", "cannot"]
    assert "damaged" in said[1]


@pytest.mark.long
def test_a_read_only_install_with_an_edited_helper_or_another_processor_compiles_anew():
    shutil.copytree(ROOT / "phme", "copy/phme", ignore=shutil.ignore_patterns("__pycache__"))
    env = {
        "PYTHONPATH": str(Path("copy").absolute()),
        "PHME_CACHE_DIR": "cache",
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    if cache.cache_folder().exists():
        shutil.copytree(cache.cache_folder(), "cache")
    cli(*tube("before", {"method": "euler"}), env=env)
    helper = Path("copy/phme/solvers/control.py")
    helper.write_text(
        helper.read_text().replace("control.cfl * grid.dx", "0.5 * control.cfl * grid.dx")
    )
    installed = tree("copy")
    cli(*tube("after", {"method": "euler"}), env=env)
    assert summary("after")["steps"] > 1.8 * summary("before")["steps"]
    assert "for generic" in cli(
        *tube("generic", {"method": "euler"}), env=env | {"NUMBA_CPU_NAME": "generic"}
    )
    assert summary("generic")["processor"] == "generic"
    assert tree("copy") == installed
