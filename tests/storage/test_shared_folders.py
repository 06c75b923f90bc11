"""Several ranks write one file: what that asks of the folder, and of its file system."""

import os
import re
import sys
from pathlib import Path

import pytest
from helpers import SMALL, assert_same_run, cli, finish, launch, solve, tree, tube

from phme.parallel.launch import mpi_launcher

parallel = pytest.mark.parallel


def on_ranks(count, *words, env=None, expect=0):
    process = launch([*mpi_launcher(), "-n", str(count), *map(str, words)], env)
    return "".join(finish(process, expect, timeout=60))


def each_in_own_folder(*arguments):
    """The relative --out is then another folder on each rank, as on the nodes' own disks."""
    enter = 'here=rank${PMI_RANK:-$OMPI_COMM_WORLD_RANK}; mkdir -p $here; cd $here; exec "$@"'
    return on_ranks(2, "sh", "-c", enter, "-", sys.executable, "-m", "phme", *arguments, expect=2)


@parallel
@pytest.mark.long
def test_a_folder_that_one_rank_cannot_see_is_refused_and_not_left_behind():
    said = each_in_own_folder(*tube("scratch/out"))
    assert len(re.findall(r"rank 1 on \S+ cannot see the output folder scratch/out", said)) == 1
    assert os.listdir("rank0") == os.listdir("rank1") == []


@parallel
@pytest.mark.long
def test_another_folder_of_the_same_name_is_refused_before_a_resume():
    for rank in (0, 1):
        solve("shock_tube", f"rank{rank}/out", SMALL, max_steps=5 + rank)
    before = tree(".")
    assert "cannot see the output folder" in each_in_own_folder(*tube("out"), "--resume")
    assert tree(".") == before


@parallel
def test_rank_0_writes_for_all_where_locks_fail(unbroken):
    script, as_nfs = Path(__file__).with_name("without_locks.py"), {"ROMIO_FSTYPE_FORCE": "nfs:"}
    assert "gives no locks" in on_ranks(3, sys.executable, script, *tube("out"), env=as_nfs)
    assert_same_run("out", unbroken)


@parallel
def test_a_failed_write_for_all_is_named(unbroken):
    said = cli(
        *tube("out"), ranks=2, fault="full_disk:fill", env={"PHME_WRITER": "serial"}, expect=1
    )
    assert re.search(r"cannot write out/checkpoints/\d+\.h5: No space left", said)
    assert os.listdir("out/checkpoints") == []


@parallel
def test_a_long_path(unbroken):
    """Open MPI 4.1 overflows a buffer of 256 bytes with it."""
    out = Path("a" * 150, "b" * 150)
    cli(*tube(out), ranks=2)
    assert_same_run(out, unbroken)


def test_no_two_runs_write_under_the_same_name(monkeypatch):
    """Open MPI names a semaphore after it, which all users of a node would then share."""
    names, replace = [], os.replace
    monkeypatch.setattr(
        os, "replace", lambda old, new: names.append(Path(old)) or replace(old, new)
    )
    for out in ("a", "b"):
        solve("shock_tube", out, SMALL)
    written = [path.name for path in names if ".h5" in path.name]
    assert len(set(written)) == len(written) > 0


@pytest.mark.parametrize("how", ["resume", "overwrite"])
def test_open_mpis_lock_files_are_removed_and_the_users_are_not(how):
    solve("shock_tube", "out", SMALL, max_steps=5)
    theirs = [
        Path("out/snapshots/000000.h5.partial-2417360897-8812.lock"),
        Path("out/checkpoints/000000000005.h5.0badcafe.partial.locktest.1"),
        Path("out/diverged.h5.0badcafe.partial"),
    ]
    mine = [Path("out/notes.partial"), Path("out/snapshots/000000.h5.lock")]
    for path in theirs + mine:
        path.touch()
    solve("shock_tube", "out", SMALL, **{how: True})
    assert [path for path in theirs + mine if path.exists()] == mine
