"""The batch scripts on a real SLURM. Select these with `-m slurm`, where sbatch works."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import (
    CASES,
    SMALL,
    assert_same_run,
    checkpoints,
    cli,
    settings,
    solve,
    summary,
    wait_for,
)

pytestmark = pytest.mark.slurm

LONGER = {"domain.cells": 4000, "checkpoint.every_steps": 200}


@pytest.fixture(autouse=True)
def _templates(_in_own_folder, monkeypatch):
    cli("init", "slurm")
    monkeypatch.setenv("PHME_PYTHON", sys.executable)


def call(*words):
    done = subprocess.run(
        list(map(str, words)), capture_output=True, text=True, timeout=60, env=dict(os.environ)
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def submit(template, *arguments, options=(), example="shock_tube"):
    return call(
        "slurm/submit",
        "--parsable",
        "--ntasks=2",
        *options,
        f"slurm/{template}",
        CASES[example],
        *arguments,
    )


def wait_until_gone(job):
    """A requeued job would wait two minutes, so its start is moved up."""

    def gone():
        tasks = [line.split() for line in call("squeue", "-h", "-r", "-o", "%F %i %r").splitlines()]
        for _, task, reason in (task for task in tasks if task[0] == job):
            if reason == "BeginTime":
                time.sleep(1.1)  # SLURM loses a job that restarts in the second of its requeue
                subprocess.run(
                    ["scontrol", "update", f"JobId={task}", "StartTime=now"], check=False
                )
        return all(task[0] != job for task in tasks)

    wait_for(gone, timeout=240, pause=0.5)


def test_a_generated_sweep_survives_a_signal_and_a_requeue():
    arguments = (
        CASES["shock_tube"],
        *settings(LONGER | {"method.order": 20}),
        "--vary",
        "gas.kn=1e-4,0.05,0.5,5",
    )
    said = cli("sweep", *arguments, "--out", "my sweep", "--ranks", 2, "--time", "1h", "--submit")
    job = re.search(r"submitted job (\d+)", said)[1]
    wait_for(lambda: checkpoints("my sweep/runs/0003_kn=5"))
    call("scancel", "--batch", "--signal=USR1", f"{job}_3")
    assert "nothing to submit" in cli("sweep", "my sweep", "--submit")
    wait_until_gone(job)

    log = Path("my sweep/runs/0003_kn=5/run.log").read_text()
    assert "stopped by SIGUSR1" in log
    assert "resuming from" in log
    for case in Path("my sweep/cases").iterdir():
        assert_same_run(f"my sweep/runs/{case.stem}", solve(case, "direct").out)
        assert summary(f"my sweep/runs/{case.stem}")["ranks"] == 2
    cli("sweep", "my sweep", "--collect")


def test_one_long_run_requeues_itself_until_it_is_finished(unbroken):
    wait_until_gone(submit("run.sbatch", *settings(SMALL), "--max-steps", 50))
    assert "resuming from" in Path("shock_tube.out/run.log").read_text()
    assert_same_run("shock_tube.out", unbroken)


def test_a_cancelled_job_stays_cancelled():
    job = submit("run.sbatch", *settings(LONGER | {"time.end": 100}))
    wait_for(lambda: checkpoints("shock_tube.out"))
    call("scancel", job)
    wait_until_gone(job)
    assert "resuming" not in Path("shock_tube.out/run.log").read_text()
    assert "JobState=CANCELLED" in call("scontrol", "show", "job", job)


def test_the_sweep_template_by_hand():
    wait_until_gone(submit("sweep.sbatch", options=["--array=0-1"], example="boltzmann_tube"))
    dense, thin = (summary(f"boltzmann_tube_kn{kn}.out") for kn in ("1e-4", "0.05"))
    assert (dense["kn"], thin["kn"]) == (1e-4, 0.05)
    assert thin["operator_calls"] > dense["operator_calls"] == 0


def test_the_scaling_study(unbroken):
    wait_until_gone(job := submit("scaling.sbatch", *settings(SMALL)))
    for ranks in (1, 2):
        assert_same_run(f"shock_tube_ranks{ranks}.out", unbroken)
    assert re.search(r"efficiency.*\n +1 .*100%.*\n +2 ", Path(f"slurm-{job}.out").read_text())
