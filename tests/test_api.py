"""The public Python interface, and the files of every released format."""

import shutil
import signal
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import CASES, SMALL, TESTS, assert_same_run, checkpoints, l1, last, solve

import phme
from phme.analysis.runs import order_map, order_switches
from phme.marching.simulation import Simulation
from phme.planning import examination
from phme.planning.scales import scales_of
from phme.solvers import pace

TUBE = {
    "domain": {"x": (-1.5, 1.5), "cells": np.int64(101)},
    "gas": {"Kn": 0.05},
    "method": {"order": 12},
    "initial": [{"rho": 7, "theta": 1}, {"x": [0, 1.5], "rho": 1, "theta": 1}],
    "time": {"end": 0.3},
    "output": {"times": np.array([0.1])},
}


def test_a_dict_a_case_and_the_resolved_file_give_the_same_run(unbroken):
    for index, source in enumerate((TUBE, phme.Case(**TUBE), unbroken / "case.yaml")):
        assert_same_run(phme.run(source, f"out{index}", quiet=True).out, unbroken)
    assert phme.run(CASES["shock_tube"], overrides=SMALL, quiet=True).out.name == "shock_tube.out"


def test_a_case_that_was_changed_is_checked_again():
    case = phme.Case(**TUBE)
    case.gas.kn = -1
    with pytest.raises(phme.InputError, match=r"gas\.kn: must be positive"):
        phme.run(case, "out")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [np.float16, np.float32, np.longdouble, np.array, xr.DataArray])
def test_numpys_scalars_stand_for_floats(kind):
    plain = {"gas.kn": 0.1, "domain.cells": 24, "initial.0.rho": 2, "checkpoint.every": 90}
    overrides = {key: kind(value) for key, value in plain.items()} | {"output.times.0": kind(0.2)}
    result = phme.run(
        TUBE, "out", overrides=overrides, quiet=True, max_steps=kind(2), max_walltime=kind(500)
    )
    assert result.summary["steps"] == 2
    assert "kn: 0.1," in (result.out / "case.yaml").read_text()
    case = phme.Case(**TUBE | {"time": {"end": kind(0.3)}, "output": {"times": [kind(0.1)]}})
    assert case == phme.Case(**TUBE)


def test_a_value_of_the_wrong_shape_is_bad_input():
    with pytest.raises(phme.InputError, match="expected two numbers"):
        phme.run(TUBE, "out", overrides={"domain.x": np.array(1.0)})
    with pytest.raises(phme.InputError, match="max_steps: expected a number"):
        phme.run(TUBE, "out", max_steps=np.arange(3))


def test_a_result_never_loads_the_run_that_replaced_it():
    first = solve("shock_tube", "out", SMALL)
    second = solve("shock_tube", "out", SMALL | {"initial.0.rho": 2})
    assert second.load().rho.max() == pytest.approx(2)
    with pytest.raises(phme.InputError, match="no longer holds this run"):
        first.load()


def test_a_result_leaves_out_what_a_resume_has_added():
    probed = SMALL | {"output.probes": [0.1]}
    first = solve("shock_tube", "out", probed | {"time.end": 0.15})
    before = first.load()
    xr.testing.assert_identical(before, phme.load("out"))
    assert solve("shock_tube", "out", probed, resume=True).load().time[-1] == 0.3
    xr.testing.assert_equal(first.load().drop_dims("probe_time"), before.drop_dims("probe_time"))
    assert first.load().probe_time[-1] <= 0.15


def test_run_leaves_no_handlers_behind_and_works_in_a_thread():
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGUSR1
    before = list(map(signal.getsignal, numbers))
    assert phme.run(TUBE, "out", quiet=True, max_steps=3).status == "stopped"
    with pytest.raises(phme.InputError, match="already holds"):
        phme.run(TUBE, "out")
    assert list(map(signal.getsignal, numbers)) == before
    thread = threading.Thread(target=lambda: phme.run(TUBE, "out", quiet=True, resume=True))
    thread.start()
    thread.join()
    assert phme.load("out").status == "finished"


def test_an_interrupt_writes_a_checkpoint_and_is_then_raised(monkeypatch):
    monkeypatch.setattr(
        Simulation, "_show_progress", lambda self: signal.raise_signal(signal.SIGINT)
    )
    with pytest.raises(KeyboardInterrupt):
        phme.run(TUBE, "out", quiet=True)
    assert checkpoints("out")


def test_load_and_a_snapshot_in_xarray(unbroken):
    data = phme.load(unbroken)
    assert dict(data.sizes) == {"time": 3, "x": 101}
    assert set(data.data_vars) == {"rho", "u", "theta", "q", "sigma", "order", "discrete", "p"}
    with xr.open_dataset(unbroken / "snapshots" / "000001.h5", engine="h5netcdf") as snapshot:
        assert snapshot.rho.dims == ("x",)
        assert snapshot.attrs["time"] == 0.1
        assert np.array_equal(snapshot.rho, data.rho.sel(time=0.1))
    with pytest.raises(phme.InputError):
        phme.load("nowhere")


def test_the_switches_give_the_order_at_every_step():
    whole = solve("shock_tube", "whole", SMALL | {"gas.kn": 0.002})
    orders, switches = whole.load().order[0].values, order_switches(whole.out)
    early = switches["step"] <= 40
    orders[switches["cell"][early]] = switches["order"][early]
    solve("shock_tube", "part", SMALL | {"gas.kn": 0.002}, max_steps=40)
    with xr.open_dataset(checkpoints("part")[-1], engine="h5netcdf", phony_dims="sort") as state:
        assert np.array_equal(state["lengths"], 2 * (orders + 1))
    assert np.array_equal(
        order_map(whole.out, rows=3000)[0][1000], whole.load().order.sel(time=0.1)
    )


@pytest.mark.parametrize(
    "folder",
    [
        pytest.param(path, marks=[pytest.mark.long] * path.match("mixture"))
        for path in sorted((TESTS / "formats").glob("*/*"))
    ],
    ids=lambda path: f"{path.parent.name}-{path.name}",
)
def test_files_of_a_released_format_open_and_resume(folder, monkeypatch):
    """Each folder is a stopped run. It is never written again: later releases must read it."""
    shutil.copytree(folder, "old")
    with monkeypatch.context() as patch:
        if folder.parent.name == "1":  # its runs go on as they began, without dense cells
            patch.setattr(
                examination, "scales_of", lambda p: replace(scales_of(p), dense=False, strong=False)
            )
        if folder.match("1/hybrid"):  # its first six steps each had a Δt of their own
            with monkeypatch.context() as first_steps:
                first_steps.setenv("PHME_CHECKED", "1")
                first_steps.setattr(pace, "_RISE", 1.0)
                first_steps.setattr(pace, "_FALL", 1.0)
                solve(folder / "case.yaml", "fresh", max_steps=6)
        fresh = solve(folder / "case.yaml", "fresh", resume=True)
    old = phme.load("old")
    for name in old.data_vars:
        assert old[name][0].values == pytest.approx(fresh.load()[name][0].values)
    resumed = solve(Path("old/case.yaml"), "old", resume=True)
    for name in ("rho", "theta"):
        assert l1(last(resumed)[name], last(fresh)[name]) < 1e-6
    assert resumed.load().keys() == fresh.load().keys()
    assert len(order_switches(resumed.out)["cell"]) == len(order_switches(fresh.out)["cell"])
