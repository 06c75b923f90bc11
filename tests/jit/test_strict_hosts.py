"""Systems that lack or forbid what the kernels' memory takes for granted."""

import ctypes
import mmap
import subprocess

import pytest
from helpers import cli, solve, tube

from phme.jit.memory import sparse_zeros

_PR_SET_MDWE, _REFUSE_EXEC_GAIN = 65, 1  # Linux 6.3's "memory-deny-write-execute"


def test_a_system_that_has_no_word_for_huge_pages(monkeypatch):
    monkeypatch.delattr(mmap, "MADV_NOHUGEPAGE")
    assert sparse_zeros(3, 4)[0].tolist() == [[0.0] * 4] * 3


@pytest.mark.parametrize("cache", ["warm", "cold"])
def test_a_host_that_forbids_executable_memory_is_named_as_the_cause(cache):
    prctl = ctypes.CDLL(None).prctl

    def forbid():
        if prctl(_PR_SET_MDWE, *map(ctypes.c_ulong, (_REFUSE_EXEC_GAIN, 0, 0, 0))):
            raise OSError

    solve("shock_tube", "warm", {"method": "euler"}, max_steps=1)
    env = {"PHME_CACHE_DIR": "empty"} if cache == "cold" else {}
    try:
        said = cli(*tube("out", {"method": "euler"}), env=env, preexec_fn=forbid, expect=1)
    except subprocess.SubprocessError as error:
        if "preexec_fn" not in str(error):
            raise
        pytest.skip("this system cannot forbid it")
    assert "does not let a process make memory executable" in said
