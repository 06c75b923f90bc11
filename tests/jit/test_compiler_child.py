"""Nothing in the user's folder or settings may reach a cached kernel unnoticed."""

import os
import platform
import shutil
import sys
from pathlib import Path

import llvmlite.binding as llvm
import pytest
from helpers import ROOT, finish, launch

from phme.cells.store import TRANSFER_KERNEL
from phme.jit import cache
from phme.jit.target import processor


def compiled(folder, monkeypatch):
    monkeypatch.setenv("PHME_CACHE_DIR", folder)
    monkeypatch.setattr(cache, "_compiled_here", {})
    return cache.object_code(TRANSFER_KERNEL, print)


def copy_of_phme(folder):
    shutil.copytree(ROOT / "phme", f"{folder}/phme", ignore=shutil.ignore_patterns("__pycache__"))
    return Path(folder, "phme/cells/packing.py")


@pytest.fixture(scope="module")
def clean():
    return cache.object_code(TRANSFER_KERNEL, print)


def test_an_edited_checkout_in_the_current_folder_is_not_compiled(clean, monkeypatch):
    source = copy_of_phme(".")
    source.write_text(source.read_text().replace("+ 0.0", "+ 1.0"))
    assert compiled("cache", monkeypatch) == clean


@pytest.mark.long
def test_a_users_modules_and_numba_settings_do_not_break_the_compiler(clean, monkeypatch):
    Path("random.py").write_text("raise SystemExit('the wrong random')")
    monkeypatch.setenv("NUMBA_DEBUGINFO", "1")
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert compiled("cache", monkeypatch) == clean


def test_what_the_child_prints_is_not_taken_for_code(clean, monkeypatch):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text("print('Welcome to the cluster')")
    monkeypatch.setenv("PYTHONPATH", os.path.abspath("site"), prepend=os.pathsep)
    assert compiled("cache", monkeypatch) == clean


@pytest.mark.long
def test_a_source_that_changes_under_a_live_process_is_not_cached():
    source = copy_of_phme("live")
    script = f"""
from phme.jit import cache
from phme.cells.store import TRANSFER_KERNEL
cache.cache_key(TRANSFER_KERNEL)
text = open("{source}").read()
open("{source}", "w").write(text.replace("+ 0.0", "+ 10.0"))
cache.object_code(TRANSFER_KERNEL, print)
"""
    env = {"PYTHONPATH": os.path.abspath("live"), "PHME_CACHE_DIR": "cache"}
    _, said = finish(launch([sys.executable, "-c", script], env), expect=1)
    assert "have changed since this run began" in said
    assert not Path("cache").exists()


def test_the_key_holds_the_platform_and_numbas_version(monkeypatch):
    def key():
        cache._toolchain_digest.cache_clear()
        return cache.cache_key(TRANSFER_KERNEL)

    keys = {key()}
    with monkeypatch.context() as patch:
        patch.setattr(llvm, "get_default_triple", lambda: "x86_64-unknown-linux-musl")
        keys.add(key())
    Path("numba").mkdir()
    Path("numba/__init__.py").touch()
    Path("numba/_version.py").write_text("version = '9.9'")
    with monkeypatch.context() as patch:
        patch.delitem(sys.modules, "numba", raising=False)
        patch.syspath_prepend(".")
        keys.add(key())
    assert key() in keys
    assert len(keys) == 3


@pytest.mark.skipif(platform.machine() != "x86_64", reason="AVX is x86's")
def test_numbas_variables_choose_the_features(monkeypatch):
    native = cache.cache_key(TRANSFER_KERNEL)
    monkeypatch.setenv("NUMBA_ENABLE_AVX", "0")
    assert "+avx" not in processor()[1]
    assert cache.cache_key(TRANSFER_KERNEL) != native
    monkeypatch.delenv("NUMBA_ENABLE_AVX")
    monkeypatch.setenv("NUMBA_CPU_FEATURES", "+sse2")
    assert processor() == (llvm.get_host_cpu_name(), "+sse2")
