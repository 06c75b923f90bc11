"""The clocks of the modelled cluster, against what can be worked out by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from phme.bench.cluster import Clocks, Cluster, Cores

RANKS, STEPS, WORK = 16, 200, 1e5
DEAR_CELLS = SimpleNamespace(halo_nanoseconds=1e9, halo_share=1)  # so each step has its exchange


def clocks_after(latency=0.0, noise=(1e5,), surprises=()):
    cores = Cores((1.0,), (30.0,), 0, 0, 0, np.array(noise))
    clocks = Clocks(Cluster(cores, RANKS, latency), DEAR_CELLS)
    marks = [step in surprises for step in range(1, STEPS + 1)]
    work, edges = np.full((STEPS, RANKS), WORK), 10 * np.arange(RANKS + 1)
    clocks.run_batch(0, work, marks, edges, np.zeros(edges[-1]))
    return clocks


def test_latency_is_paid_once_an_exchange_and_for_each_level_of_a_reduction():
    meetings = len([1, 1, 2, 4, 8, 16, 18, 50, 50, 50])
    extra = clocks_after(latency=1e3).latest - clocks_after().latest
    assert extra == pytest.approx(1e3 * (STEPS + 4 * (meetings + 2)))


def test_a_surprise_within_a_stretch_costs_the_whole_stretch():
    clocks = clocks_after(surprises=[120])
    assert clocks.shares()["repeats"] * clocks.latest == pytest.approx(50 * WORK)
    assert clocks.shares()["cells"] * clocks.latest == pytest.approx(STEPS * WORK)


def test_a_lasting_slow_spell_holds_up_all_ranks():
    """Cores take 1 or 2 for long spells. One of sixteen is always slow."""
    quiet, noisy = clocks_after(), clocks_after(noise=[1e5] * 5000 + [2e5] * 5000)
    assert noisy.latest / quiet.latest == pytest.approx(2 / 1.5, rel=0.01)
