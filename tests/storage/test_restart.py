"""Stop, kill and resume: the result is always that of an unbroken run."""

import os
import random
import re
import shutil
import signal
import time
from pathlib import Path

import h5py
import pytest
from helpers import (
    CASES,
    SMALL,
    assert_same_run,
    checkpoints,
    cli,
    cli_here,
    command,
    finish,
    kill,
    l1,
    last,
    launch,
    long_but,
    settings,
    solve,
    summary,
    tree,
    tube,
    wait_for,
)
from standing_ranks import on_ranks

import phme
from phme.storage.checkpoint import FORMAT_VERSION

OFTEN = {"checkpoint.every_steps": 10}
WRITERS = ["mpio", "mpi-io"] if h5py.get_config().mpi else ["mpi-io"]
# A cause, and the ranks before and after it.
STOPS = [
    (cause, *ranks)
    for cause in ("periodic", "signal", "wall time")
    for ranks in ((2, 2), (3, 2), (1, 4))
] + [("periodic", 4, 3), ("signal", 4, 4)]
parallel = pytest.mark.parallel


def resume(overrides=None):
    return solve("shock_tube", "out", SMALL | (overrides or {}), resume=True)


@parallel
@pytest.mark.parametrize(("cause", "first", "second"), long_but(STOPS, ("signal", 3, 2)))
def test_stop_and_resume_on_other_ranks(cause, first, second, unbroken):
    if cause == "periodic":
        cli(*tube("out", OFTEN), ranks=first, fault="kill_in_write:layout:5", expect=None)
    elif cause == "signal":
        cli(
            *tube("out", OFTEN), ranks=first, fault=f"signal_rank:{first - 1}:20:SIGUSR1", expect=75
        )
    else:
        cli(*tube("out", OFTEN), "--max-walltime", "0.01s", ranks=first, expect=75)
    assert checkpoints("out")[-1].name < checkpoints(unbroken)[-1].name
    assert "resuming from" in on_ranks(*tube("out"), "--resume", ranks=second)
    assert_same_run("out", unbroken)
    assert summary("out")["kinetic_fraction"] == pytest.approx(
        summary(unbroken)["kinetic_fraction"]
    )
    assert abs(summary("out")["drift"]["momentum"]) < 1e-14


@parallel
@pytest.mark.parametrize(
    ("example", "overrides"),
    [
        ("shock_tube", SMALL | {"method.name": "dvm"}),
        ("shock_tube", SMALL | {"method.name": "euler"}),
        (
            "argon_couette",
            {
                "domain.cells": 10,
                "method": {"name": "hybrid", "order": 8},
                "boundaries.left.uy": "-50*(1 - exp(-1e6*t))",
            },
        ),
    ],
)
def test_every_solver_resumes(example, overrides):
    solve(example, "alone", overrides)
    solve(example, "out", overrides, max_steps=11)
    on_ranks(CASES[example], "--out", "out", *settings(overrides), "--resume", ranks=2)
    assert_same_run("out", "alone")
    assert summary("out").get("walls") == summary("alone").get("walls")


@pytest.mark.parametrize(
    ("number", "ranks"),
    [
        (signal.SIGTERM, 1),
        (signal.SIGINT, 1),
        pytest.param(signal.SIGUSR1, 2, marks=[parallel, pytest.mark.long]),
    ],
)
def test_a_signal_from_outside_stops_with_a_checkpoint(number, ranks, unbroken):
    process = launch(
        command(*tube("out", {"checkpoint.every_steps": 1}), ranks=ranks, fault="slow_steps:0.1")
    )
    wait_for(lambda: checkpoints("out"))
    process.send_signal(number)
    assert f"stopped by {number.name}" in finish(process, expect=75)[0]
    assert summary("out")["status"] == "stopped"
    assert_same_run(resume().out, unbroken)


