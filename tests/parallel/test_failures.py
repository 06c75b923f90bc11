"""Crashes on one rank, and launchers that do not fit."""

import re
from pathlib import Path

import pytest
from helpers import checkpoints, cli, long_but, summary, tube
from standing_ranks import on_ranks

from phme.parallel.launch import THREAD_VARIABLES

OFTEN = {"checkpoint.every_steps": 10}
parallel = pytest.mark.parallel


@parallel
@pytest.mark.parametrize(
    ("rank", "stage", "kind"),
    long_but(
        [
            *(
                (rank, stage, "ValueError")
                for rank in (0, 1)
                for stage in ("setup", "step", "write")
            ),
            (3, "step", "SystemExit"),
            (1, "write", "KeyboardInterrupt"),
        ],
        (1, "step", "ValueError"),
    ),
)
def test_an_exception_on_one_rank_ends_the_job(rank, stage, kind, unbroken):
    fault = f"raise_in:{rank}:{stage}:{kind}"
    said = cli(*tube("out", OFTEN), ranks=max(rank + 1, 2), fault=fault, expect=1, timeout=120)
    assert re.findall(r"phme: error on rank (\d)", said) == [str(rank)]


@parallel
@pytest.mark.parametrize(
    ("row", "value", "named"),
    long_but(
        [
            (0, "nan", "rho"),
            (1, "inf", "nan"),
            (3, "-1", "theta"),
            (0, "-5", "rho"),
            (8, "nan", "nan"),
        ],
        (3, "-1", "theta"),
    ),
)
def test_an_unphysical_value_stops_all_ranks_in_that_step(row, value, named):
    said = on_ranks(*tube("out", OFTEN), ranks=2, fault=f"plant:1:{row}:{value}", expect=3)
    assert re.search(rf"diverged at t = \S+ \(step 21\): .*{named}.* in cell 5\d, at x = ", said), (
        said
    )
    assert said.count("diverged at") == 1
    assert summary("out")["status"] == "diverged"
    assert Path("out/diverged.h5").exists()
    assert [int(path.stem) for path in checkpoints("out")] == [10, 20]


@pytest.mark.parametrize("variable", ["OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_launcher_of_another_mpi_is_refused(variable):
    said = cli(*tube("out"), env={variable: "4"}, expect=2)
    assert re.search(r"does not belong to the loaded library, (MPICH|Open MPI)", said)
    assert not Path("out").exists()


def test_one_process_needs_no_mpi_library():
    nowhere = {"MPI4PY_LIBMPI": "/no/such/libmpi.so", "SLURM_NTASKS": "64"}
    assert "one process, without MPI" in cli(*tube("out"), env=nowhere)
    assert "no MPI library" in cli("info", env=nowhere)
    assert "no MPI library" in cli(*tube("other"), env=nowhere | {"PMI_SIZE": "2"}, expect=2)


def test_one_thread_unless_the_user_chose(monkeypatch):
    for name in THREAD_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    cli(*tube("default"))
    cli(*tube("chosen"), env={"OMP_NUM_THREADS": "2"})
    assert all(f"{name}=1" in Path("default/run.log").read_text() for name in THREAD_VARIABLES)
    assert "threads: OMP_NUM_THREADS=2, NUMBA" in Path("chosen/run.log").read_text()
