"""Real ranks under mpirun: neither their number nor the partition may change one bit."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import (
    CASES,
    SMALL,
    TESTS,
    assert_same_run,
    cli,
    finish,
    launch,
    long_but,
    settings,
    solve,
    summary,
    tube,
)
from hypothesis import given
from hypothesis import strategies as st
from standing_ranks import on_ranks

from phme.bench.cluster import Cluster, Cores
from phme.bench.replay import History, replay
from phme.parallel.launch import mpi_launcher
from phme.parallel.partition import balanced_edges
from phme.parallel.team import Team
from phme.solvers.pace import next_speed
from phme.storage.folder import RunFolder

pytestmark = pytest.mark.parallel

IDEAL = Cores((1.0,), (30.0,), 0, 0, 0, np.ones(1))
MOVING_WALL = {
    "boundaries.left.uy": "0.5*sin(9*t)",
    "force": {"x": 0.1, "y": 0.2},
    "time": {"end": 0.2},
}
MOVING_WALL |= {
    "gas": {"kn": "0.002 + 0.02*x", "collision": "shakhov", "omega": 0.7},
    "domain.cells": 53,
    "method": {"name": "hybrid", "order": 9},
}
VARIANTS = {
    "periodic": ("shock_tube", SMALL | {"boundaries": "periodic", "gas.kn": 0.005}),
    "paper scheme": (
        "rarefactions",
        SMALL | {"method.scheme": "paper", "boundaries.left": "specular"},
    ),
    "dvm": ("shock_tube", SMALL | {"method.name": "dvm", "boundaries": "periodic"}),
    "euler": ("shock_tube", SMALL | {"method.name": "euler", "boundaries": "periodic"}),
    "walls": ("couette", MOVING_WALL),
    "dvm walls": ("couette", MOVING_WALL | {"method.name": "dvm"}),
    "steady": ("heat_transfer", {"domain.cells": 9, "method": {"name": "hybrid", "order": 8}}),
    "shock": ("normal_shock", {"method": "hybrid", "domain.cells": 50, "time": {"end": 10}}),
}


@pytest.mark.parametrize("ranks", long_but([2, 3, 4], 2, 4))
def test_any_rank_count(ranks, unbroken):
    cli(*tube("out"), ranks=ranks)
    assert_same_run("out", unbroken)
    assert summary("out")["kinetic_fraction"] == pytest.approx(
        summary(unbroken)["kinetic_fraction"]
    )


@pytest.mark.parametrize(
    ("name", "ranks"),
    long_but(
        [("periodic", 2), ("periodic", 4), *((name, 3) for name in VARIANTS)],
        ("dvm", 3),
        ("euler", 3),
        ("walls", 3),
    ),
)
def test_every_solver_and_boundary(name, ranks):
    example, overrides = VARIANTS[name]
    alone = solve(example, "alone", overrides).summary
    on_ranks(CASES[example], "--out", "out", *settings(overrides), ranks=ranks)
    assert_same_run("out", "alone")
    for key in ("walls", "shock_thickness", "residual", "bounded_cell_steps"):
        assert summary("out").get(key) == alone.get(key)


@pytest.mark.parametrize("name", long_but(["periodic", "walls"], "periodic"))
def test_a_random_partition_at_every_step_in_small_messages(name):
    example, overrides = VARIANTS[name]
    solve(example, "alone", overrides)
    arguments = CASES[example], "--out", "out", *settings(overrides | {"balance.every": 1})
    on_ranks(*arguments, ranks=4, fault="random_partitions:512")
    assert_same_run("out", "alone")
    assert (
        len({tuple(edges) for _, _, edges in RunFolder(Path("out")).read_partitions()})
        > 0.8 * summary("out")["steps"]
    )


HEATED = {
    "gas.kn": 0.01,
    "method.order": "auto",
    "boundaries.left": {"type": "inflow", "rho": 7, "theta": "1 + 0.1*(t > 0.15)"},
}
DEEP = VARIANTS | {
    "periodic": ("shock_tube", VARIANTS["periodic"][1] | {"gas.kn": 1e-4, "force.x": 9}),
    "graded": ("shock_tube", SMALL | HEATED),
    "discrete": (
        "shock_tube",
        SMALL | {"boundaries": "periodic", "initial.0.theta": 3, "gas.kn": 2e-4, "force.x": 9},
    ),
}


@pytest.mark.parametrize("name", long_but(["periodic", "graded", "discrete", "walls"], "periodic"))
def test_deep_halos_and_falling_back_change_nothing(name):
    example, overrides = DEEP[name]
    overrides = overrides | {"domain.cells": 203, "balance.every": 37}
    overrides["output"] = {"probes": [0.1, 0.4, 0.9]}
    alone = solve(example, "alone", overrides).summary
    said = on_ranks(
        CASES[example], "--out", "out", *settings(overrides), ranks=3, fault="deep_halos:7"
    )
    assert "fell back" in said or name == "walls"  # there the fastest particle sets the step
    assert_same_run("out", "alone")
    with h5py.File("out/probes.h5") as ours, h5py.File("alone/probes.h5") as theirs:
        assert np.array_equal(ours["rho"], theirs["rho"])
    for key in ("steps", "walls", "bounded_cell_steps", "failed_closures"):
        assert summary("out").get(key) == alone.get(key)
    for key in ("kinetic_fraction", "discrete_fraction"):
        assert summary("out").get(key) == pytest.approx(alone.get(key))
    assert max(map(abs, summary("out")["drift"].values())) < 1e-12


@given(st.lists(st.floats(0.8, 1.25), min_size=1, max_size=120), st.floats(0.1, 1))
def test_the_held_time_step_stays_near_the_cfl_number(factors, cfl):
    held = speed = 1.0
    for step, factor in enumerate(factors, 1):
        speed *= factor ** (step % 3 / 8)
        held = next_speed(held, speed, cfl, step)
        assert 0.9 * cfl - 1e-12 < cfl * speed / held < min(1.02 * cfl, 1) + 1e-12


@pytest.mark.long
def test_balancing_evens_out_the_lopsided_tube_and_changes_nothing():
    for name in ("true", "false"):
        on_ranks(
            CASES["lopsided_tube"],
            "--out",
            name,
            *settings({"balance.enabled": name, "method.order": 40}),
            ranks=4,
        )
    assert_same_run("true", "false")
    assert summary("true")["imbalance"] <= 1.10 < 1.5 < summary("false")["imbalance"]
    assert (
        Path("true/run.log").read_text().count("rebalance at") == summary("true")["rebalances"] > 0
    )
    clusters = [Cluster(IDEAL, 4, 0, balanced) for balanced in (True, False)]
    for name, modelled in zip(
        ("true", "false"), replay(History(Path("true")), clusters), strict=True
    ):
        assert (modelled["imbalance"], modelled["rebalances"]) == pytest.approx(
            (summary(name)["imbalance"], summary(name)["rebalances"])
        )


@given(
    st.lists(st.sampled_from([0.0, 1.0, 7.0, 1e9]), min_size=2, max_size=200), st.integers(1, 100)
)
def test_each_rank_gets_a_halos_width_whatever_the_costs(costs, ranks):
    ranks = min(ranks, len(costs) // 2)
    edges = balanced_edges(Team(), np.array(costs), 0, ranks)
    assert (edges[0], edges[-1], len(edges)) == (0, len(costs), ranks + 1)
    assert np.diff(edges).min() >= 2


@pytest.mark.long
def test_as_few_cells_as_the_ranks_allow():
    overrides = {"domain.cells": 8, "boundaries": "wall"}
    on_ranks(*tube("out", overrides), ranks=4)
    assert_same_run("out", solve("shock_tube", "alone", SMALL | overrides).out)
    assert "use at most 3" in on_ranks(*tube("fewer", {"domain.cells": 7}), ranks=4, expect=2)
    assert not Path("fewer").exists()


@pytest.mark.parametrize(
    "words", long_but([["--set", "gas.kn=-1"], ["--no-such-flag"]], ["--set", "gas.kn=-1"])
)
def test_bad_input_gives_one_message(words):
    assert cli(*tube("out"), *words, ranks=3, expect=2).count("phme: error") == 1
    assert not Path("out").exists()


def _under_pytest_mpi(ranks, *options):
    tests = [
        sys.executable,
        "-m",
        "mpi4py",
        "-m",
        "pytest",
        "-x",
        "-q",
        "--with-mpi",
        "-p",
        "no:cacheprovider",
    ]
    tests += ["--timeout-method", "thread", str(TESTS / "parallel/on_ranks"), *options]
    out, _ = finish(launch([*mpi_launcher(), "-n", str(ranks), *tests], {"PHME_TEST_RANKS": "1"}))
    assert out.count(" passed") == ranks
    assert "skipped" not in out


def test_the_parallel_parts_one_by_one():
    _under_pytest_mpi(3)


@pytest.mark.large
def test_a_message_and_a_slab_past_2_gib():
    _under_pytest_mpi(2, "-m", "large")


@pytest.mark.large
@pytest.mark.timeout(2000)
def test_64_ranks():
    overrides = {
        "method.order": 40,
        "domain.cells": 1500,
        "time.end": 0.02,
        "checkpoint.every_steps": 200,
    }
    solve("lopsided_tube", "alone", overrides)
    cli(CASES["lopsided_tube"], "--out", "out", *settings(overrides), ranks=64, timeout=1800)
    assert_same_run("out", "alone")
    assert summary("out")["rebalances"] >= 1
    [modelled] = replay(History(Path("alone")), [Cluster(IDEAL, 64, 0)])
    assert modelled["imbalance"] == pytest.approx(summary("out")["imbalance"])
