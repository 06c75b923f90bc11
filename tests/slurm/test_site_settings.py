"""Settings that sites have, on a real SLURM. Select these with `-m slurm`."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import CASES, SMALL, cli, command, finish, launch, settings, summary, tube

pytestmark = pytest.mark.slurm

SWEEP = "sweep", CASES["shock_tube"], *settings(SMALL), "--vary", "gas.kn=0.05", "--out", "s"


def test_kill_on_bad_exit_leaves_the_exit_code_of_a_stop():
    slow_to_exit = (
        "import os, sys, time\n"
        "from phme.cli.main import main\n"
        "class Last:\n"
        "    def __del__(self, sleep=time.sleep, rank=int(os.environ['SLURM_PROCID'])):\n"
        "        sleep(rank)\n"
        "last = Last()\n"
        "code = main()\n"
        "sys.modules['mpi4py.MPI'].Finalize()\n"
        "sys.exit(code)\n"
    )
    srun = ["srun", "-n", "2", "--mpi=pmi2", "--kill-on-bad-exit=1", sys.executable, "-c"]
    finish(launch([*srun, slow_to_exit, *map(str, tube("out")), "--max-steps", "1"]), expect=75)


def test_a_site_that_exports_nothing_to_its_jobs():
    cli("init", "slurm")
    Path("slurm").rename("elsewhere")
    with open("elsewhere/site.sh", "a") as site:
        site.write(f"load_modules() {{ export PATH={shlex.quote(os.environ['PATH'])}\n")
        site.write("export OMP_NUM_THREADS=3 UCX_TLS=self,sm; }\n")
    submit = ["elsewhere/submit", "--wait", "--ntasks=2", "elsewhere/run.sbatch"]
    environment = {"SBATCH_EXPORT": "NIL", "PHME_PYTHON": sys.executable}
    finish(launch([*submit, str(CASES["shock_tube"]), *settings(SMALL)], environment))
    assert "OMP_NUM_THREADS=3" in Path("shock_tube.out/run.log").read_text()


def test_commands_typed_at_the_prompt_of_a_step():
    typed = [
        shlex.join(command(*tube("alone"))),
        shlex.join(command(*SWEEP, "--slurm")),
        "export SLURM_OVERLAP=1",
        shlex.join(["srun", "-n", "2", "--mpi=pmi2", *command(*tube("by_srun"))]),
        shlex.join(command(*tube("by_mpirun"), ranks=2)),
    ]
    ours, theirs = os.openpty()
    srun = ["srun", "-n", "4", "--mpi=pmi2", "--wait=0", "--pty", "bash", "--norc"]
    Path("typed").write_text(" &&\n".join(typed))
    os.write(ours, b"source typed > said 2>&1; exit\n")
    done = subprocess.run(srun, stdin=theirs, stdout=theirs, stderr=theirs, timeout=120)
    os.close(ours)
    os.close(theirs)
    assert done.returncode == 0, Path("said").read_text()
    assert [summary(out)["ranks"] for out in ("alone", "by_srun", "by_mpirun")] == [1, 2, 2]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_sweep_as_the_one_task_of_a_step(ranks):
    finish(launch(["srun", "-n", "1", "--mpi=pmi2", *command(*SWEEP, "--ranks", ranks)]))
    assert summary("s/runs/0000_kn=0.05")["ranks"] == ranks
