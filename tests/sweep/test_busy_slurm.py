"""The sweep and the batch script, against stand-ins for a SLURM that fails or differs."""

import os
import shlex
import signal
import sys
from pathlib import Path

import pytest
from helpers import CASES, SMALL, checkpoints, cli, finish, launch, settings, summary, wait_for

from phme.parallel.launch import mpi_launcher
from phme.shipped import slurm_templates

SWEEP = "sweep", CASES["shock_tube"], "--vary", "gas.kn=1,2", "--out", "s"
BUSY = "echo 'slurm_load_jobs error: Socket timed out' >&2; exit 1"
RUNNING = 'case "$*" in *%L*) echo 1:00:00;; *%T*) echo RUNNING;; esac'
STOPS = """mkdir -p shock_tube.out; echo '{"status": "stopped"}' > shock_tube.out/summary.json"""


def stand_in(name, body):
    path = Path("bin", name)
    path.write_text(f'#!/bin/bash\necho "$*" >> {shlex.quote(os.getcwd())}/{name}.log\n{body}\n')
    path.chmod(0o755)


def calls(name):
    log = Path(f"{name}.log")
    return log.read_text().splitlines() if log.exists() else []


@pytest.fixture(autouse=True)
def _slurm(_in_own_folder, tmp_path, monkeypatch):
    Path("bin").mkdir()
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    for name, body in {"squeue": RUNNING, "scontrol": "", "sbatch": "echo 7", "sleep": ""}.items():
        stand_in(name, body)


def batch_job(*options, launcher="srun"):
    job = {"SLURM_JOB_ID": "8", "SLURM_NTASKS": "2", "PHME_SLURM": str(slurm_templates())}
    job |= {"PHME_PYTHON": sys.executable, "PHME_LAUNCHER": launcher}
    words = ["bash", slurm_templates() / "run.sbatch", CASES["shock_tube"], *options]
    return launch(list(map(str, words)), job)


def test_nothing_is_submitted_while_squeue_fails():
    cli(*SWEEP, "--submit")
    stand_in("squeue", BUSY)
    assert "Socket timed out" in cli("sweep", "s", "--submit", expect=1)
    assert len(calls("sbatch")) == 1
    assert "warning: cannot tell which members are queued" in cli("sweep", "s", "--status")


def test_a_job_that_was_submitted_by_hand_counts_whatever_squeue_is_set_to_hide():
    cli(*SWEEP, "--slurm")
    stand_in("squeue", f'[ -n "$SQUEUE_STATES" ] || echo 9 0 {shlex.quote(os.path.realpath("s"))}')
    assert "with 1 members" in cli("sweep", "s", "--submit", env={"SQUEUE_STATES": "R"})
    assert "--array=1\n" in Path("s/sweep.sbatch").read_text()


def test_the_job_asks_again_when_slurm_is_busy():
    for name, body in {"squeue": RUNNING, "scontrol": ""}.items():
        stand_in(name, f"(( $(wc -l < {name}.log) % 2 )) && exit 1; {body or 'true'}")
    stand_in("srun", "exit 75")
    finish(batch_job(), expect=75)
    assert "--max-walltime 1:00:00" in calls("srun")[0]
    assert calls("scontrol") == ["requeue 8"] * 2


def test_a_job_that_may_have_been_cancelled_is_not_requeued():
    stand_in("squeue", BUSY)
    stand_in("srun", "exit 75")
    said, _ = finish(batch_job(), expect=75)
    assert "does not say how much time is left" in said
    assert "does not say whether the job was cancelled" in said
    assert not calls("scontrol")


def test_a_requeue_that_fails_is_reported():
    stand_in("scontrol", BUSY)
    stand_in("srun", "exit 75")
    assert "could not be requeued" in finish(batch_job(), expect=75)[0]


def test_a_rank_killed_after_the_stop_does_not_end_the_job_but_an_old_summary_does_not_count():
    stand_in("srun", f"{STOPS}; exit 143")
    finish(batch_job(), expect=75)
    finish(batch_job(), expect=143)
    assert calls("scontrol") == ["requeue 8"]


def test_the_ranks_get_the_scripts_environment(monkeypatch):
    monkeypatch.setenv("SLURM_EXPORT_ENV", "NIL")
    stand_in("srun", 'echo "passes on $SLURM_EXPORT_ENV"')
    assert "passes on ALL" in finish(batch_job())[0]


def test_srun_does_not_wait_for_ever_once_a_rank_has_died():
    stand_in("srun", 'echo "waits ${SLURM_WAIT:-0} s"')
    assert "waits 60 s" in finish(batch_job())[0]


@pytest.mark.parallel
def test_a_warning_gets_past_intels_wrapper():
    stand_in("mpiexec.hydra", f'unset "${{!SLURM_@}}"; exec {shlex.join(mpi_launcher())} "$@"')
    stand_in("mpirun", 'mpiexec.hydra "$@"; exit')
    longer = {"domain.cells": 2000, "time.end": 3, "checkpoint.every_steps": 200}
    job = batch_job(*settings(SMALL | longer), launcher="mpirun")
    wait_for(lambda: checkpoints("shock_tube.out"))
    job.send_signal(signal.SIGUSR1)
    finish(job, expect=75)
    assert summary("shock_tube.out")["status"] == "stopped"
