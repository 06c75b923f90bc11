"""What goes wrong on clusters: crashes, launchers, disks, locks and caches."""

import os
import pty
import re
import shutil
import sys
from pathlib import Path

import h5py
import pytest
from helpers import (
    CASES,
    ROOT,
    SMALL,
    assert_same_run,
    checkpoints,
    cli,
    command,
    finish,
    kill,
    launch,
    solve,
    summary,
    tree,
    tube,
    wait_for,
)

import phme
from phme.jit import cache
from phme.parallel.launch import THREAD_VARIABLES
from phme.solvers.store import TRANSFER_KERNEL

OFTEN = {"checkpoint.every_steps": 10}
parallel = pytest.mark.parallel


@parallel
@pytest.mark.parametrize(
    ("rank", "stage", "kind"),
    [
        *((rank, stage, "ValueError") for rank in (0, 3) for stage in ("setup", "step", "write")),
        (2, "step", "SystemExit"),
        (1, "write", "KeyboardInterrupt"),
    ],
)
def test_an_exception_on_one_rank_ends_the_job(rank, stage, kind, unbroken):
    said = cli(
        *tube("out", OFTEN), ranks=4, fault=f"raise_in:{rank}:{stage}:{kind}", expect=1, timeout=20
    )
    assert re.findall(r"phme: error on rank (\d)", said) == [str(rank)]


@parallel
@pytest.mark.parametrize(
    ("row", "value", "named"),
    [(0, "nan", "rho"), (1, "inf", "nan"), (3, "-1", "theta"), (0, "-5", "rho"), (8, "nan", "nan")],
)
def test_an_unphysical_value_stops_all_ranks_in_that_step(row, value, named):
    said = cli(*tube("out", OFTEN), ranks=2, fault=f"plant:1:{row}:{value}", expect=3)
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


@pytest.mark.parametrize("fault", ["slow_steps:1", "no_locks"])
def test_a_second_run_is_refused_but_a_killed_one_does_not_block(fault, unbroken):
    arguments = tube("out", {"checkpoint.every_steps": 1, "time.end": 1000})
    first = launch(command(*arguments, fault=fault))
    try:
        wait_for(lambda: checkpoints("out"))
        assert phme.load("out").time[0] == 0
        assert "in use by another run" in cli(*arguments, "--overwrite", fault=fault, expect=2)
        assert first.poll() is None
    finally:
        kill(first)
    cli(*arguments, "--resume", "--max-steps", 1, fault=fault, expect=75)


def test_a_used_folder_is_kept_and_overwrite_removes_only_phmes_files():
    solve("shock_tube", "out", SMALL | {"output.every": 0.02})
    own = [Path("out/notes.txt"), Path("out/snapshots/mine.h5")]
    for path in own:
        path.write_text("mine")
    before = tree("out")
    assert "already holds a run" in cli(*tube("out"), expect=2)
    assert tree("out") == before
    cli(*tube("out"), "--overwrite")
    assert len(list(Path("out/snapshots").glob("0*"))) == 3
    assert all(path.read_text() == "mine" for path in own)


def test_a_users_own_case_file_is_never_overwritten():
    shutil.copy(CASES["shock_tube"], "case.yaml")
    assert "not written by phme" in cli("case.yaml", "--out", ".", "--overwrite", expect=2)
    assert os.listdir() == ["case.yaml"]


@pytest.mark.parametrize(
    ("fault", "ranks", "cause"),
    [
        *(
            (f"full_disk:{stage}", 1, "No space left")
            for stage in ("layout", "fill", "sync", "rename")
        ),
        ("file_size_limit:0:6000", 1, "File too large"),
        pytest.param("full_disk:rename", 2, "No space left", marks=parallel),
        pytest.param("file_size_limit:0:6000", 2, "File too large", marks=parallel),
        pytest.param(
            "file_size_limit:1:6000", 2, "File too large|only a part|failed", marks=parallel
        ),
    ],
)
def test_a_failed_write_is_named_and_spares_the_earlier_checkpoint(fault, ranks, cause, unbroken):
    solve("shock_tube", "out", SMALL, max_steps=5)
    before = tree("out/checkpoints")
    said = cli(*tube("out", OFTEN), "--resume", ranks=ranks, fault=fault, expect=1)
    assert re.search(rf"cannot write out/checkpoints/0+10\.h5: .*({cause})", said), said
    assert "Traceback" not in said
    assert tree("out/checkpoints") == before
    assert_same_run(solve("shock_tube", "out", SMALL, resume=True).out, unbroken)


