"""Sweeps on this machine, and the batch scripts against stand-ins for SLURM's commands."""

import csv
import math
import os
import shlex
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    CASES,
    ROOT,
    SMALL,
    assert_same_run,
    checkpoints,
    cli_here,
    command,
    family,
    finish,
    launch,
    long_but,
    settings,
    summary,
    tree,
    wait_for,
)

import phme
from phme.parallel.launch import mpi_launcher
from phme.sweep.values import parse_axes

TUBE = CASES["shock_tube"], *settings(SMALL)
LONG = "--set", "domain.cells=2000", "--set", "time.end=30", "--set", "checkpoint.every_steps=200"


def test_lists_and_ranges():
    axes = parse_axes(
        ["gas.Kn=1e-4,1/2,log:1:100:3,.inf", "method=hme,dvm", "initial[0].u=lin:0:1:2,min(x, 1)"]
    )
    assert axes == {
        "gas.kn": [1e-4, 0.5, 1, 10, 100, math.inf],
        "method.name": ["hme", "dvm"],
        "initial.0.u": [0, 1, "min(x, 1)"],
    }


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["gas.kn=0,05,0,5"], "decimal comma"),
        (["gas.kn=1,1.0"], "twice"),
        (["gas.kn=1,"], "empty"),
        (["gas.kn=log:0:1:3"], "positive"),
        (["gas.kn=log:1:2"], "FIRST:LAST:COUNT"),
        (["gas.kn=log:1:2:1e9"], "from 2 to"),
        (["gas.kn=log:1:2:200", "time.end=lin:1:2:200"], "limit is 10000"),
    ],
)
def test_bad_values_are_refused(texts, message):
    with pytest.raises(phme.InputError, match=message):
        parse_axes(texts)


def test_every_member_is_checked_before_any_starts():
    assert "member Kn = -1" in cli_here("sweep", *TUBE, "--vary", "gas.kn=1,-1", expect=2)
    assert not os.listdir()


def test_a_sweep_runs_collects_and_only_does_what_is_left(unbroken):
    sweep = "sweep", *TUBE, "--out", "s", "--vary", "method.closure=maxent,zero", "--vary"
    cli_here(*sweep, "gas.kn=0.05", "--plot", "kinetic_fraction")
    first = Path("s/runs/0000_closure=maxent_kn=0.05")
    assert_same_run(first, unbroken)
    before = tree(first)
    assert "2 of 4 members to run" in cli_here(*sweep, "gas.kn=0.01,0.05")
    assert tree(first) == before
    assert cli_here("sweep", "s", "--status").count("finished") == 4

    data = phme.load("s")
    assert data.rho.dims == ("closure", "kn", "time", "x")
    assert np.array_equal(data.rho.sel(closure="maxent", kn=0.05), phme.load(unbroken).rho)
    with open("s/results.csv") as file:
        rows = list(csv.DictReader(file))
    assert [
        float(row["kinetic_fraction"]) for row in rows
    ] == data.kinetic_fraction.values.ravel().tolist()
    assert all(
        Path("s", name).stat().st_size for name in ("sweep.nc", "profiles.png", "results.png")
    )
    assert "another case" in cli_here(
        *sweep, "gas.kn=0.01,0.05", "--set", "initial.0.rho=2", expect=2
    )


def test_a_failed_member_does_not_stop_the_rest():
    said = cli_here(
        "sweep",
        *TUBE,
        "--set",
        "gas.kn=1",
        "--set",
        "method.discrete=false",
        "--vary",
        "initial.0.theta=30,1",
        "--out",
        "s",
        "--jobs",
        1,
        expect=1,
    )
    assert "1 of 2 members did not finish" in said
    assert [line.split()[0] for line in cli_here("sweep", "s", "--status").splitlines()] == [
        "diverged",
        "finished",
    ]


@pytest.mark.long
def test_one_command_draws_the_knudsen_minimum():
    arguments = (
        "--set",
        "domain.cells=20",
        "--set",
        "method=dvm",
        "--vary",
        "gas.kn=log:0.1:5:5",
        "--plot",
        "mass_flow_rate",
    )
    cli_here("sweep", CASES["poiseuille"], *arguments)
    rate = phme.load("poiseuille.sweep").mass_flow_rate
    assert float(rate.idxmin()) == pytest.approx(0.707, abs=0.01)
    assert Path("poiseuille.sweep/results.png").exists()


