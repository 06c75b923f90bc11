"""Where each node gets a lock of its own, a run on another host is known by its beat."""

import os
import threading
import time
from pathlib import Path

import pytest
from helpers import CASES, SMALL, cli, solve, wait_for

import phme
from phme.storage import lock


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(lock, "_BEAT", 0.02)
    monkeypatch.setattr(lock, "_WATCH", 0.5)


def held_elsewhere(folder):
    path = Path(folder, ".lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("another-host 4711")
    return path


def test_a_member_on_another_host_is_running_until_it_falls_silent():
    cli("sweep", CASES["shock_tube"], "--vary", "gas.kn=1,2", "--out", "s", "--slurm")
    held_elsewhere("s/runs/0000_kn=1")
    os.utime(held_elsewhere("s/runs/0001_kn=2"), (time.time() - 600,) * 2)
    states = [line.split()[0] for line in cli("sweep", "s", "--status").splitlines()]
    assert states == ["running", "failed"]


def test_a_run_on_another_host_keeps_a_second_out():
    path, done = held_elsewhere("out"), threading.Event()

    def beat():
        while not done.wait(0.02):
            path.touch()

    heart = threading.Thread(target=beat)
    heart.start()
    try:
        with pytest.raises(phme.InputError, match=r"in use .*another-host 4711"):
            solve("shock_tube", "out", SMALL)
    finally:
        done.set()
        heart.join()


def test_a_run_just_killed_on_another_host_does_not(quick):
    held_elsewhere("out")
    assert solve("shock_tube", "out", SMALL).status == "finished"


def test_the_holder_beats_until_it_lets_go(quick):
    path, threads = Path(".lock"), threading.active_count()
    mine = lock.FolderLock(path)
    mine.take()
    os.utime(path, (0, 0))
    wait_for(lambda: path.stat().st_mtime > 0, timeout=10)
    mine.release()
    assert (path.read_text(), threading.active_count()) == ("", threads)