@pytest.mark.long
@parallel
def test_ranks_with_different_clocks_agree(unbroken):
    overrides = {"checkpoint": {"every": "30s", "keep": 99}, "balance.every": 2}
    cli(
        *tube("out", overrides),
        "--max-walltime",
        "10min",
        ranks=3,
        fault="skewed_clocks",
        expect=75,
    )
    assert len(checkpoints("out")) > 2
    assert_same_run(resume().out, unbroken)


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=parallel)])
@pytest.mark.parametrize("seed", long_but(range(10), 0, 1))
def test_a_kill_at_any_moment(seed, ranks, unbroken):
    """Half the kills come at a random time, and half at a random stage of a random write."""
    chance, arguments = random.Random(seed + 10 * ranks), tube("out", {"checkpoint.every_steps": 3})
    if seed % 2:
        stage = ["layout", "fill", "sync", "rename", "prune"][seed // 2]
        cli(
            *arguments,
            ranks=ranks,
            fault=f"kill_in_write:{stage}:{chance.randint(1, 20)}",
            expect=None,
        )
    else:
        process = launch(command(*arguments, ranks=ranks, fault="never_finish"))
        wait_for(Path("out").exists, pause=0.001)
        time.sleep(chance.uniform(0, 0.25))
        kill(process)
    assert not Path("out/summary.json").exists()
    assert_same_run(resume().out, unbroken)
    assert not list(Path("out").rglob("*.partial"))


def _flip(path, place):
    content = bytearray(path.read_bytes())
    content[place] ^= 0x10
    path.write_bytes(content)


def _offset(path, name):
    with h5py.File(path) as file:
        return file[name].id.get_offset() + file[name].nbytes // 2


@parallel
@pytest.mark.parametrize(
    "damage", long_but(["truncated", "values", "lengths", "switches", "header"], "values")
)
def test_a_damaged_checkpoint_is_reported_and_the_one_before_is_used(damage, unbroken):
    solve("shock_tube", "out", SMALL | OFTEN, max_steps=40)
    older, newest = checkpoints("out")
    if damage == "truncated":
        os.truncate(newest, newest.stat().st_size - 100)
    else:
        _flip(newest, _offset(newest, damage))
    said = on_ranks(*tube("out"), "--resume", ranks=2)
    assert f"{newest} is damaged" in said
    assert f"resuming from {older}" in said
    assert_same_run("out", unbroken)


@pytest.mark.long
def test_no_flipped_byte_goes_into_the_result(unbroken):
    solve("shock_tube", "start", SMALL | OFTEN, max_steps=20)
    for place in random.Random(0).sample(range(4096), 25):
        shutil.copytree("start", "out")
        _flip(checkpoints("out")[-1], place)
        assert_same_run(resume().out, unbroken)
        shutil.rmtree("out")


@pytest.mark.parametrize("spoil", [Path.unlink, lambda path: path.write_bytes(b"")])
def test_without_a_whole_checkpoint_it_does_not_start_over(spoil):
    solve("shock_tube", "out", SMALL | OFTEN, max_steps=40)
    for path in checkpoints("out"):
        spoil(path)
    before = tree("out")
    assert "no whole one is left" in cli_here(*tube("out"), "--resume", expect=1)
    assert tree("out") == before


def test_a_checkpoint_from_a_newer_phme_is_not_taken_for_damaged():
    solve("shock_tube", "out", SMALL | OFTEN, max_steps=20)
    with h5py.File(checkpoints("out")[-1], "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    with pytest.raises(phme.PhmeError, match="newer phme"):
        resume()


def test_one_line_starts_does_nothing_or_extends(unbroken):
    assert_same_run(resume().out, unbroken)
    before = tree("out")
    assert "already finished" in cli_here(*tube("out"), "--resume")
    assert tree("out") == before
    Path("out/summary.json").unlink()
    assert resume().status == "finished"
    assert_same_run("out", unbroken)
    assert resume({"time.end": 0.4}).load().time.values.tolist() == [0, 0.1, 0.3, 0.4]
    with pytest.raises(phme.InputError, match="before the checkpoint"):
        resume()


def test_new_settings_apply_from_the_checkpoint_on():
    solve("shock_tube", "out", SMALL, max_steps=30)
    changed = {
        "output": {"every": 0.1},
        "checkpoint": {"every_steps": 5, "keep": 3},
        "balance.enabled": False,
    }
    assert resume(changed).load().time.values.tolist() == [0, 0.1, 0.2, 0.3]
    assert len(checkpoints("out")) == 3


@pytest.mark.parametrize(
    ("key", "value", "name"),
    [
        ("gas.kn", 1, "gas.kn"),
        ("domain.cells", 50, "domain.cells"),
        ("method.order", 9, "method.order"),
        ("initial.0.rho", 2, "initial[0].rho"),
    ],
)
def test_a_change_of_physics_is_refused(key, value, name):
    solve("shock_tube", "out", SMALL, max_steps=5)
    before = tree("out")
    with pytest.raises(phme.InputError) as refusal:
        resume({key: value})
    assert f"{name} was" in str(refusal.value)
    assert tree("out") == before


def test_restart_from_continues_exactly(unbroken):
    solve("shock_tube", "first", SMALL, max_steps=30)
    second = solve("shock_tube", "out", SMALL, restart_from=checkpoints("first")[-1])
    assert all(
        (last(second)[name] == values).all()
        for name, values in last(phme.Result(unbroken, {})).items()
    )
    for refused in (
        {"domain.cells": 50},
        {"method.name": "dvm"},
        {"time.end": 0.01},
    ):
        with pytest.raises(phme.InputError):
            solve("shock_tube", "other", SMALL | refused, restart_from="first")
    with pytest.raises(phme.InputError, match="is a snapshot"):
        solve("shock_tube", "other", SMALL, restart_from="first/snapshots/000000.h5")
    with pytest.raises(phme.InputError, match="new folder"):
        solve("shock_tube", "first", SMALL, restart_from="first")
    assert not Path("other").exists()


@pytest.mark.long
@pytest.mark.parametrize(
    ("method", "change"),
    [
        ("hybrid", {"method.order": 12}),
        ("hybrid", {"method": {"name": "hme", "order": 24}}),
        ("dvm", {"method.velocities": 70}),
    ],
)
def test_restart_from_a_neighbours_steady_state(method, change):
    first = {"method.name": method, "method.order": 16, "domain.cells": 30, "gas.kn": 0.2}
    neighbour = solve("heat_transfer", "neighbour", first).summary
    second = first | change | {"gas.kn": 0.22}
    direct, warm = (
        solve("heat_transfer", "direct", second),
        solve("heat_transfer", "warm", second, restart_from="neighbour"),
    )
    assert l1(last(warm)["q"], last(direct)["q"]) < 1e-4
    assert warm.summary["time"] - neighbour["time"] < direct.summary["time"]


@pytest.mark.long
@parallel
@pytest.mark.parametrize("first", WRITERS)
@pytest.mark.parametrize("second", WRITERS)
def test_one_writers_files_resume_under_the_other(first, second, unbroken):
    cli(*tube("out"), "--max-steps", 50, ranks=3, env={"PHME_WRITER": first}, expect=75)
    cli(*tube("out"), "--resume", ranks=2, env={"PHME_WRITER": second})
    assert re.findall(r"HDF5 writer (\S+)", Path("out/run.log").read_text()) == [first, second]
    assert_same_run("out", unbroken)