@pytest.mark.long
def test_an_interrupted_sweep_keeps_its_work():
    process = launch(
        command("sweep", *TUBE, *LONG, "--vary", "gas.kn=0.1,0.2", "--out", "s", "--jobs", 1)
    )
    wait_for(lambda: checkpoints("s/runs/0000_kn=0.1"))
    process.send_signal(signal.SIGINT)
    finish(process, expect=75)
    assert [line.split()[0] for line in cli_here("sweep", "s", "--status").splitlines()] == [
        "stopped",
        "pending",
    ]


@pytest.fixture
def slurm(tmp_path):
    """The environment of an array task, with an squeue and an scontrol that only answer and log."""
    scripts = {
        "squeue": 'case "$*" in *%L*) echo "${LEFT:-1:00:00}";; '
        '*%T*) echo "${STATE:-RUNNING}";; esac',
        "scontrol": f'echo "$*" >> {shlex.quote(str(tmp_path / "scontrol.log"))}',
    }
    (tmp_path / "bin").mkdir()
    for name, body in scripts.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    job = {
        "SLURM_JOB_ID": "8",
        "SLURM_ARRAY_JOB_ID": "7",
        "SLURM_ARRAY_TASK_ID": "0",
        "SLURM_NTASKS": "2",
    }
    return job | {
        "PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}",
        "PHME_LAUNCHER": " ".join(mpi_launcher()),
    }


def requeues():
    return Path("scontrol.log").read_text().splitlines() if Path("scontrol.log").exists() else []


@pytest.mark.long
@pytest.mark.parallel
def test_users_text_stays_text_in_the_script(slurm, unbroken):
    out = "a b'c\"$(touch hacked)`touch hacked`;#"
    cli_here("sweep", *TUBE, "--vary", "gas.kn=0.05 + 0*x", "--out", out, "--slurm")
    finish(launch(["bash", f"{out}/sweep.sbatch"], slurm))
    assert_same_run(next(Path(out, "runs").iterdir()), unbroken)
    assert not list(Path().rglob("hacked"))
    assert "line break" in cli_here(
        "sweep", *TUBE, "--vary", "gas.kn=1", "--out", "a\nb", "--slurm", expect=2
    )


@pytest.mark.parallel
@pytest.mark.parametrize("target", long_but(["shell", "launcher", "one rank", "nobody"], "shell"))
def test_a_warning_or_the_time_limit_requeues_the_job(target, slurm):
    cli_here("sweep", *TUBE, *LONG, "--vary", "gas.kn=0.1", "--out", "s", "--slurm")
    process = launch(
        ["bash", "s/sweep.sbatch"], slurm | ({"LEFT": "0:01"} if target == "nobody" else {})
    )
    wait_for(lambda: checkpoints("s/runs/0000_kn=0.1"))
    if target != "nobody":
        os.kill(
            family(process.pid)[{"shell": 0, "launcher": 1, "one rank": -1}[target]], signal.SIGUSR1
        )
    finish(process, expect=75)
    assert summary("s/runs/0000_kn=0.1")["status"] == "stopped"
    assert requeues() == ["requeue 7_0"]


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("options", "env", "status"),
    long_but(
        [
            (["--set", "gas.kn=-1"], {}, 2),
            (["--set", "gas.kn=1", "--set", "initial.0.theta=30", "--set", "method=hme"], {}, 3),
            (["--max-steps", "1"], {"STATE": "COMPLETING"}, 75),
            (["--max-steps", "1"], {"SLURM_RESTART_COUNT": "100"}, 75),
        ],
        (["--set", "gas.kn=-1"], {}, 2),
    ),
)
def test_a_failed_cancelled_or_endless_job_is_not_requeued(options, env, status, slurm):
    site = {"PHME_SLURM": str(ROOT / "slurm"), "PHME_PYTHON": sys.executable}
    finish(
        launch(
            ["bash", str(ROOT / "slurm/run.sbatch"), *map(str, TUBE), *options], slurm | site | env
        ),
        expect=status,
    )
    assert not requeues()
