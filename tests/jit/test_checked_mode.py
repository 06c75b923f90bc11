"""A mistake in a kernel is caught: by mypy, by the checked mode, or by the self-check."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, cli, finish, last, launch, solve, tube

import phme
from phme.cells import series
from phme.jit.memory import Table, every, left_neighbours, part_of, rows_at
from phme.jit.target import LANES

TINY = {"domain.cells": 11, "method.order": 6, "time": {"end": 0.05}, "output": None}


def edited_phme(path, old, new):
    shutil.copytree(ROOT / "phme", "copy/phme", ignore=shutil.ignore_patterns("__pycache__"))
    source = Path("copy/phme", path)
    assert old in source.read_text()
    source.write_text(source.read_text().replace(old, new))
    return {"PYTHONPATH": os.path.abspath("copy"), "PHME_CACHE_DIR": "cache"}


@pytest.mark.parametrize(
    ("example", "method"),
    [
        *(("shock_tube", method) for method in ("hybrid", "hme", "dvm", "euler")),
        *(("poiseuille", method) for method in ("hybrid", "dvm")),
    ],
)
def test_every_solver_runs_checked_to_the_compiled_result(example, method, monkeypatch):
    overrides = TINY | {"method.name": method, "method.velocities": 24}
    compiled = last(solve(example, "out", overrides))
    monkeypatch.setenv("PHME_CHECKED", "1")
    checked = solve(example, "out", overrides)
    assert "checks each access" in (checked.out / "run.log").read_text()
    for name, values in last(checked).items():
        assert values == pytest.approx(compiled[name], abs=1e-11), name


@pytest.mark.long
def test_the_steady_solver_runs_checked_to_the_compiled_result(monkeypatch):
    overrides = {"gas.kn": 100, "method.tolerance": 0.01}
    compiled = last(solve("heat_transfer", "out", overrides))
    monkeypatch.setenv("PHME_CHECKED", "1")
    for name, values in last(solve("heat_transfer", "out", overrides)).items():
        assert values == pytest.approx(compiled[name], abs=1e-11), name


def test_the_checked_mode_catches_a_row_out_of_range(monkeypatch):
    monkeypatch.setenv("PHME_CHECKED", "1")
    monkeypatch.setattr(series, "row_of", lambda *_: 99)
    with pytest.raises(IndexError, match="row 99 is outside") as caught:
        solve("shock_tube", "out", TINY)
    assert "march" in [frame.name for frame in caught.traceback]


@pytest.mark.parametrize(
    "access",
    [
        lambda table: table[-1],
        lambda table: part_of(table, 0, 2)[2],
        lambda table: rows_at(table, 3, 2),
        lambda table: rows_at(table, 0, 2)[2],
        lambda table: rows_at(table, 0, 2)[0, LANES],
        lambda table: every(rows_at(table, 1, 3), 1, 2)[-1],
        lambda table: left_neighbours(rows_at(table, 0, 1), rows_at(table, 1, 3))[1],
    ],
)
def test_a_view_ends_where_its_own_part_of_the_memory_does(access):
    with pytest.raises(IndexError):
        access(Table(np.zeros(4 * LANES)))


@pytest.mark.long
def test_mypy_reports_a_misspelt_field_and_a_mask_used_as_a_number():
    old = "log = grid.findings.switches"
    new = "grid.tmie = grid.left.thetta + lane_sum(owned_cells(grid, 0))"
    edited_phme("solvers/stepping.py", old, new)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "phme/solvers/stepping.py"]
    said, _ = finish(launch(command, cwd="copy"), expect=1, timeout=280)
    assert '"Grid" has no attribute "tmie"' in said
    assert '"End" has no attribute "thetta"' in said
    assert 'incompatible type "Mask"; expected "Vec"' in said


@pytest.mark.long
def test_code_that_is_compiled_wrongly_is_neither_run_nor_cached():
    env = edited_phme("jit/lowering/vectors.py", "builder.fsub(a, b)", "builder.fsub(b, a)")
    said = cli(*tube("out", {"method": "euler"}), env=env, expect=1)
    assert "euler.march:march that gives a wrong result in a self-check" in said
    assert len(os.listdir("cache")) == 1  # the kernel that packs cells, which has no vectors
    with pytest.raises(phme.InputError, match="no snapshots"):
        phme.load("out")
