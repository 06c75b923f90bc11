"""Who is a rank and who is not, and which program starts ranks."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import CASES, SMALL, cli, command, finish, launch, settings, summary, tube

from phme.parallel.launch import mpi_launcher

# What `srun -n 4 --mpi=pmi2 --pty` gives its first task.
STEP = "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 SLURM_PTY_PORT=1 PMI_SIZE=4 PMI_RANK=0 PMI_FD=99"
ENTER_STEP = f"export {STEP} SLURM_TASK_PID=$$"


def test_a_command_typed_at_a_steps_prompt_is_alone():
    sweep = "sweep", CASES["shock_tube"], "--vary", "gas.kn=1", "--slurm"
    typed = [ENTER_STEP, *(shlex.join(command(*words)) for words in (tube("out"), sweep, ["info"]))]
    done = subprocess.run(
        ["bash", "-e"], input="\n".join(typed), capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    assert summary("out")["ranks"] == 1


def test_a_script_that_a_step_runs_is_still_one_of_its_ranks():
    Path("task.sh").write_text(
        f"{ENTER_STEP}; unset PMI_SIZE PMI_RANK PMI_FD; {shlex.join(command(*tube('out')))}; exit"
    )
    assert "each is alone" in finish(launch(["bash", "task.sh"]), expect=2)[1]


@pytest.mark.parallel
@pytest.mark.long
@pytest.mark.parametrize("ranks", [1, 2])
def test_members_do_not_inherit_the_sweeps_launcher(ranks):
    sweep = "sweep", CASES["shock_tube"], *settings(SMALL), "--vary", "gas.kn=0.05", "--out", "s"
    finish(launch([*mpi_launcher(), "-n", "1", *command(*sweep, "--ranks", ranks)]))
    assert summary("s/runs/0000_kn=0.05")["ranks"] == ranks


@pytest.mark.parametrize("chosen", ["", "mpirun -v"])
def test_intels_wrapper_is_passed_over(chosen, tmp_path, monkeypatch):
    for name in ("mpirun", "mpiexec.hydra"):
        Path(name).write_text("#!/bin/sh\n")
        Path(name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PHME_LAUNCHER", chosen)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    assert mpi_launcher() == [str(tmp_path / "mpiexec.hydra"), *chosen.split()[1:]]


def test_a_run_under_intels_wrapper_says_how_it_could_be_stopped():
    assert "start it with mpiexec.hydra" in cli(*tube("out"), env={"I_MPI_MPIRUN": "mpirun"})


def test_a_rank_that_is_told_to_end_while_it_exits_keeps_its_exit_code():
    """As under SLURM's KillOnBadExit, when another rank was quicker."""
    late = (
        "import os, signal, sys\n"
        "from phme.cli.main import main\n"
        "class Last:\n"
        "    def __del__(self, kill=os.kill, me=os.getpid(), term=int(signal.SIGTERM)):\n"
        "        kill(me, term)\n"
        "last = Last()\n"
        "sys.exit(main())\n"
    )
    arguments = map(str, [*tube("out"), "--max-steps", 1])
    finish(launch([sys.executable, "-c", late, *arguments]), expect=75)
