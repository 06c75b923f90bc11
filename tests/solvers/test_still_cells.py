"""Uniform gas in equilibrium is skipped, which may show in nothing but the cost."""

import numpy as np
import pytest
from helpers import CASES, assert_same_run, last, long_but, settings, solve
from standing_ranks import on_ranks

from phme.bench.replay import History
from phme.solvers.moments import solver as moments

DRIFTING = {
    "domain.cells": 403,
    "method.order": 12,
    "initial": [
        {"rho": 3, "u": 0.3, "theta": 1.1},
        {"x": [0, 1.5], "rho": 1, "u": 0.3, "theta": 1},
    ],
    "time.end": 0.05,
    "output": None,
}
FLOWS = {
    "hybrid": {},
    "hme": {"method.name": "hme", "force.x": 0.5},
    "dense": {"gas.kn": 1e-5},
    "discrete": {"initial.0.theta": 4},
    "walls and shear": {
        "initial": [{"rho": 1, "theta": 1, "uy": 0.3}],
        "boundaries": {"left": {"type": "wall", "theta": 1.2, "uy": -0.1}, "right": "outflow"},
    },
    "graded": {"method.order": "auto", "boundaries": "periodic"},
    "molecular": {"gas.gamma": 1.4},
}


def still_share(folder):
    history = History(folder)
    domain = history.start()
    return np.mean([domain.solver.store.still.mean() for _ in history.follow(domain)])


@pytest.mark.parametrize("name", long_but(FLOWS, *list(FLOWS)[:5]))
def test_skipping_changes_no_more_than_round_off(name, monkeypatch):
    result = solve("shock_tube", "skipped", DRIFTING | FLOWS[name])
    assert max(map(abs, result.summary["drift"].values())) < 1e-14
    assert name == "hme" or still_share(result.out) > 0.6
    monkeypatch.setattr(moments, "_ROUND_OFF", -1.0)
    whole = solve("shock_tube", "whole", DRIFTING | FLOWS[name])
    assert name == "hme" or still_share(whole.out) == 0
    for field, values in last(whole).items():
        assert last(result)[field] == pytest.approx(values, abs=1e-12), field


def steps_of(folder, woken):
    """The state and the census after each step, and the share of the blocks asleep."""
    history = History(folder)
    domain, steps, asleep = history.start(), [], []
    solver, store = domain.solver, domain.solver.store
    for _ in history.follow(domain):
        cells = np.concatenate(store.pack(store.start, store.stop))
        steps.append([cells.tobytes(), solver.control.speed, solver.census[0].tolist()])
        asleep.append(solver.grid.activity.asleep.values.mean())
        if woken:
            store.own(store.start, store.stop)
    return steps, np.mean(asleep)


@pytest.mark.parametrize(
    "name", long_but([name for name in FLOWS if name != "hme"], "hybrid", "dense", "discrete")
)
def test_sleeping_changes_no_bit(name):
    out = solve("shock_tube", "out", DRIFTING | FLOWS[name]).out
    (slept, asleep), (watched, never) = steps_of(out, False), steps_of(out, True)
    assert asleep > 0.3
    assert never == 0
    assert slept == watched


def test_a_very_weak_wave_is_not_taken_for_still_gas():
    """Kn is so large that u decays as in free flight, by exp(-k²θt²/2)(1 - k²θt²)."""
    wave = {"initial": [{"rho": 1, "theta": 1, "u": "1e-12*sin(pi*x)"}], "gas.kn": 1e9}
    fields = last(solve("sound_wave", "out", wave | {"method": "hme", "domain.cells": 200}))
    phase = (np.pi * 0.2) ** 2
    expected = np.exp(-phase / 2) * (1 - phase) * np.sin(np.pi * fields["x"])
    assert 1e12 * fields["u"] == pytest.approx(expected, abs=0.02)


@pytest.mark.parallel
@pytest.mark.parametrize("name", long_but(["dense", "walls and shear", "molecular"], "dense"))
def test_still_cells_do_not_depend_on_the_partition(name):
    overrides = DRIFTING | FLOWS[name] | {"balance.every": 5}
    solve("shock_tube", "alone", overrides)
    on_ranks(
        CASES["shock_tube"], "--out", "out", *settings(overrides), ranks=3, fault="deep_halos:3"
    )
    assert_same_run("out", "alone")