def test_an_open_reader_does_not_block_a_resume():
    solve("shock_tube", "out", SMALL, max_steps=5)
    with h5py.File("out/snapshots/000000.h5"), h5py.File(checkpoints("out")[-1]):
        cli(*tube("out"), "--resume")
    assert summary("out")["status"] == "finished"


@parallel
def test_jobs_share_a_cold_cache_and_each_compiles_once():
    env = {"PHME_CACHE_DIR": "cache"}
    jobs = [launch(command(*tube(name, {"method": "euler"}), ranks=2), env) for name in ("a", "b")]
    assert all(finish(job)[0].count("compiling phme.solvers.euler") <= 1 for job in jobs)
    assert "compiling" not in cli(*tube("warm", {"method": "euler"}), env=env)
    assert_same_run("a", "b")
    assert_same_run("a", "warm")
    assert len(os.listdir("cache")) == 2


def test_a_damaged_or_unwritable_cache_costs_only_a_compilation(monkeypatch):
    said = []

    def code():
        cache._compiled_here.clear()
        return cache.object_code(TRANSFER_KERNEL, said.append)

    monkeypatch.setenv("PHME_CACHE_DIR", "cache")
    whole = code()
    (path,) = Path("cache").iterdir()
    os.truncate(path, 100)
    assert code() == whole == code()
    monkeypatch.setenv("PHME_CACHE_DIR", f"{path}/below-a-file")
    assert code() == whole
    assert [line.split()[0] for line in said] == ["compiling", "compiling", "compiling", "cannot"]
    assert "damaged" in said[1]


def test_a_read_only_install_with_an_edited_helper_or_another_processor_compiles_anew():
    shutil.copytree(ROOT / "phme", "copy/phme", ignore=shutil.ignore_patterns("__pycache__"))
    env = {
        "PYTHONPATH": str(Path("copy").absolute()),
        "PHME_CACHE_DIR": "cache",
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    if cache.cache_folder().exists():
        shutil.copytree(cache.cache_folder(), "cache")
    cli(*tube("before", {"method": "euler"}), env=env)
    helper = Path("copy/phme/solvers/stepping.py")
    helper.write_text(helper.read_text().replace("grid.cfl * grid.dx", "0.5 * grid.cfl * grid.dx"))
    installed = tree("copy")
    cli(*tube("after", {"method": "euler"}), env=env)
    assert summary("after")["steps"] > 1.8 * summary("before")["steps"]
    assert "for generic" in cli(
        *tube("generic", {"method": "euler"}), env=env | {"NUMBA_CPU_NAME": "generic"}
    )
    assert summary("generic")["processor"] == "generic"
    assert tree("copy") == installed


def test_the_vector_width_does_not_change_the_result():
    for width in ("1", "8"):
        cli(
            *tube(width, {"method": "hme", "boundaries": "periodic"}),
            env={"PHME_VECTOR_WIDTH": width},
        )
    assert_same_run("1", "8")


@pytest.mark.skipif(
    sys.platform != "linux", reason="looks at the launcher's terminal through /proc"
)
@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=parallel)])
def test_a_terminal_gets_a_progress_bar(ranks):
    ours, theirs = pty.openpty()
    arguments = command(
        *tube("out", {"checkpoint.every_steps": 5}), ranks=ranks, fault="slow_steps:0.07"
    )
    process = launch(
        ["sh", "-c", f'exec "$@" > {os.ttyname(theirs)}', "-", *arguments], {"TERM": "xterm"}
    )
    finish(process)
    shown = os.read(ours, 100_000).decode(errors="replace")
    assert re.search(r"━.*\d+%.* left", shown), shown
    assert "━" not in Path("out/run.log").read_text()
